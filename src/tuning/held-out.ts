// Scores on held-out rows. An nMSE divides by their variance, so it means nothing if they are all alike,
// as at the end of a log where the robot rests.

import type { ErrorSums } from '../lwpr/error-sums.js';
import type { Spread } from './spread.js';

/** Held-out values count as constant if their deviation is below this share of the whole column's. */
const CONSTANT_SHARE = 0.03;

function isConstant({ deviations }: ErrorSums, outputs: Spread[]): boolean[] {
  return deviations.map((deviation, k) => deviation < CONSTANT_SHARE * outputs[k].norm);
}

/** Null for an output whose held-out values are constant, or nearly so. */
export function heldOutNmse(sums: ErrorSums, outputs: Spread[]): (number | null)[] {
  const constant = isConstant(sums, outputs);
  return sums.nmse.map((nmse, k) => (constant[k] ? null : nmse));
}

/** Says why some outputs have no nMSE, if that is so. */
export function constantOutputsNote(sums: ErrorSums, outputs: Spread[], names: string[]): string[] {
  const constant = isConstant(sums, outputs);
  const listed = names.filter((_, k) => constant[k]).join(', ');
  return listed
    ? [
        `the held-out values of ${listed} are constant or nearly so, as in a rest, so there is no nMSE; go by the RMSE, or hold out other rows`,
      ]
    : [];
}
