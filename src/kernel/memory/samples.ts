// The part of an update that is the same for every learner and output: the deadband, the count of
// samples, and the mean and variance of x.

import { finite, flushed } from '../math/finite';
import { Vector } from '../math/vector';
import { Column, Setting } from '../protocol';
import { Job } from './job';
import { model, nIn, nOut, setting } from './layout';

function isInDeadband(sample: Vector, last: Vector): bool {
  const band = setting(Setting.deadband);
  if (!(band > 0)) return false;
  for (let j = 0; j < nIn + nOut; j++) {
    const norm = j < nIn ? model().normIn[j] : model().normOut[j - nIn];
    if (abs((sample[j] - last[j]) / norm) > band) return false;
  }
  return true;
}

/**
 * Gives a row of an update its sample number, or 0 if it is inside the deadband, and returns that.
 * @param last The sample that the deadband lies around, if there is one.
 */
export function numberRow(job: Job, index: i32, last: Vector | null): f64 {
  const state = model();
  const sample = job.row(index);
  const numbers = job.column(Column.sampleNumber);
  numbers[index] = 0;
  if (last && isInDeadband(sample, last)) return 0;
  const share = 1 / (numbers[index] = ++state.samples);
  for (let j = 0, n = nIn; j < n; j++) {
    const x = flushed(sample[j]);
    const mean = finite(state.mean_x[j] + share * (x - state.mean_x[j]));
    state.mean_x[j] = mean;
    state.var_x[j] = finite(state.var_x[j] + share * ((x - mean) * (x - mean) - state.var_x[j]));
  }
  for (let j = 0, n = nIn + nOut; j < n; j++) state.lastSample[j] = sample[j];
  state.hasLastSample = true;
  return state.samples;
}
