import t from 'tap';
import { resample } from '#src/formats/resampling.js';
import { has } from '../helpers/assertions.js';
import { times } from '../helpers/data.js';

const signal = (at, valueAt) => ({
  times: Float64Array.from(at),
  values: Float64Array.from(at, valueAt),
});
const slow = signal([0.5, 2.5, 4.5, 6.5, 8.5], (time) => time);

t.test('takes the times of the slowest signal, and interpolates the others', async (t) => {
  const result = resample([
    signal(
      times(10, (i) => i),
      (time) => 3 * time,
    ),
    slow,
  ]);
  t.strictSame([...result.times], [...slow.times]);
  t.strictSame([...result.columns[0]], [1.5, 7.5, 13.5, 19.5, 25.5]);
  has(t, result, { slowest: 1, step: 2, isInterpolated: true, unusedTime: 0 });
});

t.test('neither extrapolates nor bridges a long gap', async (t) => {
  const at = times(37, (i) => 1 + i / 4).filter((time) => time < 4 || time > 7);
  const result = resample([slow, signal(at, (time) => time)]);
  t.strictSame([...result.times], [2.5, 8.5]);
  t.strictSame([...result.leftOut], [[1, 3]]);
});

t.test('gives no value between the ends of a wrap', async (t) => {
  const angle = signal(
    times(10, (i) => i + 0.25),
    (time) => (time < 3 ? 3 : -3),
  );
  t.strictSame([...resample([angle, slow]).columns[0]], [3, 3, -3, -3, -3]);
});

t.test('does not take the pauses between bursts for gaps', async (t) => {
  const bursts = signal(
    times(40, (i) => Math.floor(i / 4) + (i % 4) / 1000),
    (time) => time,
  );
  t.equal(resample([bursts, slow]).times.length, 5);
});
