// Chooses which rows to learn from, and which to hold out.

import { indices, shuffle, type Random } from '../random.js';

export const HOLD_OUTS = ['random', 'last'] as const;
export type HoldOut = (typeof HOLD_OUTS)[number];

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
