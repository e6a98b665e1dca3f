// Among many inputs, the search for a metric can miss one that matters. This looks at each by itself.

import { within } from '../../math/finite';
import { addScaled, dot, paddedBytes } from '../../math/vector';
import { nOut } from '../../memory/layout';
import { Scratch } from '../scratch';
import { Rebuild } from './rebuild';

/** The bins are half a deviation wide, and the outer two take the tails. */
const BINS = 8;
/** A value that chance alone seldom exceeds: the mean of a χ² with 7 degrees of freedom plus three deviations. */
const CHANCE: f64 = 18;

/** The share of the line's residual that the bins of one input explain, beyond chance. */
export function shareExplainedBy(rebuild: Rebuild, input: i32, rows: i32, space: Scratch): f64 {
  const sums = space.matrix.reset(BINS + 1, max(nOut, BINS));
  const counts = sums.row(BINS);
  const bytes = paddedBytes(nOut);
  let total = 0.0;
  for (let i = 0; i < rows; i++) {
    const y = rebuild.residuals.row(i);
    const bin = <i32>within(2 * rebuild.inputs.row(i)[input] + BINS / 2, 0, BINS - 1);
    addScaled(sums.row(bin), 1, y, bytes);
    counts[bin] += 1;
    total += dot(y, y, bytes);
  }
  let explained = 0.0;
  for (let bin = 0; bin < BINS; bin++)
    if (counts[bin]) explained += dot(sums.row(bin), sums.row(bin), bytes) / counts[bin];
  const share = explained / total - CHANCE / rows;
  return share > 0 ? share : 0;
}
