// Notices that the function has changed, as when an arm picks up a load. Rows from before the change are then
// dropped where there are newer ones nearby. Elsewhere they stay, so a false alarm costs little.

import { Vector, dot, fill, paddedBytes, setDifference } from '../../math/vector';
import { create, lineBytes, nIn, nOut, newVector } from '../../memory/layout';
import { Fit } from './fit';
import { KeptRows, Note, notesOf } from '../kept-rows';
import { assess } from './learning';
import { Scratch } from '../scratch';

// Page's CUSUM test, on squared errors relative to the fit's usual error on kept rows.
const MAX_TERM: f64 = 6;
const ALLOWED_TERM: f64 = 1.25;
const ALARM: f64 = 80;
/**
 * Errors are large in a new region too, but there the fit soon learns the rows. Rows that contradict older ones
 * stay wrong. So each row is judged only after this many more.
 */
const LAG = 32;
/** Only rows in a known region count: those within this multiple of the typical q of a placed field. */
const FAMILIAR_Q: f64 = 1.5;
/** Where rows are dense, as on a path that is repeated, those within so many deviations of a centre count too. */
const FAMILIAR_DISTANCE: f64 = 0.3;
/** A change moves a controlled robot off its old path, so newer rows replace old ones up to this far away. */
const OUTDATED_DISTANCE: f64 = 0.4;
/** A nearly exact fit is not to raise alarms over errors that hardly matter. */
const LEAST_ERROR: f64 = 0.01;
/** A fit from fewer rows does not know its noise well enough. */
const MIN_ROWS = 400;
/** Errors stay large until this many rebuilds have ended, and would raise the same alarm again. */
const REBUILDS_TO_RECOVER = 3;

/** Whether two standardised inputs are within a root mean square distance. */
function isWithin(distance: f64, a: Vector, b: Vector, space: Scratch): bool {
  setDifference(space.offset, a, b, lineBytes);
  space.offset[nIn] = 0;
  return dot(space.offset, space.offset, lineBytes) <= distance * distance * nIn;
}

function fieldOf(rows: KeptRows, index: i32, fit: Fit): i32 {
  const field = rows.notes(index)[Note.field];
  return field >= 0 && field < fit.fields ? <i32>field : 0;
}

function isFamiliar(fit: Fit, space: Scratch): bool {
  if (space.nearest < fit.placedFields && space.nearestQ <= FAMILIAR_Q * fit.typicalQ) return true;
  for (let k = 0; k < fit.placedFields; k++)
    if (isWithin(FAMILIAR_DISTANCE, space.z, fit.centres.row(k), space)) return true;
  return false;
}

@unmanaged
export class Changes {
  /**
   * The number of the sample that proved the latest change, or 0. Earlier samples may be from before or after
   * the change.
   */
  latest: f64;
  rebuildsToRecover: f64;
  /** For each output, the evidence of a change. */
  evidence: Vector;

  static create(): Changes {
    const changes = create<Changes>();
    changes.evidence = newVector(paddedBytes(nOut));
    return changes;
  }

  /** Call it after each row that is kept. Returns whether a change has just been detected. */
  notices(fit: Fit, rows: KeptRows, space: Scratch): bool {
    if (this.rebuildsToRecover > 0 || rows.count < MIN_ROWS) return false;
    const row = rows.row(rows.count - LAG);
    const sampleNumber = notesOf(row)[Note.sampleNumber];
    // The errors along a path are alike, so each pass through a field counts once.
    if (notesOf(row)[Note.field] == rows.notes(rows.count - LAG - 1)[Note.field]) return false;
    assess(fit, row, space);
    if (!isFamiliar(fit, space)) return false;
    for (let output = 0; output < nOut; output++) {
      const error = space.errors[output] / max(fit.errorOnKeptRows(output), LEAST_ERROR);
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

  /** The current fit has learned rows that are gone, or lacks some, so the next one takes over whatever its errors. */
  forceNextFit(): void {
    this.rebuildsToRecover = max(this.rebuildsToRecover, 1);
  }

  /** Drops the rows from before the change whose nearest field, or one near that, has a row from after it. */
  dropOutdated(rows: KeptRows, fit: Fit, space: Scratch): void {
    if (!this.latest) return;
    const hasNewRow = space.matrix.reset(3, fit.fields).row(0);
    const isDecided = space.matrix.row(1);
    const isOutdated = space.matrix.row(2);
    for (let i = 0; i < rows.count; i++)
      if (rows.notes(i)[Note.sampleNumber] >= this.latest) hasNewRow[fieldOf(rows, i, fit)] = 1;
    for (let i = 0; i < rows.count; i++) {
      if (rows.notes(i)[Note.sampleNumber] >= this.latest) continue;
      const field = fieldOf(rows, i, fit);
      const centre = fit.centres.row(field);
      for (let k = 0; !isDecided[field] && !isOutdated[field] && k < fit.fields; k++) {
        if (hasNewRow[k] && isWithin(OUTDATED_DISTANCE, centre, fit.centres.row(k), space))
          isOutdated[field] = 1;
      }
      isDecided[field] = 1;
      if (isOutdated[field]) rows.mark(i);
    }
    rows.dropMarked();
  }
}
