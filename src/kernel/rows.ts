// Takes a job's rows through the mathematics: raw units in, raw units out, and all of it finite.

import { ACTIVE, reachOf } from './activation';
import { predictConf } from './confidence';
import { Job } from './job';
import { Field, Output, model, nIn, nOut, row } from './layout';
import { learnSample } from './learning';
import { predictGradient, predictHessian, predictY } from './prediction';
import { Column } from './protocol';
import { finite, flushed } from './safety';
import { findHits, largestActivation, preloadHits } from './search';
import { Team } from './team';
import { Vector } from './vector';
import { Workspace } from './workspace';

const CONF_WHERE_UNCOVERED: f64 = 1e20;

function loadInput(raw: Vector, space: Workspace): void {
  const x = space.x;
  const normIn = model().normIn;
  for (let j = 0, n = nIn; j < n; j++) x[j] = flushed(raw[j] / normIn[j]);
}

function isInDeadband(sample: Vector): bool {
  const band = model().deadband;
  const last = model().lastSample;
  if (!(band > 0 && model().hasLastSample)) return false;
  for (let j = 0; j < nIn + nOut; j++) {
    const norm = j < nIn ? model().normIn[j] : model().normOut[j - nIn];
    if (abs((sample[j] - last[j]) / norm) > band) return false;
  }
  return true;
}

/** The part of an update that is common to all outputs: it numbers the samples and counts them. */
export function admitRows(job: Job): void {
  const state = model();
  const numbers = job.column(Column.sampleNumber);
  for (let i = 0; i < job.rows; i++) {
    const sample = job.row(i);
    numbers[i] = 0;
    if (isInDeadband(sample)) continue;
    const share = 1 / (numbers[i] = ++state.samples);
    for (let j = 0, n = nIn; j < n; j++) {
      const x = flushed(sample[j]);
      const mean = finite(state.mean_x[j] + share * (x - state.mean_x[j]));
      state.mean_x[j] = mean;
      state.var_x[j] = finite(state.var_x[j] + share * ((x - mean) * (x - mean) - state.var_x[j]));
    }
    for (let j = 0, n = nIn + nOut; j < n; j++) state.lastSample[j] = sample[j];
    state.hasLastSample = true;
  }
}

export function learnRows(
  job: Job,
  output: Output,
  from: i32,
  to: i32,
  space: Workspace,
  team: Team | null,
): void {
  const normOut = model().normOut[output.index];
  const outcome = space.outcome;
  for (let i = from; i < to; i++) {
    const sample = job.row(i);
    const sampleNumber = job.column(Column.sampleNumber)[i];
    loadInput(sample, space);
    if (sampleNumber) {
      space.y = flushed(sample[nIn + output.index] / normOut);
      learnSample(output, sampleNumber, space, team);
    } else {
      // A sample inside the deadband reports the prediction.
      findHits(output, space, reachOf(ACTIVE));
      predictY(space, ACTIVE);
      outcome.maxW = largestActivation(output, space);
      outcome.saturated = false;
    }
    const cell = i * nOut + output.index;
    job.column(Column.y)[cell] = finite(outcome.y * normOut);
    job.column(Column.maxW)[cell] = outcome.maxW;
    job.column(Column.saturated)[cell] = outcome.saturated ? 1 : 0;
  }
}

export function predictRows(job: Job, output: Output, from: i32, to: i32, space: Workspace): void {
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
      const conf = covered
        ? predictConf(space, job.has(Column.confJacobian))
        : CONF_WHERE_UNCOVERED;
      if (job.has(Column.conf)) job.column(Column.conf)[cell] = finite(conf * normOut);
      reportGradient(job, Column.confJacobian, cell, space.gradientOfV, scale);
    }
    if (job.has(Column.jacobian) || job.has(Column.hessian)) {
      reportGradient(job, Column.jacobian, cell, predictGradient(space), scale);
      if (job.has(Column.hessian))
        reportHessian(job, cell, predictHessian(space), scale / space.outcome.S);
    }
  }
}

function reportGradient(job: Job, column: Column, cell: i32, gradient: Vector, scale: f64): void {
  if (!job.has(column)) return;
  const target = job.column(column).from(<usize>(cell * nIn) * 8);
  const normIn = model().normIn;
  for (let j = 0, n = nIn; j < n; j++) target[j] = reported((gradient[j] * scale) / normIn[j]);
}

function reportHessian(job: Job, cell: i32, triangle: Vector, scale: f64): void {
  const n = nIn;
  const target = job.column(Column.hessian).from(<usize>(cell * n * n) * 8);
  const normIn = model().normIn;
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      const entry = reported((row(triangle, i)[j] * scale) / (normIn[i] * normIn[j]));
      target[i * n + j] = entry;
      target[j * n + i] = entry;
    }
  }
}

/** Adding 0 turns −0, whose sign may stem from stale scratch, into 0. */
function reported(derivative: f64): f64 {
  return finite(derivative) + 0;
}
