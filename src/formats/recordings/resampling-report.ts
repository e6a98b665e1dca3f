// Tells the user what bringing signals to one rate has done, or why it gave no rows.

import { counted, invalidInput } from '../../base/errors.js';
import type { Resampled, Signal } from '../resampling.js';
import { listed } from '../table/reading.js';

/**
 * @param sources What to call each signal: its topic, its file or its column.
 * @param leavingOut Says how to do without a source.
 */
export function reportResampling(
  { times, slowest, step, isInterpolated, leftOut, unusedTime }: Resampled,
  signals: Signal[],
  sources: string[],
  leavingOut: (source: string) => string,
  warn: (message: string) => void,
): void {
  const base = sources[slowest];
  if (step === Infinity && signals.some(({ values }) => values.length > 1))
    throw invalidInput(`${base} has a value at only one time; ${leavingOut(base)}`);
  const lacking = [...leftOut.keys()].map((signal) => sources[signal]);
  if (!times.length)
    throw invalidInput(
      `${base} and ${listed(lacking)} never have values at the same time; choose columns that were recorded together`,
    );
  if (isInterpolated)
    warn(
      `the rows are at the times of ${base}, the slowest at ${+(1 / step).toPrecision(3)} Hz, and the other columns are interpolated`,
    );
  [...leftOut.values()].forEach((count, i) =>
    warn(
      `left out ${counted(count, 'row')} where ${lacking[i]} had not begun, had ended or had a long gap`,
    ),
  );
  if (unusedTime)
    warn(
      `left out about ${+unusedTime.toPrecision(2)} s where ${base} had not begun, had ended or had a long gap`,
    );
}
