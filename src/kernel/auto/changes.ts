// Notices that the function has changed, as when an arm picks up a load. Rows from before the change then
// give way wherever there are newer ones. Elsewhere they stay, so a false alarm costs little.

import { Matrix } from '../algebra/matrix';
import { Vector, fill, paddedBytes } from '../math/vector';
import { create, nOut, newVector } from '../memory/layout';
import { confOf } from './confidence';
import { Fit } from './fit';
import { KeptRows, Note } from './kept-rows';
import { Scratch } from './scratch';

// Page's cumulative sum, of squared errors in units of conf.
const MAX_TERM: f64 = 6;
const ALLOWED_TERM: f64 = 1.6;
const ALARM: f64 = 150;
/** Large errors are no evidence where the fit has seen little. */
const MAX_LEVERAGE: f64 = 0.5;
/** Errors stay large until this many rebuilds have ended, and would raise the same alarm again. */
const REBUILDS_TO_RECOVER = 3;

@unmanaged
export class Changes {
  /** The number of the first sample after the latest change, or 0. */
  latest: f64;
  rebuildsToRecover: f64;
  /** For each output: the evidence of a change, and the sample with which it began. */
  evidence: Vector;
  since: Vector;

  static create(): Changes {
    const changes = create<Changes>();
    changes.evidence = newVector(paddedBytes(nOut));
    changes.since = newVector(paddedBytes(nOut));
    return changes;
  }

  /** Takes the sample that was just learned, and says whether it completes the evidence of a change. */
  notices(fit: Fit, sampleNumber: f64, space: Scratch): bool {
    if (this.rebuildsToRecover > 0 || !(space.leverage < MAX_LEVERAGE)) return false;
    for (let output = 0; output < nOut; output++) {
      const error = space.errors[output] / confOf(fit, output, fit.checkedNoise[output], space);
      if (!(this.evidence[output] > 0)) this.since[output] = sampleNumber;
      const evidence = this.evidence[output] + min(error * error, MAX_TERM) - ALLOWED_TERM;
      this.evidence[output] = evidence > 0 ? evidence : 0;
      if (!(evidence > ALARM)) continue;
      this.latest = this.since[output];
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
