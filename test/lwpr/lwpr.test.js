import t from 'tap';
import { largestFieldBytes } from '#src/formats/model/binary-writer.js';
import { Lwpr, LwprError } from '#src/index.js';
import { has } from '../helpers/assertions.js';
import {
  CROSS,
  EVERYTHING,
  crossData,
  near,
  nmse,
  sameBytes,
  slice,
  smoothData,
  trained,
} from '../helpers/data.js';

const data = crossData(6000);

t.test('a model with no fields covers nothing', (t) => {
  t.strictSame(new Lwpr({ nIn: 2, nOut: 1, normOut: 3 }).predict([0, 0], { include: EVERYTHING }), {
    nData: 0,
    y: [0],
    covered: [false],
    conf: [3e20],
    maxW: [0],
    jacobian: [[0, 0]],
    confJacobian: [[0, 0]],
    hessian: [
      [
        [0, 0],
        [0, 0],
      ],
    ],
  });
  t.end();
});

t.test('bare numbers and typed arrays are samples too', (t) => {
  const model = new Lwpr({ nIn: 1, nOut: 1, learner: 'classic' });
  t.strictSame(model.update(0.5, 2), { nData: 1, y: [0], maxW: [0] });
  t.strictSame(model.update(Float64Array.of(0.5), Float32Array.of(2), { include: ['maxW'] }), {
    nData: 2,
    maxW: [1],
  });
  t.strictSame(model.update([[0.5], [0.5]], [2, 2], { include: [] }), { nData: 4 });
  t.throws(() => model.update(NaN, 1), LwprError);
  t.throws(() => model.updatePacked(Float64Array.of(1, 1, 1, Infinity)), {
    message: /y\[1\]\[0\] is Infinity/,
  });
  t.equal(model.nData, 4);
  t.end();
});

t.test('settings come back in full, frozen, and make the same model', (t) => {
  const { settings } = new Lwpr({ nIn: 2, nOut: 1, initD: [3, 4], initAlpha: 7, normIn: 2 });
  has(t, settings, {
    initD: [
      [3, 0],
      [0, 4],
    ],
    initAlpha: [
      [7, 7],
      [7, 7],
    ],
    normIn: [2, 2],
    wGen: 0.1,
  });
  t.throws(() => (settings.normIn[0] = 9), TypeError);
  t.strictSame(new Lwpr(settings).settings, settings);
  t.end();
});

t.test('by default, maxFields is as many as keep the file under 1 GiB', (t) => {
  const model = new Lwpr({ nIn: 21, nOut: 7, learner: 'classic' });
  const bytes = (fields) => model.toFile().length + 7 * fields * largestFieldBytes(21);
  t.ok(bytes(model.settings.maxFields) < 2 ** 30);
  t.ok(bytes(model.settings.maxFields + 2) > 2 ** 30);
  t.end();
});

t.test('at maxFields the fields go on learning, and the reply says so', (t) => {
  const model = new Lwpr({ ...CROSS, maxFields: 10 });
  t.notOk('saturated' in model.update(data.x[0], data.y[0]));
  t.equal(model.update(data.x, data.y).saturated, true);
  t.same(model.fields, [10]);
  t.ok(model.receptiveFields().fields.every(({ n_data }) => n_data[0] > 100));
  t.match(model.hints, [/maxFields forbids/]);
  t.end();
});

t.test('what was learned cannot be falsified', (t) => {
  const model = trained(CROSS, slice(data, 0, 10));
  for (const change of [
    { nIn: 3 },
    { nOut: 2 },
    { kernel: 'bisquare' },
    { normIn: 2 },
    { normOut: [2] },
  ]) {
    t.throws(() => model.configure({ wGen: 0.5, ...change }), { code: 'LWPR_SETTING_LOCKED' });
  }
  t.equal(model.settings.wGen, 0.2);
  model.configure({ ...model.settings, normIn: 1, wGen: 0.5 });
  t.equal(model.settings.wGen, 0.5);
  t.end();
});

t.test('a model with no data can change anything', (t) => {
  const model = new Lwpr(CROSS);
  model.configure({ nIn: 3, kernel: 'bisquare', normOut: 2 });
  t.strictSame(
    model.settings,
    new Lwpr({ ...CROSS, nIn: 3, kernel: 'bisquare', normOut: 2 }).settings,
  );
  t.equal(model.update([1, 2, 3], 4).nData, 1);
  t.throws(() => new Lwpr({ ...CROSS, initD: [1, 2] }).configure({ nIn: 3 }), {
    message: /initD has 2 values/,
  });
  t.end();
});

t.test('a change of settings acts as the same change to the file does', (t) => {
  const changes = [
    { meta: true, initAlpha: 30 },
    { diagOnly: false },
    {
      updateD: false,
      initD: [
        [60, 9],
        [9, 40],
      ],
    },
    { updateD: true, diagOnly: true, wGen: 0.4 },
  ];
  const model = trained(CROSS, slice(data, 0, 2000));
  changes.forEach((change, i) => {
    const fieldsBefore = model.receptiveFields();
    model.configure(change);
    t.strictSame(model.receptiveFields(), fieldsBefore, 'the fields are untouched');
    const reloaded = Lwpr.fromFile(model.toFile()).model;
    const { x, y } = slice(data, 2000 + 1000 * i, 3000 + 1000 * i);
    for (const one of [model, reloaded]) one.update(x, y);
    t.ok(sameBytes(model.toFile(), reloaded.toFile()), JSON.stringify(change));

    const [[before], [after]] = [fieldsBefore.fields, model.receptiveFields().fields];
    t.equal(before.M[0][0] !== after.M[0][0], model.settings.updateD, 'the diagonal learns');
    t.equal(
      before.M[0][1] !== after.M[0][1],
      model.settings.updateD && !model.settings.diagOnly,
      'the rest',
    );
  });
  t.end();
});

t.test('diagonal and dense storage give the same bits', (t) => {
  const dense = new Lwpr({ ...CROSS, meta: true, diagOnly: false });
  dense.configure({ diagOnly: true });
  const compact = new Lwpr({ ...CROSS, meta: true });
  t.strictSame(dense.update(data.x, data.y), compact.update(data.x, data.y));
  t.ok(sameBytes(dense.toFile(), compact.toFile()));
  t.end();
});

t.test('a duplicate is independent', (t) => {
  const model = trained(CROSS, slice(data, 0, 500));
  const file = model.toFile();
  const copy = model.duplicate();
  copy.update(data.x, data.y);
  copy.configure({ wGen: 0.9 });
  t.ok(sameBytes(model.toFile(), file));
  t.equal(copy.nData, 6500);
  t.end();
});

t.test("a field's slope is the gradient of its linear model", (t) => {
  const settings = { nIn: 3, nOut: 2, initD: 0.001, updateD: false };
  const model = trained(settings, smoothData(settings, 300));
  const { total, fields } = model.receptiveFields({ output: 1 });
  t.equal(total, 1);
  near(
    t,
    fields[0].slope,
    model.predict([0, 0, 0], { include: ['jacobian'] }).jacobian[1],
    1e-14,
    'slope',
  );
  t.same([fields[0].U.length, fields[0].U[0].length], [3, fields[0].nReg]);
  t.throws(() => model.receptiveFields({ output: 2 }), { message: /output is 2/ });
  t.end();
});

t.test('a diagonal model takes far less memory than its file', (t) => {
  const settings = { nIn: 21, nOut: 2, initD: 4 };
  const model = trained(settings, smoothData(settings, 400));
  t.ok(model.memoryBytes < model.toFile().length / 4, `${model.memoryBytes} bytes`);
  t.end();
});

t.test('progress comes from predictions made before learning', (t) => {
  const model = new Lwpr(CROSS);
  t.strictSame(model.progress, { nmse: [null], covered: [null] });
  const before = [];
  const after = data.x.map(
    (x, i) => (before.push(model.predict(x).y), model.update(x, data.y[i]).y),
  );
  const recently = (guesses) => nmse(guesses.slice(4096), data.y.slice(4096));
  const [reported] = model.progress.nmse;
  t.ok(Math.abs(reported / recently(before) - 1) < 0.25, `${reported} beside ${recently(before)}`);
  t.ok(recently(after) < recently(before));
  t.same([model.progress.covered, model.hints], [[1], []]);
  t.end();
});

t.test('noise that the fields memorise does not pass for progress', (t) => {
  const model = trained({ ...CROSS, initD: 2000 }, { x: data.x, y: crossData(6000, 7).y });
  t.ok(model.progress.nmse[0] > 1);
  t.match(model.hints, [/no better than the mean/]);
  t.end();
});

t.test('hints name what does not suit the data', (t) => {
  const hints = (settings, across, up = 1) =>
    trained(
      { nIn: 2, nOut: 1, learner: 'classic', ...settings },
      {
        x: data.x.slice(0, 1500).map(([a, b]) => [a * across[0], b * across[1]]),
        y: data.y.slice(0, 1500).map(([y]) => [y * up]),
      },
    ).hints.join('\n');
  t.match(
    hints({}, [100, 100]),
    /^most samples create a new field[^]*"learner":"auto"[^]*anew.*"normIn":\[5\d,5\d\]/,
  );
  t.match(hints({}, [0.01, 0.01]), /few wide fields/);
  t.match(hints({ inputs: ['angle', 'torque'] }, [1, 0.001]), /vary over 100 times less.*'torque'/);
  t.match(hints({}, [1, 1], 1e4), /normOut should be[^]*"normOut":\[3\d00\]/);
  t.end();
});

t.test("a packed prediction may overwrite an earlier one's arrays", async (t) => {
  const settings = { nIn: 3, nOut: 2, initD: 4 };
  const model = trained(settings, smoothData(settings, 400));
  const [inside, mixed] = [
    Float64Array.of(0, 0, 0, 0.1, 0.2, 0.3),
    Float64Array.of(9, 9, 9, 0, 0.5, 0),
  ];
  const earlier = model.predictPacked(inside, { include: ['hessian'] });
  const options = { include: ['conf', 'hessian'] };
  const later = model.predictPacked(mixed, options, earlier);
  t.strictSame(later, model.predictPacked(mixed, options));
  t.equal(later.hessian, earlier.hessian);
  t.throws(() => model.predictPacked(inside.subarray(3), {}, earlier), {
    message: /into.y must be a Float64Array of 2 numbers/,
  });
  t.throws(() => model.predictPacked(inside, {}, null), { code: 'LWPR_INVALID_INPUT' });
});

t.test('a Hessian from many fields is the slope of the Jacobian', async (t) => {
  for (const diagOnly of [true, false]) {
    const settings = { nIn: 5, nOut: 1, initD: 6, wGen: 0.5, diagOnly };
    const model = trained(settings, smoothData(settings, 1500));
    t.ok(model.fields[0] > 100, 'more than two rounds of terms');
    const x = [0.1, -0.2, 0.3, 0, 0.2];
    const at = (point) => model.predict(point, { cutoff: 0, include: ['jacobian', 'hessian'] });
    const slopes = x.map((value, j) => {
      const [up, down] = [1e-5, -1e-5].map((step) => at(x.with(j, value + step)).jacobian[0]);
      return up.map((slope, i) => (slope - down[i]) / 2e-5);
    });
    near(t, at(x).hessian[0], slopes, 1e-6);
  }
});
