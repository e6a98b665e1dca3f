// Holds a batch's y within the setting `outputLimits`. It changes only the results that were copied out of the
// model, so it serves every learner, and what they learn cannot depend on it.

import type { Batch } from '../batch.js';
import type { OutputLimit } from '../settings/types.js';

/** Limits the rows from one index up to another. */
export function limitOutputs(
  { results: { y, jacobian, hessian }, dimensions: { nIn, nOut } }: Batch,
  limits: readonly OutputLimit[],
  from: number,
  to: number,
): void {
  if (!y) return;
  for (let output = 0; output < nOut; output++) {
    const least = limits[output][0] ?? -Infinity;
    const most = limits[output][1] ?? Infinity;
    for (let cell = from * nOut + output; cell < to * nOut; cell += nOut) {
      if (y[cell] > least && y[cell] < most) continue;
      // A sum that overflowed is NaN. It counts as 0, which is what an empty model predicts.
      y[cell] = Math.min(Math.max(y[cell] || 0, least), most);
      jacobian?.fill(0, cell * nIn, (cell + 1) * nIn);
      hessian?.fill(0, cell * nIn * nIn, (cell + 1) * nIn * nIn);
    }
  }
}
