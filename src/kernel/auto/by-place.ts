// Chooses among the kept rows by place, so that a long stay in one region does not crowd out the others. The
// rows are cut in two again and again, and both sides may keep the same number of rows. Within a part, the
// choice is uniform.

import { Matrix } from '../algebra/matrix';
import { uniform } from '../math/random';
import { selectNth, swap } from '../math/select';
import { Vector } from '../math/vector';
import { nIn } from '../memory/layout';
import { KeptRows, Note } from './kept-rows';

const CUTS = 5;
/** A part with no more room than this is not cut again. */
const LEAST_ROOM = 32;
const ROWS_TO_CHOOSE_CUT = 256;

/** Gives each row a random rank, fixed by the seed, and moves the `room` lowest to the front. */
// prettier-ignore
function chooseEvenly(
  rows: KeptRows, indices: Vector, count: i32, room: i32, seed: f64, ranks: Vector,
): void {
  for (let i = 0; i < count; i++) ranks[i] = uniform(seed, rows.notes(<i32>indices[i])[Note.sampleNumber]);
  selectNth(ranks, 0, count, room, indices);
}

/**
 * Cuts at the middle of the input whose halves differ most in their numbers of rows.
 * @returns How many rows are below the cut. Their indices are moved to the front.
 */
function cut(rows: KeptRows, indices: Vector, count: i32): i32 {
  const step = count / ROWS_TO_CHOOSE_CUT + 1;
  let input = 0;
  let middle = -Infinity;
  let largest = -1;
  for (let j = 0; j < nIn; j++) {
    let least = Infinity;
    let most = -Infinity;
    for (let i = 0; i < count; i += step) {
      const x = rows.row(<i32>indices[i])[j];
      if (x < least) least = x;
      if (x > most) most = x;
    }
    const candidate = (least + most) / 2;
    let imbalance = 0;
    for (let i = 0; i < count; i += step)
      imbalance += rows.row(<i32>indices[i])[j] < candidate ? 1 : -1;
    if (!(least < candidate) || abs(imbalance) <= largest) continue;
    input = j;
    middle = candidate;
    largest = abs(imbalance);
  }
  let below = 0;
  for (let i = 0; i < count; i++)
    if (rows.row(<i32>indices[i])[input] < middle) swap(indices, below++, i);
  return below;
}

/**
 * Moves the indices of the `room` chosen rows to the front.
 * @param ranks Scratch space.
 */
// prettier-ignore
export function chooseByPlace(
  rows: KeptRows, indices: Vector, count: i32, room: i32, seed: f64, ranks: Vector, cuts: i32 = CUTS,
): void {
  if (count <= room) return;
  const below = cuts && room > LEAST_ROOM ? cut(rows, indices, count) : 0;
  if (!below) return chooseEvenly(rows, indices, count, room, seed, ranks);
  const roomBelow = min(below, max(room / 2, room - (count - below)));
  const above = indices.from(<usize>below * 8);
  chooseByPlace(rows, indices, below, roomBelow, seed, ranks, cuts - 1);
  chooseByPlace(rows, above, count - below, room - roomBelow, seed, ranks, cuts - 1);
  for (let i = 0; i < room - roomBelow; i++) swap(indices, roomBelow + i, below + i);
}

/** Keeps no more than `most` of the first `among` rows. Another seed gives newer rows a new chance. */
export function thinByPlace(
  rows: KeptRows,
  among: i32,
  most: i32,
  seed: f64,
  scratch: Matrix,
): void {
  if (among <= most) return;
  const indices = scratch.reset(2, among).row(0);
  for (let i = 0; i < among; i++) indices[i] = i;
  chooseByPlace(rows, indices, among, most, seed, scratch.row(1));
  for (let i = most; i < among; i++) rows.mark(<i32>indices[i]);
  rows.dropMarked();
}
