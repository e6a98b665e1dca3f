// How well an output has lately predicted samples before it learned them.

import { Member, PROGRESS_SUM_COUNT, ProgressSum } from '../../kernel/protocol.js';
import type { Kernel } from './kernel.js';

/** Sums over up to 1,024 samples. Each output has the current window, and the one before. */
export type ProgressWindow = Record<keyof typeof ProgressSum, number>;

/** Both windows of one output, taken together. */
export interface RecentProgress {
  samples: number;
  nmse: number | null;
  covered: number | null;
  /** The standard deviation of normalised y. */
  spread: number;
  /** The share of samples that needed a new field, and how many were refused one. */
  needingFields: number;
  fieldsRefused: number;
}

const SUM_NAMES = Array.from(
  { length: PROGRESS_SUM_COUNT },
  (_, index) => ProgressSum[index] as keyof ProgressWindow,
);

function cells(kernel: Kernel, output: number): Float64Array {
  return kernel.outputValues(output, Member.progress, 2 * PROGRESS_SUM_COUNT);
}

export function readWindows(kernel: Kernel, output: number): ProgressWindow[] {
  const values = cells(kernel, output);
  return [0, PROGRESS_SUM_COUNT].map(
    (start) =>
      Object.fromEntries(SUM_NAMES.map((name, i) => [name, values[start + i]])) as ProgressWindow,
  );
}

export function writeWindows(kernel: Kernel, output: number, windows: ProgressWindow[]): void {
  cells(kernel, output).set(windows.flatMap((window) => SUM_NAMES.map((name) => window[name])));
}

export function recentOf([now, before]: ProgressWindow[]): RecentProgress {
  const sum = (name: keyof ProgressWindow): number => now[name] + before[name];
  const weight = sum('weight');
  const between =
    weight && ((now.weight * before.weight) / weight) * (now.meanY - before.meanY) ** 2;
  const squaredSpread = sum('squaredSpreadY') + between;
  return {
    samples: sum('samples'),
    nmse:
      squaredSpread > 0 ? Math.min(sum('squaredError') / squaredSpread, Number.MAX_VALUE) : null,
    covered: weight ? sum('covered') / weight : null,
    spread: weight && Math.sqrt(squaredSpread / weight),
    needingFields: sum('samples') && sum('fieldsNeeded') / sum('samples'),
    fieldsRefused: sum('fieldsRefused'),
  };
}
