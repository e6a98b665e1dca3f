// Chooses which rows to learn from, and which to hold out.

import { counted } from '../base/errors.js';
import { indices, shuffle, type Random } from '../base/random.js';
import { formPaths } from './paths.js';
import { countRows, rowWidth, takeRows } from '../shape/rows.js';

export const HOLD_OUTS = ['random', 'last', 'runs', 'auto'] as const;
export type HoldOut = (typeof HOLD_OUTS)[number];
/** A `HoldOut` after `auto` has been resolved. */
export type HoldOutWay = Exclude<HoldOut, 'auto'>;

export const HELD_OUT_SHARE = 0.2;
/**
 * Held-out runs may miss the wanted row count by this factor. It is wide enough to hold out one of two
 * runs.
 */
const RUNS_FACTOR = 3;
/** The same factor when the user has stated the share. */
const STATED_RUNS_FACTOR = 1.25;
const MAX_RUNS_SHARE = 0.6;

export interface Split {
  /** Both parts keep the rows' order. */
  train: Uint32Array;
  heldOut: Uint32Array;
  /** It is `last` where runs were asked for, and no whole ones have about that many rows. */
  holdOut: HoldOutWay;
  runs: number;
  heldOutRuns: number;
}

/** Along a path, a random row lies between learned ones, so its error says nothing of the next run. */
export function wayOf(holdOut: HoldOut, areOnPaths: () => boolean): HoldOutWay {
  if (holdOut !== 'auto') return holdOut;
  return areOnPaths() ? 'runs' : 'random';
}

/** The start of a run that is nearest to the cut, if one is near enough. */
function nearestStart(
  runStarts: number[],
  cut: number,
  count: number,
  factor: number,
): number | undefined {
  const wanted = count - cut;
  const most = Math.min(factor * wanted, Math.max(wanted, MAX_RUNS_SHARE * count));
  return runStarts
    .filter((start) => count - start >= wanted / factor && count - start <= most)
    .toSorted((a, b) => Math.abs(a - cut) - Math.abs(b - cut))
    .at(0);
}

/**
 * @param share Without one, about a fifth is held out.
 * @param runStarts The first row of each run, from 0 on.
 */
export function splitRows(
  count: number,
  share: number | undefined,
  way: HoldOutWay,
  random: Random,
  runStarts = [0],
): Split {
  const order = way === 'random' ? shuffle(indices(count), random) : indices(count);
  const exact = Math.max(1, count - Math.round(count * (share ?? HELD_OUT_SHARE)));
  const factor = share === undefined ? RUNS_FACTOR : STATED_RUNS_FACTOR;
  const start = way === 'runs' ? nearestStart(runStarts, exact, count, factor) : undefined;
  const cut = start ?? exact;
  return {
    train: order.slice(0, cut).sort(),
    heldOut: order.slice(cut).sort(),
    holdOut: way === 'runs' && start === undefined ? 'last' : way,
    runs: runStarts.length,
    heldOutRuns: start === undefined ? 0 : runStarts.length - runStarts.indexOf(start),
  };
}

/** Holds out about a fifth of some rows that are all in memory. */
export function splitTable(
  rows: Float64Array,
  shape: { nIn: number; nOut: number },
  holdOut: HoldOut,
  random: Random,
  runStarts?: number[],
): Split {
  const count = countRows(rows, shape);
  const way = wayOf(holdOut, () =>
    formPaths(count, shape, (order) => takeRows(rows, rowWidth(shape), order)),
  );
  return splitRows(count, undefined, way, random, runStarts);
}

/** A clause that says which rows are held out, and why if `auto` chose them. */
export function describeSplit(split: Split, asked: HoldOut): string {
  const { holdOut, heldOut, runs, heldOutRuns } = split;
  const rows = counted(heldOut.length, 'row');
  const which = {
    random: `${rows} at random`,
    last: `the last ${rows}`,
    runs: `the last ${heldOutRuns > 1 ? `${heldOutRuns} ` : ''}of ${runs} runs (${rows})`,
  }[holdOut];
  const reason = holdOut === 'random' ? 'no path' : 'paths';
  return `${asked === 'auto' ? `the rows form ${reason}, so ` : ''}the score is on ${which}`;
}

/** At most that many, evenly spaced. */
export function thinned(order: Uint32Array, most: number): Uint32Array {
  return order.length <= most
    ? order
    : indices(most).map((i) => order[Math.floor((i * order.length) / most)]);
}
