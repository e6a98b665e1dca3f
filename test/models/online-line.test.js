import t from 'tap';
import { OnlineLine } from '#src/models/history/online-line.js';
import { nmse, seeded, times } from '../helpers/data.js';

/** Predicts each row, and then teaches it. */
function forecasts(line, rows) {
  return rows.map((row) => {
    const source = Float64Array.from(row);
    const [y] = line.predict(source, 0);
    line.learn(source, 0);
    return y;
  });
}

const lastOf = (rows) => rows.map((row) => row.at(-1));

function noisyRows(count, inputsAt) {
  const random = seeded(1);
  return times(count, (i) => {
    const x = inputsAt(i, random);
    return [...x, 3 * x[0] - x[1] + random()];
  });
}

t.test('it finds a line, with constant and repeated inputs, at any scale', async (t) => {
  const random = seeded(1);
  const rows = times(300, () => {
    const [a, b] = [random(), random()];
    return [1e9 + 1e3 * a, 1e-6 * b, 5, 1e-6 * b, 2 * a - b];
  });
  const error = nmse(forecasts(new OnlineLine(4, 1), rows).slice(100), lastOf(rows.slice(100)));
  t.ok(error < 1e-12, `${error}`);
});

t.test('it stays sound where an input starts to vary, or one value is wild', async (t) => {
  // The noise is 1/11 of the variance.
  const waking = noisyRows(1000, (i, random) => [
    random(),
    random(),
    (i < 500 ? 1e-6 : 1) * random(),
  ]);
  const wild = waking.with(100, waking[100].with(3, 9999));
  for (const rows of [waking, wild]) {
    const error = nmse(forecasts(new OnlineLine(3, 1), rows).slice(200), lastOf(rows.slice(200)));
    t.ok(error < 0.11, `${error}`);
  }
});

t.test('a stored line goes on with the same bits', async (t) => {
  const rows = noisyRows(1000, (_, random) => [random(), random()]);
  const line = new OnlineLine(2, 1);
  forecasts(line, rows.slice(0, 703));
  const restored = new OnlineLine(2, 1, JSON.parse(JSON.stringify(line.stored)));
  t.strictSame(forecasts(restored, rows.slice(703)), forecasts(line, rows.slice(703)));
});
