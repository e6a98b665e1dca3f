// Takes a job's rows through the mathematics: raw units in, raw units out, and all of it finite.

import { ACTIVE, reachOf } from '../search/activation';
import { predictConf } from './confidence';
import { reportCurve } from '../memory/curve';
import { reportGradient, reportHessian } from '../memory/derivative-results';
import { CONF_WHERE_UNKNOWN, Job } from '../memory/job';
import { Field, Output, model, nIn, nOut, vectorBytes } from '../memory/layout';
import { beginSample, finishSample } from './update';
import { predictHessian } from './hessian';
import { predictGradient, predictY } from './prediction';
import { Column } from '../protocol';
import { finite, flushed } from '../math/finite';
import { findHits, largestActivation, preloadHits } from '../search/find-hits';
import { Vector } from '../math/vector';
import { Workspace } from '../memory/workspace';

function loadInput(raw: Vector, space: Workspace): void {
  const x = space.x;
  const normIn = model().normIn;
  for (let j = 0, n = nIn; j < n; j++) x[j] = flushed(raw[j] / normIn[j]);
}

/**
 * Starts on one row of an update. If it returns true, the caller must run `updateFields` on every
 * hit. Either way it then calls `finishRow`.
 */
export function beginRow(job: Job, output: Output, index: i32, space: Workspace): bool {
  const sample = job.row(index);
  const sampleNumber = job.column(Column.sampleNumber)[index];
  loadInput(sample, space);
  if (!sampleNumber) return false;
  space.y = flushed(sample[nIn + output.index] / model().normOut[output.index]);
  beginSample(output, sampleNumber, space);
  return true;
}

export function finishRow(job: Job, output: Output, index: i32, space: Workspace): void {
  const outcome = space.outcome;
  if (job.column(Column.sampleNumber)[index]) {
    finishSample(output, space);
  } else {
    // A sample inside the deadband is not learned, so report a plain prediction for it.
    findHits(output, space, reachOf(ACTIVE));
    predictY(space, ACTIVE);
    outcome.maxW = largestActivation(output, space);
    outcome.saturated = false;
    outcome.forecast = NaN;
  }
  const cell = index * nOut + output.index;
  job.column(Column.y)[cell] = finite(outcome.y * model().normOut[output.index]);
  job.column(Column.maxW)[cell] = outcome.maxW;
  job.column(Column.saturated)[cell] = outcome.saturated ? 1 : 0;
  reportCurve(job, index, output.index, outcome.forecast, output.fields.length);
}

export function predictRows(job: Job, output: Output, from: i32, to: i32, space: Workspace): void {
  const normIn = model().normIn;
  const normOut = model().normOut[output.index];
  for (let i = from; i < to; i++) {
    loadInput(job.row(i), space);
    findHits(output, space, job.reach);
    preloadHits(output, space, Field.bytesToPredict);
    predictY(space, job.cutoff);
    const cell = i * nOut + output.index;
    const covered = space.outcome.S > 0;
    job.column(Column.y)[cell] = finite(space.outcome.y * normOut);
    job.column(Column.covered)[cell] = covered ? 1 : 0;
    if (job.has(Column.maxW)) job.column(Column.maxW)[cell] = largestActivation(output, space);

    // Where no field contributes, a scale of 0 makes every derivative 0.
    const scale = covered ? normOut : 0;
    if (job.has(Column.conf) || job.has(Column.confJacobian)) {
      const conf = covered ? predictConf(space, job.has(Column.confJacobian)) : CONF_WHERE_UNKNOWN;
      if (job.has(Column.conf)) job.column(Column.conf)[cell] = finite(conf * normOut);
      reportGradient(job, Column.confJacobian, cell, space.gradientOfV, scale, normIn);
    }
    if (job.has(Column.jacobian) || job.has(Column.hessian)) {
      const gradient = predictGradient(space, job.has(Column.hessian));
      reportGradient(job, Column.jacobian, cell, gradient, scale, normIn);
      if (job.has(Column.hessian))
        reportHessian(
          job,
          cell,
          predictHessian(space),
          vectorBytes,
          scale / space.outcome.S,
          normIn,
        );
    }
  }
}
