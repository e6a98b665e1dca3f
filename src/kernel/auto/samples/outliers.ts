// Sets aside the samples in which an input or an output jumps far beyond its usual range. They are learned after
// all if the new values last, are frequent, or go with unusual values of another column, as those of a contact do.

import { Matrix } from '../../algebra/matrix';
import { selectNth } from '../../math/select';
import { Vector } from '../../math/vector';
import { create, nIn, nOut } from '../../memory/layout';
import { KeptRows, Note } from '../kept-rows';
import { Scratch } from '../scratch';
import { ColumnRange, RANGE_NUMBERS } from './column-range';
import { StuckColumns } from './stuck-columns';

const MIN_ROWS = 12;
const SAMPLED_ROWS = 256;
/** After this many consecutive outliers, the new values are accepted as real. */
const MAX_BURST = 32;
/** The same, where several columns jump together. */
const MAX_JOINT_BURST = 2;
/** The same, where an output repeats an absurd value exactly, as a saturated sensor does. */
export const MAX_SATURATED_BURST = 1024;
export const MAX_SET_ASIDE = 256;
/** Values beyond a fence are real if their bursts are this share of the samples, and at least so many. */
const FREQUENT_SHARE: f64 = 0.1;
const FREQUENT_BURSTS: f64 = 8;
/** They are real too if another column differs there by this many standard errors. */
const PROOF: f64 = 5;
/**
 * A value this many margins out is absurd. It is no evidence that another column's values are real, or a
 * glitch in all columns would confirm itself.
 */
const ABSURD_MARGINS: f64 = 12;
/** A floor on the variance of a column's `placeOf`, so that one rare value is not significant. */
const LEAST_VARIANCE: f64 = 0.1;

export enum Moved {
  none,
  out,
  back,
}

@unmanaged
export class Outliers {
  /** A `ColumnRange` for each column of a sample. */
  ranges: Matrix;
  hasFences: bool;
  /** Whether some samples that were admitted have turned out to be outliers. */
  needsReview: bool;
  /** How many of the latest samples were set aside. */
  burst: i32;
  rows: KeptRows;

  static create(): Outliers {
    const outliers = create<Outliers>();
    outliers.ranges = Matrix.create().reset(nIn + nOut, RANGE_NUMBERS);
    for (let j = 0; j < nIn + nOut; j++) {
      outliers.rangeOf(j).least = f64.MAX_VALUE / 4;
      outliers.rangeOf(j).most = -f64.MAX_VALUE / 4;
    }
    outliers.rows = KeptRows.create();
    return outliers;
  }

  @inline private rangeOf(column: i32): ColumnRange {
    return changetype<ColumnRange>(this.ranges.row(column));
  }

  /** 1 for a value beyond a column's upper fence, −1 beyond the lower, and otherwise 0. */
  private sideOf(column: i32, value: f64, margins: f64 = 1): i32 {
    const side = this.hasFences ? this.rangeOf(column).sideOf(value, margins) : 0;
    // One value of an input that is otherwise constant can do no harm.
    return side && (column >= nIn || this.rangeOf(column).margin > 0) ? side : 0;
  }

  isOutlier(row: Vector): bool {
    for (let j = 0, n = nIn + nOut; j < n; j++) if (this.sideOf(j, row[j])) return true;
    return false;
  }

  /** Whether a row is set aside because of this column. */
  blames(column: i32): bool {
    for (let i = 0; i < this.rows.count; i++)
      if (this.sideOf(column, this.rows.row(i)[column])) return true;
    return false;
  }

  /**
   * Says whether to learn a sample, and otherwise sets it aside.
   * @param last The latest one that was admitted.
   */
  admits(sample: Vector, sampleNumber: f64, last: Vector, stuck: StuckColumns): bool {
    if (!this.hasFences) return true;
    const width = nIn + nOut;
    let jumps = 0;
    let isAbsurd = false;
    let isSaturated = false;
    for (let j = 0; j < width; j++) {
      if (!this.sideOf(j, sample[j]) || abs(sample[j] - last[j]) <= this.rangeOf(j).margin)
        continue;
      jumps++;
      if (!this.sideOf(j, sample[j], ABSURD_MARGINS)) continue;
      isAbsurd = true;
      if (j >= nIn && stuck.isRepeating(j, 1)) isSaturated = true;
    }
    // Columns that jump together, and not absurdly far, are more likely a new run that starts elsewhere.
    let longestBurst = jumps > 1 && !isAbsurd ? MAX_JOINT_BURST : MAX_BURST;
    if (isSaturated) longestBurst = MAX_SATURATED_BURST;
    if (jumps && this.burst < longestBurst) {
      this.burst++;
      if (this.rows.count == 2 * MAX_SET_ASIDE) this.rows.keepLast(MAX_SET_ASIDE);
      this.rows.append(sample)[Note.sampleNumber] = sampleNumber;
      return false;
    }
    this.burst = 0;
    for (let j = 0; j < width; j++) {
      const range = this.rangeOf(j);
      if (range.endsProbation(sample[j])) this.needsReview = true;
      if (jumps == 1 && this.sideOf(j, sample[j], ABSURD_MARGINS)) range.beginProbation();
      const step = abs(sample[j] - last[j]);
      if ((step > 0 && step < range.margin / 4) || this.sideOf(j, sample[j]))
        range.believe(sample[j]);
    }
    return true;
  }

  /**
   * Sets the fences from the kept rows, and then sets rows aside or takes them back. Returns which way most
   * went.
   */
  review(kept: KeptRows, space: Scratch): Moved {
    this.needsReview = false;
    if (kept.count < MIN_ROWS) return Moved.none;
    const count = min(kept.count, SAMPLED_ROWS);
    const values = space.matrix.reset(1, count).row(0);
    const tail = max(1, count / 20);
    for (let j = 0; j < nIn + nOut; j++) {
      for (let i = 0; i < count; i++) values[i] = kept.sampled(i, count)[j];
      const range = this.rangeOf(j);
      range.setMiddle(
        selectNth(values, 0, count, tail),
        selectNth(values, 0, count, count - 1 - tail),
      );
      range.probation = max(range.probation, 0);
    }
    this.hasFences = true;
    let beyond = 0;
    for (let i = 0; i < kept.count; i++) if (this.isOutlier(kept.row(i))) beyond++;
    // Where most rows are beyond some fence, there is no usual range.
    if (2 * beyond > kept.count) this.hasFences = false;
    const setAside = !beyond ? 0 : this.move(kept, this.rows, true);
    for (let j = 0; this.rows.count && j < nIn + nOut; j++)
      for (let side = -1; side <= 1; side += 2) while (this.widen(j, side, kept, space));
    const released = this.move(this.rows, kept, false);
    this.rows.keepLast(MAX_SET_ASIDE);
    return setAside > released ? Moved.out : released ? Moved.back : Moved.none;
  }

  private move(from: KeptRows, to: KeptRows, movesOutliers: bool): i32 {
    const before = to.count;
    for (let i = 0; i < from.count; i++) {
      if (this.isOutlier(from.row(i)) != movesOutliers) continue;
      to.append(from.row(i))[Note.sampleNumber] = from.notes(i)[Note.sampleNumber];
      from.mark(i);
    }
    if (to.count > before) from.dropMarked();
    return to.count - before;
  }

  /** If the values beyond one fence are real, widens the range to their median. Returns whether they were. */
  private widen(column: i32, side: i32, kept: KeptRows, space: Scratch): bool {
    const rows = this.rows;
    const values = space.matrix.reset(2, rows.count).row(0);
    const firstRows = space.matrix.row(1);
    let bursts = 0;
    let earliest = Infinity;
    let latest = kept.count ? kept.notes(kept.count - 1)[Note.sampleNumber] : 0;
    for (let i = 0, previous = NaN; i < rows.count; i++) {
      if (this.sideOf(column, rows.row(i)[column]) != side) continue;
      const sampleNumber = rows.notes(i)[Note.sampleNumber];
      // A burst along a path lies in one place, so it counts once.
      if (sampleNumber != previous + 1) {
        values[bursts] = side * rows.row(i)[column];
        firstRows[bursts++] = i;
      }
      previous = sampleNumber;
      earliest = min(earliest, sampleNumber);
      latest = max(latest, sampleNumber);
    }
    if (bursts < 2 || !kept.count) return false;
    let isReal = bursts >= max(FREQUENT_BURSTS, FREQUENT_SHARE * (latest - earliest));
    for (let j = 0; !isReal && j < nIn + nOut; j++) {
      if (j == column) continue;
      isReal =
        this.differs(j, false, firstRows, bursts, kept) ||
        this.differs(j, true, firstRows, bursts, kept);
    }
    if (!isReal) return false;
    const range = this.rangeOf(column);
    range.believe((range.low + range.high) / 2);
    range.believe(side * selectNth(values, 0, bursts, (bursts - 1) / 2));
    return true;
  }

  /**
   * Whether a column's mean over some rows that are set aside differs from that over the kept rows.
   * @param bySize Whether to compare distances from the middle instead. That detects rows that gather at both
   * ends of the range, or at its middle.
   */
  private differs(column: i32, bySize: bool, indices: Vector, count: i32, kept: KeptRows): bool {
    const range = this.rangeOf(column);
    const sampled = min(kept.count, SAMPLED_ROWS);
    let sum = 0.0;
    let squares = 0.0;
    for (let i = 0; i < sampled; i++) {
      const place = placeIn(range, kept.sampled(i, sampled)[column], bySize);
      sum += place;
      squares += place * place;
    }
    const mean = sum / sampled;
    const variance = max(squares / sampled - mean * mean, LEAST_VARIANCE);
    let difference = 0.0;
    for (let i = 0; i < count; i++) {
      const value = this.rows.row(<i32>indices[i])[column];
      if (!this.sideOf(column, value, ABSURD_MARGINS))
        difference += placeIn(range, value, bySize) - mean;
    }
    return abs(difference / count) > PROOF * sqrt(variance / count + variance / sampled);
  }
}

/** @param bySize Whether to give the distance from the middle. */
function placeIn(range: ColumnRange, value: f64, bySize: bool): f64 {
  return bySize ? abs(range.placeOf(value)) : range.placeOf(value);
}
