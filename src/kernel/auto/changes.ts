// Notices that the function has changed, as when an arm picks up a load. Rows from before the change then
// give way wherever there are newer ones. Elsewhere they stay, so a false alarm costs little.

import { Matrix } from '../algebra/matrix';
import { Vector, fill, paddedBytes } from '../math/vector';
import { create, nOut, newVector } from '../memory/layout';
import { Fit } from './fit';
import { KeptRows, Note, notesOf } from './kept-rows';
import { assess } from './learning';
import { Scratch } from './scratch';

// Page's cumulative sum, of squared errors in units of those on other rows.
const MAX_TERM: f64 = 6;
const ALLOWED_TERM: f64 = 1.25;
const ALARM: f64 = 80;
/**
 * Errors are large on new ground too, but there the fit soon learns the rows. Rows that contradict older ones
 * stay wrong. So each row is judged only after this many more.
 */
const LAG = 32;
/** Only rows amid those that the fit was built from count, up to this multiple of the typical q. */
const FAMILIAR_Q: f64 = 1.5;
/** A nearly exact fit is not to raise alarms over errors that hardly matter. */
const LEAST_ERROR: f64 = 0.01;
/** A fit from fewer rows does not know its noise well enough. */
const MIN_ROWS = 400;
/** Errors stay large until this many rebuilds have ended, and would raise the same alarm again. */
const REBUILDS_TO_RECOVER = 3;

@unmanaged
export class Changes {
  /** The number of the sample that proved the latest change, or 0. Those before it may be from either side. */
  latest: f64;
  rebuildsToRecover: f64;
  /** For each output, the evidence of a change. */
  evidence: Vector;

  static create(): Changes {
    const changes = create<Changes>();
    changes.evidence = newVector(paddedBytes(nOut));
    return changes;
  }

  /** Call it after each row that is kept. It says whether the evidence of a change is now complete. */
  notices(fit: Fit, rows: KeptRows, space: Scratch): bool {
    if (this.rebuildsToRecover > 0 || rows.count < MIN_ROWS) return false;
    const row = rows.row(rows.count - LAG);
    const sampleNumber = notesOf(row)[Note.sampleNumber];
    // The errors along a path are alike, so each pass through a field counts once.
    if (notesOf(row)[Note.field] == rows.notes(rows.count - LAG - 1)[Note.field]) return false;
    assess(fit, row, space);
    if (space.nearest >= fit.placedFields || space.nearestQ > FAMILIAR_Q * fit.typicalQ)
      return false;
    for (let output = 0; output < nOut; output++) {
      const usual = max(fit.checkedError[output], sqrt(fit.squaredMisfit[output]));
      const error = space.errors[output] / max(usual, LEAST_ERROR);
      const evidence = this.evidence[output] + min(error * error, MAX_TERM) - ALLOWED_TERM;
      this.evidence[output] = evidence > 0 ? evidence : 0;
      if (!(evidence > ALARM)) continue;
      this.latest = sampleNumber;
      this.rebuildsToRecover = REBUILDS_TO_RECOVER;
      fill(this.evidence, 0, paddedBytes(nOut));
      return true;
    }
    return false;
  }

  /** Drops the rows from before the change whose nearest field has a row from after it. */
  dropOutdated(rows: KeptRows, fit: Fit, scratch: Matrix): void {
    if (!this.latest) return;
    const hasNewRow = scratch.reset(1, fit.fields).row(0);
    for (let i = rows.count - 1; i >= 0; i--) {
      const notes = rows.notes(i);
      const field = <u32>notes[Note.field] < <u32>fit.fields ? <i32>notes[Note.field] : 0;
      if (notes[Note.sampleNumber] >= this.latest) hasNewRow[field] = 1;
      else if (hasNewRow[field]) rows.mark(i);
    }
    rows.dropMarked();
  }
}
