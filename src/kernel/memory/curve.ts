// Reports an update's part of the learning curve. The samples on it follow from their numbers alone, so
// the curve does not depend on where batches and slices end.

import { Column } from '../protocol';
import { Job } from './job';
import { nOut } from './layout';
import { recentCovered, recentNmse, recentVariance } from './progress';

/** The step between points doubles every 2^POINTS_PER_STEP_BITS points, up to 2^LONGEST_STEP_BITS samples. */
const POINTS_PER_STEP_BITS: i64 = 7;
const LONGEST_STEP_BITS: i64 = 7;

/** @param sampleNumber 0 for a sample inside the deadband. */
function isOnCurve(sampleNumber: i64): bool {
  const stepBits = min(max(63 - clz(sampleNumber) - POINTS_PER_STEP_BITS, 0), LONGEST_STEP_BITS);
  return sampleNumber > 0 && ctz(sampleNumber) >= stepBits;
}

/** Call it once an output has learned or skipped a row. */
export function reportCurve(job: Job, row: i32, output: i32, forecast: f64, fields: i32): void {
  const cell = row * nOut + output;
  const isPoint = isOnCurve(<i64>job.column(Column.sampleNumber)[row]);
  job.column(Column.forecast)[cell] = forecast;
  job.column(Column.fields)[cell] = isPoint ? fields : NaN;
  if (!isPoint) return;
  job.column(Column.recentNmse)[cell] = recentNmse(output);
  job.column(Column.recentCovered)[cell] = recentCovered(output);
  job.column(Column.recentVariance)[cell] = recentVariance(output);
}
