// Finds values of y that are far from all others and that x does not explain, and leaves them out of a rebuild.

import { selectNth } from '../../math/select';
import { nIn, nOut } from '../../memory/layout';
import { isBeyondFence } from '../learning';
import { Scratch } from '../scratch';
import { autoState } from '../state';
import { Rebuild, currentRebuild, itemsFor, perItem } from './rebuild';

/** Fences lie this many times the range of the middle 90% of an output's values outside that range. */
const FENCE_DISTANCE: f64 = 2;
const ROWS_FOR_FENCES = 1024;
const MIN_ROWS_FOR_FENCES = 8;
/** A value beyond a fence is real if its neighbours' median is at least this share as far out. */
const SUPPORT: f64 = 0.25;
const NEIGHBOURS = 5;
const ROWS_FOR_NEIGHBOURS = 4096;
const EXPECTED_GLITCHES: f64 = 0.01;
/** The values beyond a fence are all real if an input differs there by this many standard errors. */
const PROOF: f64 = 5;

/**
 * Whether the rows beyond a fence gather at unusual values of some input, as those of a contact do. The
 * mean of z shows one end of its range, and that of z² both ends or the middle.
 * @param side 1 for the high fence, and −1 for the low.
 */
function isExplained(rebuild: Rebuild, output: i32, fence: f64, side: f64, space: Scratch): bool {
  const sums = space.matrix.reset(3, nIn);
  let count = 0.0;
  let wasBeyond = false;
  for (let i = 0; i < rebuild.rows; i++) {
    const isBeyond = side * (autoState().rows.row(i)[nIn + output] - fence) > 0;
    // A burst of glitches along a path lies in one place, so it counts once.
    const counts = isBeyond && !wasBeyond;
    wasBeyond = isBeyond;
    if (!counts) continue;
    count++;
    for (let j = 0; j < nIn; j++) {
      const z = rebuild.inputs.row(i)[j];
      sums.row(0)[j] += z;
      sums.row(1)[j] += z * z - 1;
    }
  }
  if (count < 2) return false;
  const variances = sums.row(2);
  for (let i = 0; i < rebuild.rows; i++) {
    const z = rebuild.inputs.row(i);
    for (let j = 0, n = nIn; j < n; j++) variances[j] += (z[j] * z[j] - 1) * (z[j] * z[j] - 1);
  }
  for (let j = 0; j < nIn; j++) {
    if (abs(sums.row(0)[j]) > PROOF * sqrt(count)) return true;
    // z² has a long tail, so a few rows prove little with it. A constant input proves nothing.
    const error = sqrt((count * variances[j]) / rebuild.rows);
    if (rebuild.fit.deviation[j] > 0 && abs(sums.row(1)[j]) > 2 * PROOF * error + 1) return true;
  }
  return false;
}

function setFences(output: i32, _round: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  const fit = rebuild.fit;
  const count = min(rebuild.rows, ROWS_FOR_FENCES);
  const values = space.matrix.reset(1, count).row(0);
  for (let i = 0; i < count; i++)
    values[i] = autoState().rows.row(rebuild.randomRow(i))[nIn + output];
  const tail = min(max(1, count / 20), count - 1);
  const low = selectNth(values, 0, count, tail);
  const high = selectNth(values, 0, count, count - 1 - tail);
  const margin = count < MIN_ROWS_FOR_FENCES ? f64.MAX_VALUE : FENCE_DISTANCE * (high - low);
  const isLowReal = isExplained(rebuild, output, low - margin, -1, space);
  const isHighReal = isExplained(rebuild, output, high + margin, 1, space);
  fit.lowFence[output] = isLowReal ? -f64.MAX_VALUE : low - margin;
  fit.highFence[output] = isHighReal ? f64.MAX_VALUE : high + margin;
  rebuild.middles[output] = (low + high) / 2;
}

/** The median of an output over the rows nearest to one, by the current fit's weights for the inputs. */
function neighboursMedian(rebuild: Rebuild, row: i32, output: i32, space: Scratch): f64 {
  const count = min(rebuild.rows, ROWS_FOR_NEIGHBOURS);
  const distances = space.matrix.reset(2, count).row(0);
  const values = space.matrix.row(1);
  const z = rebuild.inputs.row(row);
  const weights = space.direction;
  for (let j = 0; j < nIn; j++) weights[j] = autoState().fit.metric.row(j)[j];
  for (let i = 0; i < count; i++) {
    const index = rebuild.randomRow(i);
    const other = rebuild.inputs.row(index);
    let distance = index == row ? Infinity : 0;
    for (let j = 0, n = nIn; j < n; j++)
      distance += weights[j] * (z[j] - other[j]) * (z[j] - other[j]);
    distances[i] = distance;
    values[i] = autoState().rows.row(index)[nIn + output];
  }
  selectNth(distances, 0, count, NEIGHBOURS - 1, values);
  return selectNth(values, 0, NEIGHBOURS, NEIGHBOURS / 2);
}

function repairWork(rows: i32): f64 {
  return <f64>nOut * (4 + EXPECTED_GLITCHES * min(rows, ROWS_FOR_NEIGHBOURS) * (3 * nIn + 30));
}

/** Copies y, with the neighbours' median for each glitch. The kept rows stay as they came. */
function repairGlitches(item: i32, _round: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  const fit = rebuild.fit;
  const count = perItem(repairWork(rebuild.rows));
  for (let i = item * count; i < min((item + 1) * count, rebuild.rows); i++) {
    for (let output = 0; output < nOut; output++) {
      let y = autoState().rows.row(i)[nIn + output];
      if (isBeyondFence(fit, output, y)) {
        const middle = rebuild.middles[output];
        const median = neighboursMedian(rebuild, i, output, space);
        if (!((median - middle) / (y - middle) >= SUPPORT)) y = median;
      }
      rebuild.targets.row(i)[output] = y;
    }
  }
}

/** Call it once the inputs are standardised. It fills the rebuild's targets with raw values. */
export function planGlitchRepair(rebuild: Rebuild): void {
  const rows = rebuild.rows;
  const repair = repairWork(rows);
  rebuild.plan.add(setFences, nOut, <f64>rows * (nIn + 30));
  rebuild.plan.add(repairGlitches, itemsFor(rows, repair), min(rows, perItem(repair)) * repair);
}
