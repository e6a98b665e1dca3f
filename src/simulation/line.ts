import { Line, addRows, emptySums } from '../base/line.js';
import type { OnlineLearner } from './learner.js';

/** A line through all samples so far. `Line` says what `ridgeOf` is. */
export function ridgeLine(
  nIn: number,
  nOut: number,
  ridgeOf: (squares: number) => number,
): OnlineLearner {
  const sums = emptySums(nIn, nOut);
  let fit: Line | undefined;
  return {
    predict: (x) => ({ y: (fit ??= new Line(sums, nIn, ridgeOf)).predict(x) }),
    update(x, y) {
      addRows(sums, [...x, ...y]);
      fit = undefined;
    },
  };
}

/** The loop's baseline. Each slope has a prior variance of 10, which suits an arm in SI units. */
export function line(nIn: number, nOut: number): OnlineLearner {
  return ridgeLine(nIn, nOut, (squares) => 0.1 / squares);
}
