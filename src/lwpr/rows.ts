// Operations on rows of doubles that lie end to end.

import { indices, shuffle, type Random } from '../random.js';

export const HOLD_OUTS = ['random', 'last'] as const;
export type HoldOut = (typeof HOLD_OUTS)[number];

/** The rows named, in that order, and of each the columns from `from` up to `to`. */
export function takeRows(
  rows: Float64Array,
  width: number,
  order: Uint32Array,
  from = 0,
  to = width,
): Float64Array {
  const taken = new Float64Array(order.length * (to - from));
  let at = 0;
  for (const row of order) for (let j = from; j < to; j++) taken[at++] = rows[row * width + j];
  return taken;
}

export function takeColumns(
  rows: Float64Array,
  width: number,
  from: number,
  to: number,
): Float64Array {
  return takeRows(rows, width, indices(rows.length / width), from, to);
}

/** Both parts keep the rows' order. */
export function splitRows(
  count: number,
  share: number,
  holdOut: HoldOut,
  random: Random,
): { train: Uint32Array; heldOut: Uint32Array } {
  const order = holdOut === 'random' ? shuffle(indices(count), random) : indices(count);
  const cut = Math.max(1, count - Math.round(count * share));
  return { train: order.slice(0, cut).sort(), heldOut: order.slice(cut).sort() };
}

/** At most that many, evenly spaced. */
export function thinned(order: Uint32Array, most: number): Uint32Array {
  return order.length <= most
    ? order
    : indices(most).map((i) => order[Math.floor((i * order.length) / most)]);
}
