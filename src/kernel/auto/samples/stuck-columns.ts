// A sensor that is stuck repeats one value exactly, while other columns go on. So does a joint that stops, or
// a command at its limit. The rows of such a run are therefore dropped only once the other rows contradict
// them.

import { Matrix } from '../../algebra/matrix';
import { Vector } from '../../math/vector';
import { create, nIn, nOut } from '../../memory/layout';
import { KeptRows, Note } from '../kept-rows';
import { Scratch } from '../scratch';
import { Fit } from '../sharp/fit';
import { assess, squaredError } from '../sharp/learning';

/** A shorter run of one value is a plain repeat. */
const LONG_RUN: f64 = 64;
/** A run is dropped if the fit's squared error on its rows is this many times that on the others. */
const CONTRADICTION: f64 = 4;
/** Smaller squared errors, in deviations, contradict nothing. */
const LEAST_ERROR: f64 = 1e-3;
const CHECKED_ROWS = 48;
/** A dropped run is reported for so many samples. */
const REPORTED_SAMPLES: f64 = 1e5;

/** What is tracked of each column. */
export enum Tracked {
  value,
  /** How often that value has been repeated, and the sample at which it came. */
  repeats,
  since,
  /** How often the value has changed, and how often it was repeated before, in runs that were not dropped. */
  changes,
  earlierRepeats,
  /** The first and the last sample of the latest long run that has ended, and whether it was dropped. */
  from,
  to,
  isDropped,
  /** The sample after which that run was last checked. */
  checkedAt,
}
export const TRACKED_COUNT = 9;

@unmanaged
export class StuckColumns {
  /** A row for each column of a sample. */
  columns: Matrix;

  static create(): StuckColumns {
    const stuck = create<StuckColumns>();
    stuck.columns = Matrix.create().reset(nIn + nOut, TRACKED_COUNT);
    return stuck;
  }

  add(sample: Vector, sampleNumber: f64): void {
    const width = nIn + nOut;
    let same = 0;
    while (same < width && sample[same] == this.columns.row(same)[Tracked.value]) same++;
    // A sample that repeats as a whole is a rest.
    if (same == width) return;
    for (let j = 0; j < width; j++) {
      const column = this.columns.row(j);
      if (sample[j] == column[Tracked.value]) {
        column[Tracked.repeats] += 1;
        continue;
      }
      column[Tracked.earlierRepeats] += column[Tracked.repeats];
      if (column[Tracked.repeats] >= LONG_RUN) {
        // The run includes the value's first sample, which is as likely to be wrong as right.
        column[Tracked.from] = column[Tracked.since];
        column[Tracked.to] = column[Tracked.checkedAt] = sampleNumber - 1;
        column[Tracked.isDropped] = 0;
      }
      column[Tracked.value] = sample[j];
      column[Tracked.since] = sampleNumber;
      column[Tracked.repeats] = 0;
      column[Tracked.changes] += 1;
    }
  }

  /** Whether a column has a new value in most samples. */
  private usuallyChanges(index: i32): bool {
    const column = this.columns.row(index);
    return column[Tracked.changes] > max(LONG_RUN, column[Tracked.earlierRepeats]);
  }

  /** Whether a column that usually changes has just repeated its value so many times. */
  isRepeating(index: i32, times: f64): bool {
    return this.usuallyChanges(index) && this.columns.row(index)[Tracked.repeats] >= times;
  }

  /** An input may well be constant, but an output that has never changed is suspect. */
  isStuck(index: i32): bool {
    const column = this.columns.row(index);
    const isFrozen =
      index >= nIn && column[Tracked.changes] <= 1 && column[Tracked.repeats] >= 8 * LONG_RUN;
    return isFrozen || this.isRepeating(index, LONG_RUN);
  }

  /**
   * @param change The sample number of the latest detected change. A change soon after an output's run counts
   * too, since it also drops the run's rows.
   */
  wasStuck(index: i32, now: f64, change: f64): bool {
    const column = this.columns.row(index);
    const to = column[Tracked.to];
    if (!to || now > to + REPORTED_SAMPLES || !this.usuallyChanges(index)) return false;
    return (
      column[Tracked.isDropped] != 0 ||
      (index >= nIn && change > to && change < 2 * to - column[Tracked.from])
    );
  }

  /** Whether a sample was in a run that is dropped. */
  isDropped(sampleNumber: f64): bool {
    for (let j = 0; j < nIn + nOut; j++) {
      const column = this.columns.row(j);
      if (column[Tracked.isDropped] && isInRun(column, sampleNumber)) return true;
    }
    return false;
  }

  /** Checks the run that has waited longest, and drops its rows if the fit contradicts them. Returns whether it did. */
  review(rows: KeptRows, fit: Fit, now: f64, space: Scratch): bool {
    let chosen: Vector | null = null;
    for (let j = 0; j < nIn + nOut; j++) {
      const column = this.columns.row(j);
      if (!column[Tracked.to] || column[Tracked.isDropped] || !this.usuallyChanges(j)) continue;
      if (!chosen || column[Tracked.checkedAt] < chosen[Tracked.checkedAt]) chosen = column;
    }
    if (!chosen) return false;
    const run = chosen;
    run[Tracked.checkedAt] = now;
    const onOthers = max(meanError(rows, run, false, fit, space), LEAST_ERROR);
    if (!(meanError(rows, run, true, fit, space) > CONTRADICTION * onOthers)) return false;
    run[Tracked.isDropped] = 1;
    run[Tracked.earlierRepeats] = max(
      run[Tracked.earlierRepeats] - (run[Tracked.to] - run[Tracked.from]),
      0,
    );
    for (let i = 0; i < rows.count; i++)
      if (isInRun(run, rows.notes(i)[Note.sampleNumber])) rows.mark(i);
    rows.dropMarked();
    return true;
  }
}

function isInRun(column: Vector, sampleNumber: f64): bool {
  return sampleNumber >= column[Tracked.from] && sampleNumber <= column[Tracked.to];
}

/** The fit's mean squared error on some rows inside a run, or outside it. NaN if there are too few. */
function meanError(rows: KeptRows, run: Vector, isInside: bool, fit: Fit, space: Scratch): f64 {
  let count = 0;
  for (let i = 0; i < rows.count; i++)
    if (isInRun(run, rows.notes(i)[Note.sampleNumber]) == isInside) count++;
  if (count < CHECKED_ROWS) return NaN;
  const step = count / CHECKED_ROWS;
  let sum = 0.0;
  for (let i = 0, seen = 0; seen < step * CHECKED_ROWS; i++) {
    if (isInRun(run, rows.notes(i)[Note.sampleNumber]) != isInside || seen++ % step) continue;
    assess(fit, rows.row(i), space);
    sum += squaredError(fit, space, fit);
  }
  return sum / CHECKED_ROWS;
}
