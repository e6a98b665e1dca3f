// Plain advice for an auto model. It has few settings, so there is little to say.

import type { Settings } from '../../settings/types.js';
import { SAMPLES_TO_JUDGE_FIT, hintsOfOutputs } from '../hints.js';
import type { RecentProgress } from '../progress.js';

/** An output rests while it varies by less than this share of what it does in the kept rows. */
const RESTING_SPREAD = 0.1;

export function hintsFor(
  settings: Settings,
  recent: RecentProgress[],
  deviations: Float64Array,
): string[] {
  return hintsOfOutputs(settings, (output) => {
    const { samples, nmse, spread, fieldsRefused } = recent[output];
    const isResting = spread < RESTING_SPREAD * deviations[output];
    return [
      fieldsRefused > samples / 10
        ? 'many samples need new fields, and maxFields forbids them: raise maxFields'
        : undefined,
      samples >= SAMPLES_TO_JUDGE_FIT && nmse !== null && nmse > 0.9 && !isResting
        ? 'predictions are no better than the mean: y may be noise, have glitches, or lack an input'
        : undefined,
    ];
  });
}
