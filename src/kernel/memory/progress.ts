// Tallies how well an output predicts samples before it learns them. Nothing learned depends on it.

import { finite } from '../math/finite';
import { copy, fill } from '../math/vector';
import { PROGRESS_SUM_COUNT, ProgressSum } from '../protocol';
import { Output } from './layout';

const WINDOW_SAMPLES: f64 = 1024;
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
