// Tallies how well an output predicts samples before it learns them. Nothing learned depends on it.

import { finite } from '../math/finite';
import { Vector, copy, fill } from '../math/vector';
import { PROGRESS_SUM_COUNT, ProgressSum, WINDOW_SAMPLES } from '../protocol';
import { Output, model } from './layout';

const WINDOW_BYTES: usize = PROGRESS_SUM_COUNT * 8;

/** Call it before a sample is tallied. */
export function startWindowIfFull(output: Output): void {
  const window = output.progress;
  if (window[ProgressSum.samples] < WINDOW_SAMPLES) return;
  copy(window.from(WINDOW_BYTES), window, WINDOW_BYTES);
  fill(window, 0, WINDOW_BYTES);
}

/** @param weight How many samples this one stands for. */
export function countError(output: Output, y: f64, error: f64, covered: bool, weight: f64): void {
  const window = output.progress;
  window[ProgressSum.weight] += weight;
  if (covered) window[ProgressSum.covered] += weight;
  window[ProgressSum.squaredError] = finite(
    window[ProgressSum.squaredError] + weight * error * error,
  );
  // Welford's update
  const offset = y - window[ProgressSum.meanY];
  window[ProgressSum.meanY] += offset * (weight / window[ProgressSum.weight]);
  window[ProgressSum.squaredSpreadY] += weight * offset * (y - window[ProgressSum.meanY]);
}

export function countSample(output: Output, neededField: bool, refused: bool): void {
  const window = output.progress;
  window[ProgressSum.samples] += 1;
  if (neededField) window[ProgressSum.fieldsNeeded] += 1;
  if (refused) window[ProgressSum.fieldsRefused] += 1;
}

function windowBefore(index: i32): Vector {
  return model().outputs[index].progress.from(WINDOW_BYTES);
}

/** Over both windows of an output. */
export function recentSum(index: i32, name: ProgressSum): f64 {
  return model().outputs[index].progress[name] + windowBefore(index)[name];
}

/** The sum of y's squared distances from its mean, over both windows. */
function recentSquaredSpread(index: i32): f64 {
  const now = model().outputs[index].progress;
  const before = windowBefore(index);
  const weight = recentSum(index, ProgressSum.weight);
  if (!weight) return 0;
  const gap = now[ProgressSum.meanY] - before[ProgressSum.meanY];
  const between = ((now[ProgressSum.weight] * before[ProgressSum.weight]) / weight) * (gap * gap);
  return recentSum(index, ProgressSum.squaredSpreadY) + between;
}

/** Of y in the units that it was counted in. */
export function recentVariance(index: i32): f64 {
  const weight = recentSum(index, ProgressSum.weight);
  return weight ? recentSquaredSpread(index) / weight : 0;
}

/** NaN while y has not varied. */
export function recentNmse(index: i32): f64 {
  const spread = recentSquaredSpread(index);
  return spread > 0 ? min(recentSum(index, ProgressSum.squaredError) / spread, f64.MAX_VALUE) : NaN;
}

/** NaN before the first sample. */
export function recentCovered(index: i32): f64 {
  return recentSum(index, ProgressSum.covered) / recentSum(index, ProgressSum.weight);
}
