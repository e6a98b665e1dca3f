// Seeded random numbers, for shuffles and searches that can be repeated.

import { crc32 } from 'node:zlib';

/** Uniform in (0, 1). */
export type Random = () => number;

/** Park and Miller's generator. The seed is hashed, or small ones would give related streams. */
export function seeded(seed: number | string): Random {
  let state = (crc32(String(seed)) % 2147483646) + 1;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

export function gaussian(random: Random): number {
  return Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
}

export function indices(count: number): Uint32Array {
  return new Uint32Array(count).map((_, index) => index);
}

/** In place. */
export function shuffle<List extends Uint32Array | unknown[]>(list: List, random: Random): List {
  for (let i = list.length - 1; i > 0; i--) {
    const j = Math.floor(random() * (i + 1));
    [list[i], list[j]] = [list[j], list[i]];
  }
  return list;
}
