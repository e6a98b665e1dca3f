// The cells that the lasting part is made from, oldest first.

import { Matrix } from '../algebra/matrix';
import { uniform } from '../math/random';
import { selectNth } from '../math/select';
import { Vector, copy, paddedBytes } from '../math/vector';
import { create, nIn, nOut } from '../memory/layout';
import { MAX_SOURCES } from '../protocol';

/** What a row has after its raw x and y. */
export enum Note {
  /** The sample's number, or 0 once the row is to be dropped. */
  sampleNumber,
  /** The place of its source in the list of sources. */
  source,
  /** The nearest of the broad fit's centres, as of the latest rebuild or the row's arrival. */
  group,
  /** 1 if the lasting part did not learn it when it came. */
  isRefused,
  /** What `surpriseOf` last gave, and a copy that stays as it is during a rebuild. */
  surprise,
  judgedSurprise,
}
const NOTE_COUNT = 6;

/** The most groups. Outliers form one more. */
export const MAX_GROUPS = 200;

export function rowWidth(): i32 {
  return nIn + nOut + NOTE_COUNT;
}

function notesOf(row: Vector): Vector {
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

  /** A note that is an index below `count`. A file may have any number there. */
  private indexIn(row: i32, note: Note, count: i32): i32 {
    const index = this.notes(row)[note];
    return index >= 0 && index < count ? <i32>index : 0;
  }

  sourceOf(row: i32): i32 {
    return this.indexIn(row, Note.source, MAX_SOURCES);
  }

  groupOf(row: i32): i32 {
    return this.indexIn(row, Note.group, MAX_GROUPS + 1);
  }

  /**
   * Keeps `most` rows, and the last `spared` beside them. Every group has the same room, so that a long stay in one
   * region does not crowd out the others. One without new rows has more, since the groups' borders keep moving and
   * would wear it away. Within a group, the newest rows stay.
   */
  thin(most: i32, spared: i32, scratch: Matrix): void {
    const count = this.count - spared;
    if (count <= most) return;
    const keys = scratch.reset(4, max(count, MAX_GROUPS + 1)).row(0);
    const indices = scratch.row(1);
    const newer = scratch.row(2);
    const weights = scratch.row(3);
    for (let i = count - 1; i >= 0; i--) {
      const group = this.groupOf(i);
      if (!newer[group]) weights[group] = i < most ? 0.5 : 1;
      newer[group] += 1;
      keys[i] = weights[group] * (newer[group] + uniform(count, i));
      indices[i] = i;
    }
    selectNth(keys, 0, count, most, indices);
    for (let i = most; i < count; i++) this.mark(<i32>indices[i]);
    this.dropMarked();
  }
}
