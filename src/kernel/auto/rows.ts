// Takes a job's rows through an auto model: raw units in, raw units out, and all of it finite.

import { finite } from '../math/finite';
import { Vector } from '../math/vector';
import { reportCurve } from '../memory/curve';
import { reportGradient, reportHessian } from '../memory/derivative-results';
import { CONF_WHERE_UNKNOWN, Job } from '../memory/job';
import { model, nIn, nOut, setting } from '../memory/layout';
import { countError, countSample, startWindowIfFull } from '../memory/progress';
import { numberRow } from '../memory/samples';
import { AUTO_METHOD, COLUMN_COUNT, Column, Setting } from '../protocol';
import { calibrateMisfit, calibrateNoise } from './calibration';
import { confGradient, confOf, noiseOf, predictLeverage } from './confidence';
import { predictGradient, predictHessian } from './derivatives';
import { Fit } from './fit';
import { Note } from './kept-rows';
import { assess, dropGlitches, learn, needsField, squaredError } from './learning';
import { DEFAULT_CUTOFF, blendFields, nearness, predict, rawY } from './prediction';
import { afterKeptRow, noteCoverage } from './rebuild/schedule';
import { Scratch } from './scratch';
import { autoState } from './state';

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
    // Nothing can be said before the first sample. If it counted as predicted 0, y's offset would swamp the next errors.
    countError(output, y, fit.fields ? y - forecasts[index] : 0, covered, 1);
    countSample(output, !fit.fields || needsField(fit, space), isRefused);
  }
}

/** Teaches the current fit the sample that was assessed, and keeps it, unless it only repeats a rest. */
function learnSample(sample: Vector, sampleNumber: f64, covered: bool, space: Scratch): bool {
  const state = autoState();
  const fit = state.fit;
  let error = 0.0;
  if (fit.fields) {
    // With its glitches, since another fit may know them to be real.
    error = squaredError(fit, space, fit);
    dropGlitches(fit, sample, space);
    if (!state.run.admits(fit, sample, sampleNumber, space)) return false;
    noteCoverage(covered);
    learn(fit, space, <i32>setting(Setting.maxFields));
    calibrateNoise(fit, space);
    blendFields(fit, space);
  }
  const notes = state.rows.append(sample);
  notes[Note.sampleNumber] = sampleNumber;
  notes[Note.error] = finite(error);
  notes[Note.field] = fit.fields ? space.nearest : 0;
  return true;
}

/** Call it after `assess`. It returns the row's forecasts. */
function reportForecasts(job: Job, index: i32, areKnown: bool, space: Scratch): Vector {
  const fit = autoState().fit;
  const forecasts = job.column(Column.forecast).from(<usize>(index * nOut) * 8);
  for (let output = 0; output < nOut; output++) {
    const byLine = fit.mean[nIn + output] + fit.scale[nIn + output] * space.lineY[output];
    job.column(Column.lineForecast)[index * nOut + output] = finite(byLine);
    forecasts[output] = areKnown ? finite(rawY(fit, output, space)) : NaN;
  }
  return forecasts;
}

export function updateRow(job: Job, index: i32, space: Scratch): void {
  const sample = job.row(index);
  const sampleNumber = numberRow(job, index);
  autoState().method = AUTO_METHOD;
  const fit = autoState().fit;
  const isFirst = !fit.fields;
  if (!isFirst) assess(fit, sample, space);
  const maxW = isFirst ? 0 : nearness(fit, space);
  const covered = maxW > DEFAULT_CUTOFF;
  const isRefused =
    sampleNumber > 0 && fit.fields >= setting(Setting.maxFields) && needsField(fit, space);
  const forecasts = reportForecasts(job, index, sampleNumber > 0 && !isFirst, space);
  if (sampleNumber) countProgress(fit, sample, forecasts, covered, isRefused, space);
  const isKept = sampleNumber > 0 && learnSample(sample, sampleNumber, covered, space);
  for (let output = 0; output < nOut; output++) {
    const cell = index * nOut + output;
    job.column(Column.y)[cell] = isFirst ? sample[nIn + output] : finite(rawY(fit, output, space));
    job.column(Column.maxW)[cell] = maxW;
    job.column(Column.saturated)[cell] = isRefused ? 1 : 0;
  }
  const state = autoState();
  if (isKept && !isFirst) calibrateMisfit(fit, state.rows, state.rows.count - 1, space);
  if (isKept) afterKeptRow(space);
  job.column(Column.rebuilt)[index] = state.fit != fit ? 1 : 0;
  for (let output = 0; output < nOut; output++)
    reportCurve(job, index, output, forecasts[output], state.fit.fields);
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
  const fit = autoState().fit;
  if (!fit.fields) return reportNothingKnown(job, index);
  predict(fit, job.row(index), space, job.cutoff);
  const maxW = nearness(fit, space);
  if (job.has(Column.conf) || job.has(Column.confJacobian))
    predictLeverage(fit, space, job.has(Column.confJacobian));

  for (let output = 0; output < nOut; output++) {
    const cell = index * nOut + output;
    const scale = fit.scale[nIn + output];
    job.column(Column.y)[cell] = finite(rawY(fit, output, space));
    job.column(Column.covered)[cell] = maxW > job.cutoff ? 1 : 0;
    if (job.has(Column.maxW)) job.column(Column.maxW)[cell] = maxW;
    if (job.has(Column.conf)) {
      const conf = confOf(fit, output, noiseOf(fit, output), space);
      job.column(Column.conf)[cell] = finite(isNaN(conf) ? Infinity : scale * conf);
    }
    if (job.has(Column.confJacobian))
      reportGradient(
        job,
        Column.confJacobian,
        cell,
        confGradient(fit, output, space),
        scale,
        fit.scale,
      );
    if (!job.has(Column.jacobian) && !job.has(Column.hessian)) continue;
    reportGradient(
      job,
      Column.jacobian,
      cell,
      predictGradient(fit, output, space),
      scale,
      fit.scale,
    );
    if (job.has(Column.hessian)) {
      const hessian = predictHessian(fit, output, space);
      reportHessian(job, cell, hessian.row(0), hessian.stride, scale, fit.scale);
    }
  }
}
