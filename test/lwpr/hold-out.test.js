import t from 'tap';
import { splitRows, splitTable } from '#src/lwpr/hold-out.js';
import { shuffle } from '#src/base/random.js';
import { taskOf } from '#src/tuning/request.js';
import { HeldOutScores } from '#src/tuning/held-out-scores.js';
import { prepareStudy } from '#src/tuning/study.js';
import { has } from '../helpers/assertions.js';
import { seeded, times } from '../helpers/data.js';

const random = seeded(1);
const withY = (x) => [...x, Math.sin(5 * x[0]) + x.at(-1)];
const path = (count) => times(count, (i) => [Math.sin(i / 20), Math.cos(i / 31)]);
const independent = times(500, () => [random(), random()]);

t.test('only rows that form paths lose the random hold-out', (t) => {
  const wayOf = (rows) => {
    const shape = { nIn: rows[0].length - 1, nOut: 1 };
    return splitTable(Float64Array.from(rows.flat()), shape, 'auto', seeded(1)).holdOut;
  };
  for (const [name, inputs] of Object.entries({
    'a path': path(500),
    'a long one': path(20_000),
    'one with an outlier': path(500).with(77, [1e6, -1e6]),
    'one with random commands': path(500).map((x) => [...x, random(), random()]),
  }))
    t.equal(wayOf(inputs.map(withY)), 'last', name);
  for (const [name, inputs] of Object.entries({
    independent,
    'a shuffled path': shuffle(path(500), random),
    'with row numbers': independent.map((x, i) => [i, ...x]),
    sorted: independent.toSorted((a, b) => a[0] - b[0]),
    'a grid': times(900, (i) => [Math.floor(i / 30) / 7, (i % 30) / 7]),
    'a sweep': times(500, (i) => [i / 100]),
  }))
    t.equal(wayOf(inputs.map(withY)), 'random', name);
  const byOutput = independent.map(([a, b]) => [a, b, 5 * a + b]).sort((a, b) => a[2] - b[2]);
  t.equal(wayOf(byOutput), 'random', 'sorted by the output');
  t.end();
});

t.test('whole runs are held out if they have about the wanted rows', (t) => {
  for (const [runStarts, expected] of [
    [
      [0, 30, 60, 75, 90],
      ['runs', 75, 2],
    ],
    [
      [0, 50],
      ['runs', 50, 1],
    ],
    [
      [0, 10],
      ['last', 80, 0],
    ],
    [
      [0, 98],
      ['last', 80, 0],
    ],
    [[0], ['last', 80, 0]],
  ]) {
    const { holdOut, heldOut, heldOutRuns } = splitRows(100, undefined, 'runs', random, runStarts);
    t.strictSame([holdOut, heldOut[0], heldOutRuns], expected, String(runStarts));
  }
  t.equal(splitRows(100, 0.2, 'last', random, [0, 75]).heldOut[0], 80);
  t.equal(splitRows(100, 0.2, 'runs', random, [0, 50]).heldOut[0], 80, 'a stated share is kept');
  t.equal(splitRows(100, 0.2, 'runs', random, [0, 78]).heldOut[0], 78);
  t.equal(splitRows(100, 0, 'runs', random, [0, 75]).heldOut.length, 0);
  t.end();
});

t.test('a tuning takes the same split, and says so', (t) => {
  const x = path(200);
  const studyOf = (options) => prepareStudy(taskOf({ x, y: x.map(([a]) => a), ...options }));
  has(t, studyOf({ runStarts: [70, 150] }), {
    holdOut: 'runs',
    trainableRows: 150,
    notes: ['the rows form paths, so the score is on the last of 3 runs (50 rows)'],
  });
  has(t, studyOf({}), { holdOut: 'last', trainableRows: 160 });
  has(t, studyOf({ holdOut: 'random' }), { holdOut: 'random' });
  for (const runStarts of [[5, 5], [200], [0.5], 3])
    t.throws(() => studyOf({ runStarts }), { code: 'LWPR_INVALID_INPUT', message: /^runStarts/ });
  t.end();
});

t.test('a row of which the model knows nothing is not within its conf', (t) => {
  const rows = Float64Array.of(0, 0, 1, 1, 2, 4, 3, 9);
  const scores = new HeldOutScores({ nIn: 1, nOut: 1 }, rows);
  scores.add(rows, Float64Array.of(1.9, 1, 1, 3, 1, 1, 0, 1e20, 0, 9, 1, 1));
  t.strictSame(scores.scores.withinConf, [0.5]);
  t.end();
});
