// How well an output has lately predicted samples before it learned them.

import { Member, TALLY_COUNT, Tally } from '../kernel/protocol.js';
import type { Kernel } from './kernel.js';

export type Window = Record<keyof typeof Tally, number>;

/** Over the last 1,024 to 2,048 samples. A figure is null until there is something to go on. */
export interface Progress {
  /** Mean squared error over the variance of y. An uncovered sample counts as predicted 0. */
  nmse: (number | null)[];
  /** The share of samples to which some field contributed. */
  covered: (number | null)[];
}

export interface Recent {
  samples: number;
  nmse: number | null;
  covered: number | null;
  /** The standard deviation of normalised y. */
  spread: number;
  /** The share of samples that needed a new field, and how many were refused one. */
  needingFields: number;
  fieldsRefused: number;
}

const TALLIES = Array.from({ length: TALLY_COUNT }, (_, index) => Tally[index] as keyof Window);

function cells(kernel: Kernel, output: number): Float64Array {
  return kernel.view(kernel.call.outputMember(output, Member.progress), 2 * TALLY_COUNT);
}

/** @internal */
export function readWindows(kernel: Kernel, output: number): Window[] {
  const values = cells(kernel, output);
  return [0, TALLY_COUNT].map(
    (start) => Object.fromEntries(TALLIES.map((name, i) => [name, values[start + i]])) as Window,
  );
}

/** @internal */
export function writeWindows(kernel: Kernel, output: number, windows: Window[]): void {
  cells(kernel, output).set(windows.flatMap((window) => TALLIES.map((name) => window[name])));
}

export function recentOf([now, before]: Window[]): Recent {
  const sum = (name: keyof Window): number => now[name] + before[name];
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
