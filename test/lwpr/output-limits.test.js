import t from 'tap';
import { Lwpr } from '#src/index.js';
import { EVERYTHING, sameBytes, smoothData, times, trained } from '../helpers/data.js';

const SHAPE = { nIn: 2, nOut: 3, learner: 'classic' };
const data = smoothData(SHAPE, 600);
const median = (k) => data.y.map((y) => y[k]).sort((a, b) => a - b)[300];
const LIMITS = [
  [median(0) - 0.1, median(0) + 0.1],
  [null, median(1)],
  [null, null],
];
const held = (y) =>
  y.map((value, k) => Math.min(Math.max(value, LIMITS[k][0] ?? value), LIMITS[k][1] ?? Infinity));

for (const learner of ['classic', 'auto']) {
  const settings = { ...SHAPE, learner, maxFields: 30 };

  t.test(`${learner}: only y and its derivatives change`, async (t) => {
    const free = new Lwpr(settings);
    const limited = new Lwpr({ ...settings, outputLimits: LIMITS });
    const fit = free.update(data.x, data.y);
    t.strictSame(limited.update(data.x, data.y), { ...fit, y: fit.y.map(held) });

    const x = [...data.x.slice(0, 50), [40, -40], [-1e6, 1e6]];
    const expected = free.predict(x, { include: EVERYTHING });
    const counts = { held: 0, free: 0 };
    for (const [row, y] of expected.y.entries()) {
      expected.y[row] = held(y);
      for (const k of [0, 1]) {
        const isHeld = expected.y[row][k] !== y[k];
        counts[isHeld ? 'held' : 'free']++;
        if (!isHeld) continue;
        expected.jacobian[row][k] = [0, 0];
        expected.hessian[row][k] = times(2, () => [0, 0]);
      }
    }
    t.ok(counts.held > 10 && counts.free > 10, 'both cases occur');
    t.strictSame(limited.predict(x, { include: EVERYTHING }), expected);
    t.strictSame(limited.progress, free.progress);
    t.strictSame(limited.update(data.x[0], data.y[0], { include: [] }), { nData: 601 });

    free.update(data.x[0], data.y[0]);
    limited.configure({ outputLimits: null });
    t.ok(sameBytes(limited.toFile(), free.toFile()), 'it has learned the same bytes');
    t.strictSame(limited.predict(x), free.predict(x));
  });

  t.test(`${learner}: an empty model and its copy keep them, in every slice`, async (t) => {
    const model = new Lwpr({ ...settings, outputLimits: [2, 3] }).duplicate();
    const { y, covered } = model.predictPacked(new Float64Array(2 * 100_000));
    t.strictSame([new Set(y), new Set(covered)], [new Set([2]), new Set([0])]);
    model.configure({ outputLimits: [-Infinity, -1] });
    t.strictSame(model.predict([0, 0]).y, [-1, -1, -1]);
  });
}

for (const learner of ['auto', 'classic']) {
  t.test(`${learner}: a binary file has them`, async (t) => {
    const limited = trained({ ...SHAPE, learner, maxFields: 30, outputLimits: LIMITS }, data);
    const { model, warnings } = Lwpr.fromFile(limited.toFile());
    t.strictSame([model.settings.outputLimits, warnings], [LIMITS, []]);
    t.strictSame(model.predict(data.x), limited.predict(data.x));
  });
}

t.test(
  'a classic file has them after all that the C library reads, and notices damage',
  async (t) => {
    const plain = Buffer.from(trained(SHAPE, data).toFile());
    const file = Buffer.from(trained({ ...SHAPE, outputLimits: LIMITS }, data).toFile());
    t.equal(plain.toString('latin1', plain.length - 4), 'RPWL');
    t.strictSame(file.subarray(0, plain.length), plain);
    const invalid = (message) => ({ code: 'LWPR_INVALID_FILE', message });
    t.throws(
      () => Lwpr.fromFile(file.subarray(0, -1)),
      invalid(/output limits: the file is cut off/),
    );
    file[file.length - 9] ^= 1;
    t.throws(() => Lwpr.fromFile(file), invalid(/damaged: its checksum is wrong/));
  },
);

t.test('one pair stands for all outputs, also when their number changes', async (t) => {
  const model = new Lwpr({ ...SHAPE, outputLimits: Float64Array.of(0, Infinity) });
  const pairs = (count) => times(count, () => [0, null]);
  t.strictSame(model.settings.outputLimits, pairs(3));
  t.strictSame(new Lwpr(model.settings).settings, model.settings);
  model.configure({ nOut: 2 });
  t.strictSame(model.settings.outputLimits, pairs(2));
  model.configure({ outputLimits: LIMITS.slice(1) });
  t.throws(() => model.configure({ nOut: 3 }), { message: /outputLimits has 2 pairs/ });
});

t.test('a bad value is refused with its cause, and changes nothing', async (t) => {
  const model = new Lwpr({ nIn: 1, nOut: 2, outputLimits: [1, 1] });
  const pair = [0, 1];
  for (const [outputLimits, message] of [
    [5, /^outputLimits is 5; it must be a pair \[least, most\], a list/],
    [[], /^outputLimits is .*or null for none/],
    [[0, 1, 2], /^outputLimits has 3 values; it must be a pair/],
    [[pair], /^outputLimits has 1 pair, and the model has 2 outputs/],
    [[pair, null], /^outputLimits\[1\] is null; it must be a pair/],
    [[pair, [3, 2]], /^outputLimits\[1\] has the least 3 above the most 2/],
    [[pair, [NaN, 2]], /^outputLimits\[1\]\[0\] is NaN; it must be null for no limit, or a finite/],
    [[Infinity, null], /^outputLimits\[0\] is Infinity/],
    [[0, '1'], /^outputLimits\[1\] is the text "1"/],
    [[0, 1e51], /^outputLimits\[1\] is 1e\+51/],
  ])
    t.throws(() => model.configure({ outputLimits }), { code: 'LWPR_INVALID_INPUT', message });
  t.strictSame(model.predict([0]).y, [1, 1]);
});
