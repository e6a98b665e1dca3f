// The samples that rebuilds are made from, in the order in which they came.

import { Matrix } from '../algebra/matrix';
import { uniform } from '../math/random';
import { selectNth } from '../math/select';
import { Vector, copy, paddedBytes } from '../math/vector';
import { create, nIn, nOut } from '../memory/layout';

/** What a row has after its raw x and y. */
export enum Note {
  /** The sample's number, or 0 once the row is to be dropped. */
  sampleNumber,
  /** The squared error of the fit that answered, before it learned the sample. */
  error,
  /** The nearest of the current fit's fields. */
  field,
}
const NOTE_COUNT = 3;

export function rowWidth(): i32 {
  return nIn + nOut + NOTE_COUNT;
}

export function notesOf(row: Vector): Vector {
  return row.from(<usize>(nIn + nOut) * 8);
}

@unmanaged
export class KeptRows {
  count: i32;
  values: Matrix;

  static create(): KeptRows {
    const rows = create<KeptRows>();
    rows.values = Matrix.create().reset(1, rowWidth());
    return rows;
  }

  @inline
  row(index: i32): Vector {
    return this.values.row(index);
  }

  @inline
  notes(index: i32): Vector {
    return notesOf(this.row(index));
  }

  /** Rows do not move while no more than this many are appended. */
  reserve(more: i32): void {
    this.values.reserve(this.count + more, this.count);
  }

  /** Returns the new row's notes, for the caller to fill in. */
  append(sample: Vector): Vector {
    this.reserve(1);
    const row = this.row(this.count++);
    for (let j = 0, n = nIn + nOut; j < n; j++) row[j] = sample[j];
    return notesOf(row);
  }

  mark(index: i32): void {
    this.notes(index)[Note.sampleNumber] = 0;
  }

  dropMarked(): void {
    let count = 0;
    for (let i = 0; i < this.count; i++) {
      if (!this.notes(i)[Note.sampleNumber]) continue;
      if (count < i) copy(this.row(count), this.row(i), paddedBytes(rowWidth()));
      count++;
    }
    this.count = count;
  }

  /**
   * Keeps no more than `most` of the first `among` rows. Each sample has a fixed random rank, and those of
   * the lowest stay, so the rows remain a uniform choice of all that came since the seed last changed.
   */
  thin(among: i32, most: i32, seed: f64, scratch: Matrix): void {
    if (among <= most) return;
    const ranks = scratch.reset(1, among).row(0);
    for (let i = 0; i < among; i++) ranks[i] = uniform(seed, this.notes(i)[Note.sampleNumber]);
    const limit = selectNth(ranks, 0, among, most - 1);
    for (let i = 0; i < among; i++)
      if (uniform(seed, this.notes(i)[Note.sampleNumber]) > limit) this.mark(i);
    this.dropMarked();
  }
}
