// A list of cells or samples, such as those that rebuilds are made from.

import { Matrix } from '../algebra/matrix';
import { uniform } from '../math/random';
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

  /** Makes room, so that appending `more` rows does not move the existing ones in memory. */
  reserve(more: i32): void {
    this.values.reserve(this.count + more, this.count);
  }

  /** Returns the new row's notes, which are 0, for the caller to fill in. */
  append(sample: Vector): Vector {
    this.reserve(1);
    const row = this.row(this.count++);
    for (let j = 0, n = nIn + nOut; j < n; j++) row[j] = sample[j];
    for (let j = 0; j < NOTE_COUNT; j++) notesOf(row)[j] = 0;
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

  keepLast(most: i32): void {
    if (this.count <= most) return;
    for (let i = 0; i < this.count - most; i++) this.mark(i);
    this.dropMarked();
  }

  copyFrom(other: KeptRows): void {
    this.count = 0;
    this.reserve(other.count);
    for (; this.count < other.count; this.count++)
      copy(this.row(this.count), other.row(this.count), paddedBytes(rowWidth()));
  }

  /** The index-th of `count` rows spread over the list. Random offsets avoid aliasing with periodic data. */
  sampled(index: i32, count: i32): Vector {
    return this.row(this.sampledIndex(index, count));
  }

  sampledIndex(index: i32, count: i32): i32 {
    const offset = count < this.count ? uniform(-6, index) : 0.5;
    return <i32>(((index + offset) * this.count) / count);
  }
}
