import { Line, addRows, emptySums } from '../base/line.js';
import type { OnlineLearner } from './learner.js';

/** A prior variance of 10 for each slope, which suits an arm in SI units. */
const armRidge = (squares: number): number => 0.1 / squares;

/** The baseline of loops and logs: a line through all samples so far. `Line` says what `ridgeOf` is. */
export function line(nIn: number, nOut: number, ridgeOf = armRidge): OnlineLearner {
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
