// Takes a job's rows through an auto model: raw units in, raw units out, and all of it finite.

import { Order } from '../algebra/jet';
import { finite } from '../math/finite';
import { Vector } from '../math/vector';
import { reportCurve } from '../memory/curve';
import { reportGradient, reportHessian } from '../memory/derivative-results';
import { CONF_WHERE_UNKNOWN, Job } from '../memory/job';
import { model, nIn, nOut, setting } from '../memory/layout';
import { countError, countSample, startWindowIfFull } from '../memory/progress';
import { numberRow } from '../memory/samples';
import { COLUMN_COUNT, Column, SOURCE_NAME_DOUBLES, Setting } from '../protocol';
import { Source } from './passing/source';
import { Predictor } from './prediction';
import { resumeRebuild } from './rebuild/schedule';
import { Scratch } from './scratch';
import { AutoState } from './state';
import { closeCell, teach } from './teaching';

const DEFAULT_CUTOFF: f64 = 0.001;

function sourceName(job: Job, index: i32): Vector {
  return job.column(Column.source).from(<usize>(index * SOURCE_NAME_DOUBLES) * 8);
}

/** Finds a row's source, if that has taught anything, and makes it ready to predict. */
export function settledSource(
  state: AutoState,
  job: Job,
  index: i32,
  space: Scratch,
): Source | null {
  const source = state.sources.find(sourceName(job, index));
  if (source) source.passing.settle(state.lasting, space);
  return source;
}

function countProgress(sample: Vector, forecasts: Vector, isNovel: bool, isRefused: bool): void {
  for (let index = 0; index < nOut; index++) {
    const output = model().outputs[index];
    const y = sample[nIn + index];
    startWindowIfFull(output);
    // The first sample has no prediction, so its error counts as 0. Against a prediction of 0, y's offset
    // would swamp the next errors.
    countError(output, y, isNaN(forecasts[index]) ? 0 : y - forecasts[index], !isNovel, 1);
    countSample(output, isNovel, isRefused);
  }
}

export function updateRow(
  state: AutoState,
  job: Job,
  index: i32,
  predictor: Predictor,
  space: Scratch,
): void {
  resumeRebuild(state, Infinity, space);
  const sample = job.row(index);
  const before = state.lasting;
  const learner = state.learner;
  let source = settledSource(state, job, index, space);
  const sampleNumber = numberRow(job, index, source ? source.last : null);
  if (before.exists) predictor.moveTo(state, source ? source.passing : null, sample, Order.value);
  const maxW = before.exists ? predictor.maxW : 0;
  const isNovel = !(maxW > DEFAULT_CUTOFF);
  const isRefused =
    sampleNumber > 0 && isNovel && before.sharp.fields.count >= setting(Setting.maxFields);
  const forecasts = job.column(Column.forecast).from(<usize>(index * nOut) * 8);
  for (let output = 0; output < nOut; output++)
    forecasts[output] =
      sampleNumber && before.exists ? finite(predictor.y(output, Order.value).value) : NaN;

  if (sampleNumber) {
    if (!source) {
      closeCell(state, (source = state.sources.takePlace()), space);
      source.reset(sourceName(job, index));
    }
    countProgress(sample, forecasts, isNovel, isRefused);
    teach(state, source, sample, sampleNumber, forecasts, space);
    predictor.moveTo(state, source.passing, sample, Order.value, state.lasting == before);
  }
  job.column(Column.rebuilt)[index] = state.learner == learner ? 0 : 1;
  for (let output = 0; output < nOut; output++) {
    const cell = index * nOut + output;
    job.column(Column.y)[cell] = finite(predictor.y(output, Order.value).value);
    job.column(Column.maxW)[cell] = maxW;
    job.column(Column.saturated)[cell] = isRefused ? 1 : 0;
    reportCurve(job, index, output, forecasts[output], state.lasting.sharp.fields.count);
  }
}

function reportNothingKnown(job: Job, index: i32): void {
  for (let column = Column.y; column < COLUMN_COUNT; column++) {
    if (!job.has(column)) continue;
    const results = job.column(column).from(<usize>(index * job.width(column)) * 8);
    for (let j = 0; j < job.width(column); j++)
      results[j] = column == Column.conf ? CONF_WHERE_UNKNOWN : 0;
  }
}

/** Call `settledSource` for every row first, since threads may share the job. */
export function predictRow(state: AutoState, job: Job, index: i32, predictor: Predictor): void {
  const lasting = state.lasting;
  if (!lasting.exists) return reportNothingKnown(job, index);
  const source = state.sources.find(sourceName(job, index));
  const scale = lasting.scaling.scale;
  const ofY = job.has(Column.hessian)
    ? Order.hessian
    : job.has(Column.jacobian)
      ? Order.gradient
      : Order.value;
  const ofConf = job.has(Column.confJacobian) ? Order.gradient : Order.value;
  predictor.moveTo(state, source ? source.passing : null, job.row(index), max(ofY, ofConf));
  const maxW = predictor.maxW;
  for (let output = 0, cell = index * nOut; output < nOut; output++, cell++) {
    const y = predictor.y(output, ofY);
    job.column(Column.y)[cell] = finite(y.value);
    job.column(Column.covered)[cell] = maxW > job.cutoff ? 1 : 0;
    if (job.has(Column.maxW)) job.column(Column.maxW)[cell] = maxW;
    reportGradient(job, Column.jacobian, cell, y.gradient, 1, scale);
    if (ofY == Order.hessian)
      reportHessian(job, cell, y.hessian.row(0), y.hessian.stride, 1, scale);
  }
  if (!job.has(Column.conf) && ofConf == Order.value) return;
  predictor.lastingProbe.prepareVariances(ofConf);
  for (let output = 0, cell = index * nOut; output < nOut; output++, cell++) {
    const conf = predictor.conf(output, ofConf);
    if (job.has(Column.conf)) job.column(Column.conf)[cell] = finite(conf.value);
    reportGradient(job, Column.confJacobian, cell, conf.gradient, 1, scale);
  }
}
