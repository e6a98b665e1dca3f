// Tallies how well an output predicts samples before it learns them. Nothing learned depends on it.

import { ACTIVE } from './activation';
import { Output } from './layout';
import { predictY } from './prediction';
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

/** To be called with the sample's hits found, and none taught yet. */
export function observe(output: Output, space: Workspace): void {
  const window = output.progress;
  if (window[Tally.samples] >= WINDOW_SAMPLES) {
    copy(window.from(WINDOW_BYTES), window, WINDOW_BYTES);
    fill(window, 0, WINDOW_BYTES);
  }
  const young = output.latestSample <= YOUTH;
  if (!young && !isPicked(output.latestSample, SAMPLING_BITS)) return;

  predictY(space, ACTIVE);
  const weight = young ? 1.0 : <f64>(1 << (<i32>SAMPLING_BITS));
  const error = space.y - space.outcome.y;
  window[Tally.weight] += weight;
  if (space.outcome.S > 0) window[Tally.covered] += weight;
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
