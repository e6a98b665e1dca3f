// How well an output has lately predicted samples before it learned them.

import { Member, PROGRESS_SUM_COUNT, ProgressSum } from '../../kernel/protocol.js';
import type { Kernel } from './kernel.js';

export { WINDOW_SAMPLES } from '../../kernel/protocol.js';

/** Sums over up to 1,024 samples. Each output has the current window, and the one before. */
export type ProgressWindow = Record<keyof typeof ProgressSum, number>;

/** Both windows of one output, taken together. */
export interface RecentProgress {
  samples: number;
  nmse: number | null;
  covered: number | null;
  /** The root mean squared error, and the standard deviation of y. Both are in units of normOut. */
  error: number | null;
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

/** The kernel gives NaN for a figure that is not known. */
export function knownOrNull(figure: number): number | null {
  return Number.isNaN(figure) ? null : figure;
}

export function recentOf({ call }: Kernel, output: number): RecentProgress {
  const sum = (name: ProgressSum): number => call.recentSum(output, name);
  const [samples, weight] = [sum(ProgressSum.samples), sum(ProgressSum.weight)];
  return {
    samples,
    nmse: knownOrNull(call.recentNmse(output)),
    covered: knownOrNull(call.recentCovered(output)),
    error: weight ? Math.sqrt(sum(ProgressSum.squaredError) / weight) : null,
    spread: Math.sqrt(call.recentVariance(output)),
    needingFields: samples && sum(ProgressSum.fieldsNeeded) / samples,
    fieldsRefused: sum(ProgressSum.fieldsRefused),
  };
}
