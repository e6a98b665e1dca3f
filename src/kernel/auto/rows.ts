// Takes a job's rows through an auto model: raw units in, raw units out, and all of it finite.

import { finite } from '../math/finite';
import { Vector } from '../math/vector';
import { reportCurve } from '../memory/curve';
import { reportGradient, reportHessian } from '../memory/derivative-results';
import { CONF_WHERE_UNKNOWN, Job } from '../memory/job';
import { model, nIn, nOut, setting } from '../memory/layout';
import { countError, countSample, startWindowIfFull } from '../memory/progress';
import { numberRow } from '../memory/samples';
import { COLUMN_COUNT, Column, Setting } from '../protocol';
import { blendedConf, blendedNearness, blendedY, predictBlend, refreshBlend } from './blend';
import { blendedConfGradient, differentiateBlend, findDerivatives } from './blend-derivatives';
import { findBroadVariances } from './broad/prediction';
import { spreadWork } from './pacing';
import { Scratch } from './scratch';
import { findLeverage } from './sharp/leverage';
import { Fit } from './sharp/fit';
import { LEARNING_CUTOFF, needsField } from './sharp/learning';
import { DEFAULT_CUTOFF } from './sharp/prediction';
import { autoState } from './state';
import { teach } from './teaching';
import { upgrade } from './upgrade';

function countProgress(
  fit: Fit,
  sample: Vector,
  forecasts: Vector,
  covered: bool,
  isRefused: bool,
  space: Scratch,
): void {
  for (let index = 0; index < nOut; index++) {
    const output = model().outputs[index];
    const y = sample[nIn + index];
    startWindowIfFull(output);
    // The first sample has no prediction, so its error counts as 0. Against a prediction of 0, y's offset
    // would swamp the next errors.
    countError(output, y, fit.fields ? y - forecasts[index] : 0, covered, 1);
    countSample(output, !fit.fields || needsField(fit, space), isRefused);
  }
}

/** Call it after `predictBlend`. It returns the row's forecasts. */
function reportForecasts(job: Job, index: i32, areKnown: bool, space: Scratch): Vector {
  const forecasts = job.column(Column.forecast).from(<usize>(index * nOut) * 8);
  for (let output = 0; output < nOut; output++)
    forecasts[output] = areKnown ? finite(blendedY(autoState(), output, space)) : NaN;
  return forecasts;
}

export function updateRow(job: Job, index: i32, space: Scratch): void {
  const state = autoState();
  const sample = job.row(index);
  upgrade(state, space);
  const sampleNumber = numberRow(job, index);
  const fit = state.fit;
  const isFirst = !fit.fields;
  if (!isFirst) predictBlend(state, sample, LEARNING_CUTOFF, space);
  const maxW = isFirst ? 0 : blendedNearness(state, space);
  const isRefused =
    sampleNumber > 0 && fit.fields >= setting(Setting.maxFields) && needsField(fit, space);
  const forecasts = reportForecasts(job, index, sampleNumber > 0 && !isFirst, space);
  let hasTaughtCell = false;
  if (sampleNumber) {
    countProgress(fit, sample, forecasts, maxW > DEFAULT_CUTOFF, isRefused, space);
    hasTaughtCell = teach(state, sample, sampleNumber, space);
    if (hasTaughtCell) predictBlend(state, sample, LEARNING_CUTOFF, space);
    else refreshBlend(state, space);
  }
  job.column(Column.rebuilt)[index] = state.fit != fit ? 1 : 0;
  for (let output = 0; output < nOut; output++) {
    const cell = index * nOut + output;
    job.column(Column.y)[cell] = finite(blendedY(state, output, space));
    job.column(Column.maxW)[cell] = maxW;
    job.column(Column.saturated)[cell] = isRefused ? 1 : 0;
    reportCurve(job, index, output, forecasts[output], state.fit.fields);
  }
  spreadWork(hasTaughtCell, space);
}

function reportNothingKnown(job: Job, index: i32): void {
  for (let column = Column.y; column < COLUMN_COUNT; column++) {
    if (!job.has(column)) continue;
    const results = job.column(column).from(<usize>(index * job.width(column)) * 8);
    for (let j = 0; j < job.width(column); j++)
      results[j] = column == Column.conf ? CONF_WHERE_UNKNOWN : 0;
  }
}

export function predictRow(job: Job, index: i32, space: Scratch): void {
  const state = autoState();
  const fit = state.fit;
  if (!fit.fields) return reportNothingKnown(job, index);
  const withHessian = job.has(Column.hessian);
  const withJacobian = withHessian || job.has(Column.jacobian);
  const withConfGradient = job.has(Column.confJacobian);
  predictBlend(state, job.row(index), job.cutoff, space);
  const maxW = blendedNearness(state, space);
  if (withJacobian || withConfGradient) differentiateBlend(state, withHessian, space);
  if (job.has(Column.conf) || withConfGradient) {
    findLeverage(fit, space, withConfGradient);
    if (state.hasBroadPart) findBroadVariances(state.broad, withConfGradient, space);
  }

  for (let output = 0; output < nOut; output++) {
    const cell = index * nOut + output;
    job.column(Column.y)[cell] = finite(blendedY(state, output, space));
    job.column(Column.covered)[cell] = maxW > job.cutoff ? 1 : 0;
    if (job.has(Column.maxW)) job.column(Column.maxW)[cell] = maxW;
    if (job.has(Column.conf)) {
      const conf = blendedConf(state, output, space);
      job.column(Column.conf)[cell] = finite(isNaN(conf) ? Infinity : conf);
    }
    if (withConfGradient) {
      const gradient = blendedConfGradient(state, output, space);
      reportGradient(job, Column.confJacobian, cell, gradient, 1, fit.scale);
    }
    if (!withJacobian) continue;
    const scale = findDerivatives(state, output, withHessian, space);
    reportGradient(job, Column.jacobian, cell, space.blendGradient, scale, fit.scale);
    if (withHessian)
      reportHessian(job, cell, space.hessian.row(0), space.hessian.stride, scale, fit.scale);
  }
}
