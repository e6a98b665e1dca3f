// Which values of each column are believable. rebuild/outliers.ts sets them.

import { Matrix } from '../../algebra/matrix';
import { Vector } from '../../math/vector';
import { create, nIn, nOut } from '../../memory/layout';

/** An input is remote if it is this many half-widths from its middle. */
const REMOTE_WIDTHS: f64 = 5;

/** What is known of each column. */
export enum Mark {
  /** Of the range that has 90% of its distinct values. */
  middle,
  halfWidth,
  /** The fences. */
  low,
  high,
  /** 1 if a kept row is an outlier because of it. */
  isBlamed,
  /** The value at which it was last found stuck, and the last sample for which that counts, or 0. */
  stuckValue,
  stuckUntil,
}
export const MARK_COUNT = 7;

@unmanaged
export class Fences {
  /** A row for each column of a sample. */
  marks: Matrix;

  static create(): Fences {
    const fences = create<Fences>();
    fences.marks = Matrix.create().reset(nIn + nOut, MARK_COUNT);
    return fences;
  }

  isBeyond(column: i32, value: f64): bool {
    return value < this.marks.row(column)[Mark.low] || value > this.marks.row(column)[Mark.high];
  }

  isStuck(column: i32, value: f64, sampleNumber: f64): bool {
    const marks = this.marks.row(column);
    return value == marks[Mark.stuckValue] && sampleNumber <= marks[Mark.stuckUntil];
  }

  /** How many columns make a row an outlier, from the first on. A remote input explains any output. */
  judgedColumns(row: Vector): i32 {
    let isRemote = false;
    for (let j = 0, n = nIn; j < n; j++) {
      const marks = this.marks.row(j);
      if (this.isBeyond(j, row[j])) return nIn + nOut;
      if (abs(row[j] - marks[Mark.middle]) > REMOTE_WIDTHS * marks[Mark.halfWidth]) isRemote = true;
    }
    return isRemote ? 0 : nIn + nOut;
  }

  hasStuckValue(row: Vector, sampleNumber: f64): bool {
    for (let j = 0; j < nIn + nOut; j++) if (this.isStuck(j, row[j], sampleNumber)) return true;
    return false;
  }

  isOutlier(row: Vector): bool {
    for (let j = this.judgedColumns(row) - 1; j >= 0; j--)
      if (this.isBeyond(j, row[j])) return true;
    return false;
  }
}
