// Tallies how well an output predicts samples before it learns them. Nothing learned depends on it.

import { Output } from '../memory/layout';
import { PROGRESS_SUM_COUNT, ProgressSum } from '../protocol';
import { finite, isPicked } from '../math/finite';
import { copy, fill } from '../math/vector';
import { Workspace } from '../memory/workspace';

const WINDOW_SAMPLES: f64 = 1024;
const WINDOW_BYTES: usize = PROGRESS_SUM_COUNT * 8;
/** One sample in eight is predicted, and counts for eight. */
const SAMPLING_BITS: u64 = 3;
/** A young model predicts every sample, so that it has figures at once. */
const EARLY_SAMPLES: f64 = 128;

/** Whether the fields note their forecasts for the output's latest sample. */
export function isObserved(output: Output): bool {
  return output.latestSample <= EARLY_SAMPLES || isPicked(output.latestSample, SAMPLING_BITS);
}

/** To be called once the sample's hits are updated. */
export function observe(output: Output, space: Workspace): void {
  const window = output.progress;
  if (window[ProgressSum.samples] >= WINDOW_SAMPLES) {
    copy(window.from(WINDOW_BYTES), window, WINDOW_BYTES);
    fill(window, 0, WINDOW_BYTES);
  }
  if (!isObserved(output)) return;

  let sumW = 0.0;
  let sumWY = 0.0;
  for (let i = 0; i < space.hitCount; i++) {
    const hit = space.hit(i);
    if (isNaN(hit.yBefore)) continue;
    sumW += hit.w;
    sumWY += hit.w * hit.yBefore;
  }
  const weight = output.latestSample <= EARLY_SAMPLES ? 1.0 : <f64>(1 << (<i32>SAMPLING_BITS));
  const error = space.y - (sumW > 0 ? sumWY / sumW : 0);
  window[ProgressSum.weight] += weight;
  if (sumW > 0) window[ProgressSum.covered] += weight;
  window[ProgressSum.squaredError] = finite(
    window[ProgressSum.squaredError] + weight * error * error,
  );
  // Welford's update
  const offset = space.y - window[ProgressSum.meanY];
  window[ProgressSum.meanY] += offset * (weight / window[ProgressSum.weight]);
  window[ProgressSum.squaredSpreadY] += weight * offset * (space.y - window[ProgressSum.meanY]);
}

export function countSample(output: Output, neededField: bool, refused: bool): void {
  const window = output.progress;
  window[ProgressSum.samples] += 1;
  if (neededField) window[ProgressSum.fieldsNeeded] += 1;
  if (refused) window[ProgressSum.fieldsRefused] += 1;
}
