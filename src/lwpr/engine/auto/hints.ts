// Plain advice for an auto model. It has few settings, so there is little to say.

import type { Settings } from '../../settings/types.js';
import { SAMPLES_TO_JUDGE_FIT, hintsOfOutputs } from '../hints.js';
import type { RecentProgress } from '../progress.js';

export function hintsFor(settings: Settings, recent: RecentProgress[]): string[] {
  return hintsOfOutputs(settings, (output) => {
    const { samples, nmse, fieldsRefused } = recent[output];
    return [
      fieldsRefused > samples / 10
        ? 'many samples need new fields, and maxFields forbids them: raise maxFields'
        : undefined,
      samples >= SAMPLES_TO_JUDGE_FIT && nmse !== null && nmse > 0.9
        ? 'predictions are no better than the mean: y may be noise, have glitches, or lack an input'
        : undefined,
    ];
  });
}
