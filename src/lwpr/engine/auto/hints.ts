// Plain advice for an auto model. It has few settings, so there is little to say.

import { ColumnFault } from '../../../kernel/protocol.js';
import type { Settings } from '../../settings/types.js';
import { SAMPLES_TO_JUDGE_FIT, hintsOfOutputs, named } from '../hints.js';
import type { Kernel } from '../kernel.js';
import type { RecentProgress } from '../progress.js';

/** An output is at rest while its recent spread is below this share of its spread in the kept rows. */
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
      fieldsRefused > samples / 2
        ? 'many samples need new fields, and maxFields forbids them: raise maxFields'
        : undefined,
      samples >= SAMPLES_TO_JUDGE_FIT && nmse !== null && nmse > 0.9 && !isResting
        ? 'predictions are no better than the mean: y may be noise, have glitches, or lack an input'
        : undefined,
    ];
  });
}

const FAULTS: [ColumnFault, (columns: string) => string][] = [
  [
    ColumnFault.outliers,
    (columns) =>
      `samples with values far outside the usual range of ${columns} were not learned: check the sensor`,
  ],
  [
    ColumnFault.isStuck,
    (columns) =>
      `the value of ${columns} stays the same while other columns change: a sensor may be stuck`,
  ],
  [
    ColumnFault.wasStuck,
    (columns) =>
      `samples in which ${columns} stuck at one value contradict the others, and were dropped: check the sensor`,
  ],
];

export function sensorHints({ call }: Kernel, settings: Settings): string[] {
  const { nIn, nOut } = settings;
  const sides = [
    ['input', 0, nIn],
    ['output', nIn, nOut],
  ] as const;
  return FAULTS.flatMap(([fault, hint]) =>
    sides.flatMap(([kind, first, length]) => {
      const indices = Array.from({ length }, (_, i) => i);
      const faulty = indices.filter((i) => call.hasFault(first + i, fault));
      return faulty.length ? hint(named(kind, faulty, settings)) : [];
    }),
  );
}
