import { gaussian } from '#src/base/random.js';
import { nmse, seeded, times } from './data.js';

export const AUTO = { nIn: 3, nOut: 1, learner: 'auto' };

/** It bends along a tilted direction, and ignores its third input. */
export const ridge = ([a, b]) => Math.sin(2 * a + b) + 0.5 * a * b;

/** With noise that alone gives an nMSE of about 0.004. */
export function ridgeData(count, seed = 1, f = ridge) {
  const random = seeded(seed);
  const x = times(count, () => times(3, () => 3 * random() - 1.5));
  return { x, y: x.map((point) => [f(point) + 0.05 * gaussian(random)]) };
}

export const errorOf = (model, { x, y }, options) => nmse(model.predict(x, options).y, y);

export const joined = (...parts) => ({
  x: parts.flatMap(({ x }) => x),
  y: parts.flatMap(({ y }) => y),
});

/** The same along a smooth path, without noise. */
export function pathData(count, f = ridge) {
  const x = times(count, (i) => [0.11, 0.173, 0.067].map((rate) => 1.5 * Math.sin(rate * i)));
  return { x, y: x.map((point) => [f(point)]) };
}
