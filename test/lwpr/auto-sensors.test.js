import t from 'tap';
import { Lwpr } from '#src/index.js';
import { gaussian } from '#src/base/random.js';
import { AUTO, errorOf, ridge, ridgeData } from '../helpers/auto.js';
import { seeded, slice, times, trained } from '../helpers/data.js';

// Few fields keep the tests quick.
const SMALL = { ...AUTO, maxFields: 60, inputs: ['a', 'b', 'c'], outputs: ['force'] };
const data = ridgeData(800);
const heldOut = ridgeData(500, 2);
const cleanModel = trained(SMALL, data);
const clean = errorOf(cleanModel, heldOut);

/** @param columns Counted through x and then y. */
function spoiled({ x, y }, isSpoiled, columns, value) {
  const changed = (first) => (row, i) =>
    row.map((old, j) => (isSpoiled(i) && columns.includes(first + j) ? value(i) : old));
  return { x: x.map(changed(0)), y: y.map(changed(3)) };
}
const during = (from, count) => (i) => i >= from && i < from + count;
const worstOf = (model, { x, y }) =>
  Math.max(...model.predict(x).y.map(([value], i) => Math.abs(value - y[i][0])));

t.test('clean data gets no hint', (t) => {
  t.strictSame(cleanModel.hints, []);
  t.end();
});

t.test('outliers are not learned, wherever they come, and a hint names the column', (t) => {
  const cases = [
    ['the first x', during(0, 1), [1], () => 1e6, /input 'b'/],
    ['an early x', during(5, 1), [0], () => -1e6, /input 'a'/],
    ['1% of x', (i) => i % 100 === 50, [0], () => 1e4, /input 'a'/],
    ['1% of y', (i) => i % 100 === 0, [3], (i) => (i % 200 ? -40 : 40), /output 'force'/],
    ['the first twenty y', during(0, 20), [3], () => 32767, /output 'force'/],
    ['forty x in a row', during(500, 40), [0], () => 1e6, /input 'a'/],
    ['an early, huge y', during(5, 1), [3], () => 3.4e38, /output 'force'/],
    ['whole rows', (i) => i % 80 > 76, [0, 1, 2, 3], () => 32767, /inputs 'a', 'b', 'c'/],
  ];
  for (const [name, isSpoiled, columns, value, hint] of cases) {
    const model = trained(SMALL, spoiled(data, isSpoiled, columns, value));
    const error = errorOf(model, heldOut);
    t.ok(error < 1.5 * clean, `${name}: ${error} beside ${clean}`);
    t.match(model.hints[0], hint, name);
    const [conf] = model.predict([0, 0, 0], { include: ['conf'] }).conf;
    t.ok(conf < 0.1, `${name}: conf ${conf}`);
    t.equal(model.nData, 800);
  }
  t.end();
});

t.test('a burst does no harm even while it lasts, nor does a y that is saturated for long', (t) => {
  for (const [count, value] of [
    [3, () => 32767],
    [20, (i) => 32767 - (i % 7)],
    [700, () => 32767],
  ]) {
    const model = cleanModel.duplicate();
    const { x, y } = spoiled(ridgeData(count, 3), () => true, [3], value);
    model.update(x, y);
    // A long one starts rebuilds, which judge all rows anew.
    if (count > 100) t.ok(errorOf(model, heldOut) < 1.1 * clean, `${errorOf(model, heldOut)}`);
    else t.strictSame(model.predict(heldOut.x).y, cleanModel.predict(heldOut.x).y, `${count}`);
  }
  t.end();
});

t.test('large values are learned if x explains them, or if they last', (t) => {
  const contact = ([a]) => (a > 1.38 ? 100 : 0);
  const touched = trained({ ...SMALL, maxFields: 100 }, ridgeData(1500, 4, contact));
  t.ok(touched.predict([1.46, 0, 0]).y[0] > 60);
  t.strictSame(touched.hints, []);

  const elsewhere = ({ x, y }) => ({ x: x.map(([a, b, c]) => [a, b, c + 1000]), y });
  const raised = (seed) => elsewhere(ridgeData(600, seed, (x) => ridge(x) + 100));
  const moved = trained(SMALL, data, raised(5));
  t.ok(worstOf(moved, raised(6)) < 2 && worstOf(moved, heldOut) < 2);
  t.strictSame(moved.hints, []);
  t.end();
});

t.test('an output that stays at a far value is believed in the end', (t) => {
  const model = trained(
    SMALL,
    data,
    spoiled(
      ridgeData(2500, 3),
      () => true,
      [3],
      () => 1000,
    ),
  );
  t.ok(Math.abs(model.predict([0, 0, 0]).y[0] - 1000) < 10);
  t.end();
});

t.test('a grid is no thin path, and its slow input is not stuck', (t) => {
  const wave = ([a, b]) => Math.sin(3 * a) * Math.cos(2 * b);
  const random = seeded(6);
  const x = times(80 * 80, (i) => [Math.floor(i / 80) / 40 - 1, (i % 80) / 40 - 1]);
  const y = x.map((point) => [wave(point) + 0.02 * gaussian(random)]);
  const model = trained({ nIn: 2, nOut: 1, learner: 'auto', maxFields: 100 }, { x, y });
  model.refit();
  const queries = times(300, () => times(2, () => 1.9 * random() - 1));
  const error = errorOf(model, { x: queries, y: queries.map((point) => [wave(point)]) });
  t.ok(error < 5e-4, `${error}`);
  t.notMatch(model.hints.join(), /stuck/);
  t.end();
});

t.test('a long stay in one region does not crowd out another', (t) => {
  const side = (sign, count, seed) => {
    const x = ridgeData(count, seed).x.map(([a, b, c]) => [sign * Math.abs(a), b, c]);
    return { x, y: x.map((point) => [ridge(point)]) };
  };
  const model = trained({ ...SMALL, keepSamples: 400 }, side(-1, 200, 1), side(1, 12_000, 2));
  const file = Buffer.from(model.toFile());
  const kept = side(-1, 200, 1).x.filter((x) =>
    file.includes(Buffer.from(Float64Array.from(x).buffer)),
  );
  t.ok(kept.length > 120, `${kept.length} of its 200 rows are kept`);
  const error = errorOf(model, side(-1, 300, 3));
  t.ok(error < 0.01, `${error}`);
  t.end();
});

t.test('an irrelevant input that only jittered may move', (t) => {
  const random = seeded(4);
  const jitters = [() => 1e-7 * gaussian(random), () => 1 + 1e-13 * Math.round(3 * random())];
  for (const jitter of jitters) {
    const model = trained(
      SMALL,
      spoiled(data, () => true, [2], jitter),
    );
    const { x, y } = ridgeData(400, 5);
    const errors = x.map((point, i) => {
      const error = Math.abs(model.predict(point).y[0] - y[i][0]);
      model.update(point, y[i]);
      return error;
    });
    t.ok(Math.max(...errors) < 1, `${Math.max(...errors)}`);
  }
  t.end();
});

t.test('a stuck column is named, and its samples go once others contradict them', (t) => {
  for (const [column, from, name] of [
    [0, 0, /input 'a'/],
    [0, 500, /input 'a'/],
    [3, 500, /output 'force'/],
  ]) {
    const rows = spoiled(ridgeData(from + 1800), during(from, 300), [column], () => 0.5);
    const model = trained(SMALL, slice(rows, 0, from + 300));
    if (from) t.match(model.hints.join(), new RegExp(`${name.source} stays the same`));
    const { x, y } = slice(rows, from + 300, from + 1800);
    model.update(x, y);
    t.match(model.hints.join(), new RegExp(`${name.source} stuck at one value`));
    t.ok(errorOf(model, heldOut) < 1.5 * clean, `${errorOf(model, heldOut)} beside ${clean}`);
  }
  t.end();
});

t.test('an input that really holds still keeps its samples', (t) => {
  const { x } = spoiled(ridgeData(1500), during(500, 300), [0], () => 0.5);
  const random = seeded(2);
  const model = trained(SMALL, {
    x,
    y: x.map((point) => [ridge(point) + 0.05 * gaussian(random)]),
  });
  t.strictSame(model.hints, []);
  t.ok(Buffer.from(model.toFile()).includes(Buffer.from(Float64Array.from(x[600]).buffer)));
  t.end();
});

t.test('conf grows at a step, and stays small elsewhere', (t) => {
  const stepped = ([a, b]) => Math.sign(a) + b;
  const model = trained({ ...AUTO, maxFields: 100 }, ridgeData(2000, 1, stepped));
  const confAt = (a) =>
    times(20, (i) => model.predict([a, i / 10 - 1, 0], { include: ['conf'] }).conf[0]);
  // At the step it predicts the middle, which is wrong by 1.
  t.ok(confAt(0).filter((conf) => 1.96 * conf > 1).length >= 16, confAt(0).join());
  t.ok(Math.max(...confAt(1.2)) < 0.25, confAt(1.2).join());
  t.end();
});

t.test('a model whose every row has some outlier still learns', (t) => {
  const x = times(40, (i) => times(40, (j) => (i === j ? 1e6 : Math.sin(i * j + j))));
  const model = new Lwpr({ nIn: 40, nOut: 1, learner: 'auto' });
  model.update(
    x,
    times(40, () => [3]),
  );
  t.ok(Math.abs(model.predict(x[0]).y[0] - 3) < 1e-9);
  t.end();
});
