import t from 'tap';
import { Lwpr } from '#src/index.js';
import { gaussian } from '#src/base/random.js';
import { has } from '../helpers/assertions.js';
import { AUTO, errorOf, joined, pathData, ridge, ridgeData } from '../helpers/auto.js';
import { EVERYTHING, distance, near, sameBytes, seeded, times, trained } from '../helpers/data.js';

// Few fields keep the tests quick.
const SMALL = { ...AUTO, maxFields: 100 };
const data = ridgeData(600);
const heldOut = ridgeData(1000, 2);
const model = trained(SMALL, data);
const clean = errorOf(model, heldOut);

t.test('with no settings, one pass gets near the noise', (t) => {
  t.ok(clean < 0.008, `nMSE ${clean}`);
  const { y, conf, covered } = model.predict(heldOut.x, { include: ['conf'] });
  const within = heldOut.y.filter(([value], i) => Math.abs(value - y[i][0]) <= 1.96 * conf[i][0]);
  t.ok(within.length >= 900 && within.length <= 990, `${within.length} of 1000 within 1.96 conf`);
  t.ok(covered.flat().filter(Boolean).length > 990);
  t.ok(model.progress.nmse[0] < 0.1 && model.progress.covered[0] > 0.9);
  t.end();
});

t.test('relevance tells what matters', (t) => {
  const [a, b, ignored] = model.relevance;
  t.ok(a > b && b > 0.1 && ignored < 0.01, model.relevance.join());
  near(t, a + b + ignored, 1, 1e-12, 'the shares add up to 1');
  t.strictSame(new Lwpr(AUTO).relevance, [0, 0, 0]);
  t.equal(new Lwpr({ nIn: 1, nOut: 1, learner: 'classic' }).relevance, undefined);
  t.end();
});

t.test('it answers from the first sample on', (t) => {
  const young = new Lwpr(AUTO);
  has(t, young.predict([1, 2, 3], { include: EVERYTHING }), {
    y: [0],
    covered: [false],
    conf: [1e20],
    jacobian: [[0, 0, 0]],
  });
  young.update([1, 2, 3], [7]);
  has(t, young.predict([1, 2, 3]), { y: [7], covered: [true] });
  for (let i = 1; i < 10; i++) young.update([1 + i, 2, 3], [7 + 2 * i]);
  near(t, young.predict([4.5, 2, 3]).y, [14], 0.01, 'ten samples give a line');
  t.end();
});

t.test('far from its data, a model levels off', (t) => {
  const wavy = ([a, b, c]) => 3 * a + Math.abs(b) + Math.sin(4 * c);
  const fitted = trained(AUTO, pathData(300, wavy));
  const [inside, far, further] = [0, 1e3, 1e4].map((a) =>
    fitted.predict([a, a, a], { include: EVERYTHING }),
  );
  t.strictSame([inside.covered, far.covered], [[true], [false]]);
  t.ok(inside.conf[0] < far.conf[0] && far.conf[0] < further.conf[0]);
  near(t, far.y, further.y, 1e-4, 'y no longer moves');
  near(t, far.jacobian, [[0, 0, 0]], 1e-6, 'nor has it a slope');
  t.ok(far.y[0] > 0 && far.y[0] < 10, `${far.y[0]} follows the trend, near the range of y`);
  t.end();
});

t.test('beyond a slow sweep, y does not turn back', async (t) => {
  const x = times(110, (i) => [Math.sin((Math.PI * i) / 110)]);
  const swept = trained({ nIn: 1, nOut: 1 }, { x, y: x.map(([a]) => [Math.sqrt(a + 0.3)]) });
  const [edge, beyond] = [0, -1].map((a) => swept.predict([a], { source: 'reader' }).y[0]);
  t.ok(beyond < edge, `${beyond} beside ${edge}`);
});

t.test('the line of a robot that settles at rest does not go on', async (t) => {
  const x = times(120, (i) => [1e-5 * Math.exp(-i / 30)]);
  const settled = trained({ nIn: 1, nOut: 1 }, { x, y: x.map(([a]) => [1000 * a]) });
  t.ok(Math.abs(settled.predict([1]).y[0]) < 0.1);
});

t.test('steps that the function does not have fit no noise', async (t) => {
  const error = errorOf(model, { x: heldOut.x, y: heldOut.x.map((x) => [ridge(x)]) });
  t.ok(error < 0.0005, `${error}`);
});

t.test('units, offsets, and constant or repeated columns do not matter', (t) => {
  const changes = {
    units: [([a, b, c]) => [1e-4 * (a + 1000), 1e4 * (b - 1000), c], (y) => 1e3 * (y + 1000)],
    constant: [(x) => [5, ...x], (y) => y],
    repeated: [(x) => [x[0], ...x], (y) => y],
  };
  for (const [name, [ofX, ofY]] of Object.entries(changes)) {
    const change = ({ x, y }) => ({ x: x.map(ofX), y: y.map(([value]) => [ofY(value)]) });
    const changed = change(data);
    const error = errorOf(
      trained({ ...SMALL, nIn: changed.x[0].length }, changed),
      change(heldOut),
    );
    t.ok(error < 1.2 * clean, `${name}: ${error} beside ${clean}`);
  }
  t.end();
});

t.test('a rest erases nothing, wherever it comes', (t) => {
  const random = seeded(5);
  const jittered = (values) => values.map((value) => value + 0.005 * gaussian(random));
  const rest = {
    x: times(6000, () => jittered(data.x[0])),
    y: times(6000, () => jittered([ridge(data.x[0])])),
  };
  for (const parts of [
    [rest, data],
    [data, rest],
  ]) {
    const rested = trained({ ...SMALL, keepSamples: 800 }, ...parts);
    t.equal(rested.nData, 6600);
    t.ok(errorOf(rested, heldOut) < 1.2 * clean, `${errorOf(rested, heldOut)} beside ${clean}`);
  }
  t.end();
});

const loaded = (x) => ridge(x) + 1 + x[0];

t.test('after a change, it becomes as good as a fresh model', (t) => {
  const [after, tested] = [ridgeData(1500, 6, loaded), ridgeData(1000, 7, loaded)];
  const [error, fresh] = [joined(data, after), after].map((rows) =>
    errorOf(trained(SMALL, rows), tested),
  );
  t.ok(error < 1.5 * fresh, `${error} beside ${fresh}`);
  t.end();
});

t.test('old rows give way only where there are new ones', (t) => {
  const where = (keep, { x, y }) => ({ x: x.filter(keep), y: y.filter((_, i) => keep(x[i])) });
  const changed = trained(
    SMALL,
    data,
    where(([a]) => a > 0, ridgeData(4000, 6, loaded)),
  );
  const right = errorOf(
    changed,
    where(([a]) => a > 0.5, ridgeData(1000, 7, loaded)),
  );
  const left = errorOf(
    changed,
    where(([a]) => a < -1.1, heldOut),
  );
  t.ok(right < 0.1 && left < 0.1, `${right} where new rows came, and ${left} elsewhere`);
  t.end();
});

t.test('a function that it cannot fit is not taken for a change', (t) => {
  const rough = ([a, b, c]) => Math.cos(40 * a * b * c);
  const rows = ridgeData(3000, 8, rough);
  const file = Buffer.from(trained({ ...AUTO, maxFields: 20 }, rows).toFile());
  const lost = rows.x.filter((x) => !file.includes(Buffer.from(Float64Array.from(x).buffer)));
  t.equal(lost.length, 0, 'the file still has every row');
  t.end();
});

const ripple = ([a]) => Math.sin(10 * Math.PI * a);

/** The largest error of a model that has learned a function at some inputs, with noise of 0.01. */
function worstError(f, x, queries, { seed = 1, refit = false } = {}) {
  const random = seeded(seed);
  const y = x.map((point) => [f(point) + 0.01 * gaussian(random)]);
  const fitted = trained({ ...SMALL, nIn: x[0].length }, { x, y });
  if (refit) fitted.refit();
  return Math.max(...queries.map((point) => Math.abs(fitted.predict(point).y[0] - f(point))));
}

t.test('a fast ripple is not taken for noise, by a refit either', (t) => {
  const queries = times(50, (i) => [0.05 + i / 56]);
  for (let seed = 1; seed <= 6; seed++) {
    const random = seeded(seed);
    const error = worstError(
      ripple,
      times(150, () => [random()]),
      queries,
      { seed, refit: true },
    );
    t.ok(error < 0.05, `${error}`);
  }
  t.end();
});

t.test('a slow sweep is not taken for a series of rests', (t) => {
  const [x, queries] = [6000, 499].map((count) => times(count, (i) => [i / count]));
  const error = worstError(ripple, x, queries, { refit: true });
  t.ok(error < 0.05, `${error}`);
  t.end();
});

t.test('a path that is repeated exactly is known between its samples too', (t) => {
  const at = (step) => [Math.sin((step * Math.PI) / 40), Math.cos((step * Math.PI) / 20)];
  const f = ([a, b]) => Math.sin(3 * a) * Math.cos(2 * b);
  const error = worstError(
    f,
    times(1600, at),
    times(80, (step) => at(step + 0.5)),
  );
  t.ok(error < 0.05, `${error}`);
  t.end();
});

t.test('keepSamples and maxFields bound it', (t) => {
  const bounded = new Lwpr({ ...AUTO, keepSamples: 100, maxFields: 12 });
  const measures = [1, 2, 3].map((seed) => {
    const { x, y } = ridgeData(3000, seed);
    bounded.update(x, y);
    return bounded.memoryBytes;
  });
  t.equal(measures[2], measures[1]);
  t.ok(bounded.toFile().length < 64_000);
  has(t, bounded.update([1e3, 1e3, 1e3], [0]), { saturated: true });
  t.strictSame(bounded.fields, [12]);
  bounded.configure({ maxFields: 3 });
  bounded.refit();
  t.strictSame(bounded.fields, [3]);
  t.end();
});

t.test('the deadband is in deviations', (t) => {
  const tiny = { x: data.x.map((x) => x.map((v) => v * 1e-6)), y: data.y };
  const banded = trained({ ...SMALL, deadband: 0.01 }, tiny);
  t.equal(banded.nData, 600);
  const moved = (by) => banded.update(tiny.x.at(-1).with(0, tiny.x.at(-1)[0] + by), data.y.at(-1));
  t.strictSame([moved(1e-9).skipped, moved(1e-7).skipped], [1, undefined]);
  t.end();
});

t.test('a refit uses the newest rows, and is the same from a copy', (t) => {
  const [one, other] = [model.duplicate(), Lwpr.fromFile(model.toFile()).model];
  for (const copy of [one, other]) copy.refit();
  t.ok(sameBytes(one.toFile(), other.toFile()));
  t.notOk(sameBytes(one.toFile(), model.toFile()));
  t.ok(errorOf(one, heldOut) < 0.008);

  const young = trained(AUTO, ridgeData(150));
  t.ok(young.fields[0] < 150);
  young.refit();
  t.strictSame(young.fields, [150]);
  t.doesNotThrow(() => new Lwpr(AUTO).refit());
  t.throws(() => new Lwpr({ nIn: 1, nOut: 1, learner: 'classic' }).refit(), {
    message: /learner "auto"/,
  });
  t.end();
});

t.test('extreme samples leave every answer finite, and the model able to learn', (t) => {
  const random = seeded(9);
  const extreme = () => (random() < 0.5 ? -1 : 1) * 10 ** (350 * random() - 300);
  for (const nIn of [1, 3, 70]) {
    const x = times(80, () => times(nIn, extreme));
    const wild = trained(
      { nIn, nOut: 2, learner: 'auto' },
      { x, y: times(80, () => times(2, extreme)) },
    );
    const { covered, ...results } = wild.predict(x.slice(-5), { include: EVERYTHING });
    t.equal(covered.length, 5);
    t.ok([Object.values(results), wild.relevance].flat(5).every(Number.isFinite), `${nIn} inputs`);
    t.ok(sameBytes(Lwpr.fromFile(wild.toFile()).model.toFile(), wild.toFile()));
  }
  t.end();
});

t.test('it learns with more inputs than it tilts fields for', (t) => {
  const random = seeded(10);
  const [train, test] = [400, 200].map((count) => {
    const x = times(count, () => times(70, () => 3 * random() - 1.5));
    return { x, y: x.map(([a, b]) => [Math.sin(2 * a) + b]) };
  });
  const error = errorOf(trained({ nIn: 70, nOut: 1, learner: 'auto' }, train), test);
  t.ok(error < 0.01, `${error}`);
  t.end();
});

t.test("the other learner's settings are refused with the reason", (t) => {
  const why = {
    code: 'LWPR_INVALID_INPUT',
    message: /initD does not apply to the auto.*from the data/,
  };
  t.throws(() => new Lwpr({ ...AUTO, initD: 25 }), why);
  t.throws(() => new Lwpr({ ...model.settings, initD: 30 }), why);
  t.throws(() => model.duplicate().configure({ initD: 30 }), why);
  t.throws(() => new Lwpr({ nIn: 1, nOut: 1, initD: 9, keepSamples: 100 }), {
    message: /keeps no samples/,
  });
  t.throws(() => new Lwpr(AUTO).configure({ learner: 'classic' }), { code: 'LWPR_SETTING_LOCKED' });
  t.equal(distance(new Lwpr(model.settings).settings, model.settings), 0);

  const empty = new Lwpr(AUTO);
  empty.configure({ nIn: 1, keepSamples: 500 });
  has(t, empty.update([1], [2]), { nData: 1, y: [2] });
  t.end();
});

t.test("y's offset does not count as an error", async (t) => {
  const x = Array.from({ length: 200 }, (_, i) => [Math.sin(i)]);
  const model = new Lwpr({ nIn: 1, nOut: 1, learner: 'auto' });
  model.update(
    x,
    x.map(([value]) => [1000 + value]),
  );
  t.ok(model.progress.nmse[0] < 0.05, String(model.progress.nmse));
});
