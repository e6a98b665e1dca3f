// The usual range of one column of the samples, and the fences around it.

import { within } from '../../math/finite';

/** The fences lie outside the middle 90% of the values, by at least this many times the width of that range. */
const FENCE_DISTANCE: f64 = 2;
/** When one column alone jumps absurdly far, its new values are on probation for this many samples. */
const PROBATION_SAMPLES: f64 = 512;

/** It holds only doubles, so a row of a matrix can be cast to it. */
@unmanaged
export class ColumnRange {
  /** Of the middle 90% of the kept rows. */
  low: f64;
  high: f64;
  /** Of the values that are known to be real. The least is above the most while there are none. */
  least: f64;
  most: f64;
  /** The samples until a probation ends. After a failed probation, it is −1 until the next review. */
  probation: f64;
  /** From before the probation: the fences, and the real values. */
  floor: f64;
  ceiling: f64;
  formerLeast: f64;
  formerMost: f64;

  get margin(): f64 {
    return max(FENCE_DISTANCE * (this.high - this.low), this.most - this.least);
  }

  /** 1 for a value more than so many margins above the range, −1 for one below, and otherwise 0. */
  sideOf(value: f64, margins: f64): i32 {
    if (value >= this.low && value <= this.high) return 0;
    if (value > max(this.high, this.most) + margins * this.margin) return 1;
    return value < min(this.low, this.least) - margins * this.margin ? -1 : 0;
  }

  believe(value: f64): void {
    if (value < this.least) this.least = value;
    if (value > this.most) this.most = value;
  }

  /** Call it before passing the value that has jumped to `believe`. */
  beginProbation(): void {
    if (this.probation > 0) return;
    this.probation = PROBATION_SAMPLES;
    this.floor = min(this.low, this.least) - this.margin;
    this.ceiling = max(this.high, this.most) + this.margin;
    this.formerLeast = this.least;
    this.formerMost = this.most;
  }

  /**
   * Counts a value during a probation, and returns whether the probation has failed. It fails if the value is
   * back within the former fences, since the values beyond them were then outliers after all.
   */
  endsProbation(value: f64): bool {
    if (!(this.probation > 0)) return false;
    this.probation = max(this.probation - 1, 0);
    if (value < this.floor || value > this.ceiling) return false;
    this.probation = -1;
    this.least = this.formerLeast;
    this.most = this.formerMost;
    this.setMiddle(this.low, this.high);
    return true;
  }

  setMiddle(low: f64, high: f64): void {
    this.low = this.probation < 0 ? within(low, this.floor, this.ceiling) : low;
    this.high = this.probation < 0 ? within(high, this.floor, this.ceiling) : high;
  }

  /** From −1 to 1 over the middle 90%, and clamped to ±1.5 outside it. */
  placeOf(value: f64): f64 {
    const offset = 2 * value - this.low - this.high;
    return offset ? within(offset / (this.high - this.low), -1.5, 1.5) : 0;
  }
}

export const RANGE_NUMBERS = 9;
