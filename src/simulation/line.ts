import { Line, addRows, emptySums } from '../base/line.js';
import type { OnlineLearner } from './learner.js';

/**
 * A line through all samples so far.
 * @param ridgeOf See `Line`.
 * @param offsetRidge The weight of a first sample at the origin, which pulls the offset toward 0.
 */
export function ridgeLine(
  nIn: number,
  nOut: number,
  ridgeOf: (squares: number) => number,
  offsetRidge = 0,
): OnlineLearner {
  const sums = { ...emptySums(nIn, nOut), count: offsetRidge };
  let fit: Line | undefined;
  return {
    predict: (x) => ({ y: (fit ??= new Line(sums, nIn, ridgeOf)).predict(x) }),
    update(x, y) {
      addRows(sums, [...x, ...y]);
      fit = undefined;
    },
  };
}

/** The loop's baseline. Each coefficient has a prior variance of 10, which suits an arm in SI units. */
export function line(nIn: number, nOut: number): OnlineLearner {
  return ridgeLine(nIn, nOut, (squares) => 0.1 / squares, 0.1);
}
