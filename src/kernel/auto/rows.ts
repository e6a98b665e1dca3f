// Takes a job's rows through an auto model: raw units in, raw units out, and all of it finite.

import { finite, reported } from '../math/finite';
import { Matrix } from '../algebra/matrix';
import { Vector } from '../math/vector';
import { CONF_WHERE_UNKNOWN, Job } from '../memory/job';
import { model, nIn, nOut, setting } from '../memory/layout';
import { countError, countSample, startWindowIfFull } from '../memory/progress';
import { numberRow } from '../memory/samples';
import { COLUMN_COUNT, Column, Setting } from '../protocol';
import { calibrateMisfit, calibrateNoise } from './calibration';
import { confGradient, confOf, noiseOf, predictLeverage } from './confidence';
import { predictGradient, predictHessian } from './derivatives';
import { Fit } from './fit';
import { Note } from './kept-rows';
import { assess, dropGlitches, learn, needsField, squaredError } from './learning';
import { blendFields, isCovered, nearness, predict, rawY } from './prediction';
import { afterKeptRow, noteCoverage } from './rebuild/schedule';
import { Scratch } from './scratch';
import { autoState } from './state';

function countProgress(fit: Fit, sample: Vector, isRefused: bool, space: Scratch): void {
  const covered = fit.fields > 0 && isCovered(fit, space);
  for (let index = 0; index < nOut; index++) {
    const output = model().outputs[index];
    const y = sample[nIn + index];
    startWindowIfFull(output);
    countError(output, y, fit.fields ? y - finite(rawY(fit, index, space)) : y, covered, 1);
    countSample(output, !fit.fields || needsField(fit, space), isRefused);
  }
}

/** Teaches the current fit the sample that was assessed, and keeps it, unless it only repeats a rest. */
function learnSample(sample: Vector, sampleNumber: f64, space: Scratch): bool {
  const state = autoState();
  const fit = state.fit;
  let error = 0.0;
  if (fit.fields) {
    // With its glitches, since another fit may know them to be real.
    error = squaredError(fit, space, fit);
    dropGlitches(fit, sample, space);
    if (!state.run.admits(fit, sample, sampleNumber, space)) return false;
    noteCoverage(isCovered(fit, space));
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

export function updateRow(job: Job, index: i32, space: Scratch): void {
  const sample = job.row(index);
  const sampleNumber = numberRow(job, index);
  const fit = autoState().fit;
  const isFirst = !fit.fields;
  if (!isFirst) assess(fit, sample, space);
  const maxW = isFirst ? 0 : nearness(fit, space);
  const isRefused =
    sampleNumber > 0 && fit.fields >= setting(Setting.maxFields) && needsField(fit, space);
  if (sampleNumber) countProgress(fit, sample, isRefused, space);
  const isKept = sampleNumber > 0 && learnSample(sample, sampleNumber, space);
  for (let output = 0; output < nOut; output++) {
    const cell = index * nOut + output;
    job.column(Column.y)[cell] = isFirst ? sample[nIn + output] : finite(rawY(fit, output, space));
    job.column(Column.maxW)[cell] = maxW;
    job.column(Column.saturated)[cell] = isRefused ? 1 : 0;
  }
  if (!isKept) return;
  if (!isFirst) calibrateMisfit(fit, autoState().rows, autoState().rows.count - 1, space);
  afterKeptRow(space);
}

function reportGradient(fit: Fit, target: Vector, gradient: Vector, scale: f64): void {
  for (let j = 0, n = nIn; j < n; j++) target[j] = reported((gradient[j] * scale) / fit.scale[j]);
}

function reportHessian(fit: Fit, target: Vector, triangle: Matrix, scale: f64): void {
  for (let i = 0, n = nIn; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      const entry = reported((triangle.row(i)[j] * scale) / (fit.scale[i] * fit.scale[j]));
      target[i * n + j] = entry;
      target[j * n + i] = entry;
    }
  }
}

/** Where a column has one output's result for one row. */
function resultAt(job: Job, column: Column, index: i32, output: i32): Vector {
  const width = job.width(column);
  return job.column(column).from(<usize>(index * width + output * (width / nOut)) * 8);
}

function reportNothingKnown(job: Job, index: i32): void {
  for (let column = Column.y; column < COLUMN_COUNT; column++) {
    if (!job.has(column)) continue;
    const results = resultAt(job, column, index, 0);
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
    if (job.has(Column.confJacobian)) {
      const target = resultAt(job, Column.confJacobian, index, output);
      reportGradient(fit, target, confGradient(fit, output, space), scale);
    }
    if (!job.has(Column.jacobian) && !job.has(Column.hessian)) continue;
    const gradient = predictGradient(fit, output, space);
    if (job.has(Column.jacobian))
      reportGradient(fit, resultAt(job, Column.jacobian, index, output), gradient, scale);
    if (job.has(Column.hessian)) {
      const target = resultAt(job, Column.hessian, index, output);
      reportHessian(fit, target, predictHessian(fit, output, space), scale);
    }
  }
}
