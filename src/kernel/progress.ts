// Tallies how well an output predicts samples before it learns them. Nothing learned depends on it.

import { Output } from './layout';
import { TALLY_COUNT, Tally } from './protocol';
import { finite, isPicked } from './safety';
import { copy, fill } from './vector';
import { Workspace } from './workspace';

const WINDOW_SAMPLES: f64 = 1024;
const WINDOW_BYTES: usize = TALLY_COUNT * 8;
/** One sample in eight is predicted, and counts for eight. */
const SAMPLING_BITS: u64 = 3;
/** A young model predicts every sample, so that it has figures at once. */
const YOUTH: f64 = 128;

/** Whether the fields note their forecasts for the output's latest sample. */
export function isObserved(output: Output): bool {
  return output.latestSample <= YOUTH || isPicked(output.latestSample, SAMPLING_BITS);
}

/** To be called once the sample's hits are taught. */
export function observe(output: Output, space: Workspace): void {
  const window = output.progress;
  if (window[Tally.samples] >= WINDOW_SAMPLES) {
    copy(window.from(WINDOW_BYTES), window, WINDOW_BYTES);
    fill(window, 0, WINDOW_BYTES);
  }
  if (!isObserved(output)) return;

  let sumW = 0.0;
  let sumWY = 0.0;
  for (let i = 0; i < space.hitCount; i++) {
    const hit = space.hit(i);
    if (isNaN(hit.forecast)) continue;
    sumW += hit.w;
    sumWY += hit.w * hit.forecast;
  }
  const weight = output.latestSample <= YOUTH ? 1.0 : <f64>(1 << (<i32>SAMPLING_BITS));
  const error = space.y - (sumW > 0 ? sumWY / sumW : 0);
  window[Tally.weight] += weight;
  if (sumW > 0) window[Tally.covered] += weight;
  window[Tally.squaredError] = finite(window[Tally.squaredError] + weight * error * error);
  // Welford's update
  const offset = space.y - window[Tally.meanY];
  window[Tally.meanY] += offset * (weight / window[Tally.weight]);
  window[Tally.squaredSpreadY] += weight * offset * (space.y - window[Tally.meanY]);
}

export function tallySample(output: Output, neededField: bool, refused: bool): void {
  const window = output.progress;
  window[Tally.samples] += 1;
  if (neededField) window[Tally.fieldsNeeded] += 1;
  if (refused) window[Tally.fieldsRefused] += 1;
}
