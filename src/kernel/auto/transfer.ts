// The order of an auto model's state in its file. The same calls save it and load it. What is stored in
// this order must load in every later release, so a change here needs a new version in formats/model/state.ts.

import { Matrix } from '../algebra/matrix';
import { transferCount, transferMethod, transferNumber, transferRows } from '../host';
import { Vector } from '../math/vector';
import { lineSize, nIn, nOut } from '../memory/layout';
import { AUTO_METHOD, MAX_KEPT_SAMPLES } from '../protocol';
import { Broad, MAX_FADE_SAMPLES, SUCCESSOR_INTERVAL } from './broad/broad';
import { MAX_CELLS } from './broad/covariance';
import { Process } from './broad/process';
import { VARIANTS } from './broad/variants';
import { KeptRows, rowWidth } from './kept-rows';
import { Rebuild, currentRebuild } from './rebuild/rebuild';
import { Cells, MAX_CELL_SAMPLES } from './samples/cells';
import { RANGE_NUMBERS } from './samples/column-range';
import { MAX_SATURATED_BURST, MAX_SET_ASIDE } from './samples/outliers';
import { TRACKED_COUNT } from './samples/stuck-columns';
import { scratchAt } from './scratch';
import { Changes } from './sharp/changes';
import { Fit, MAX_DENSE_INPUTS, MAX_PLACED_FIELDS } from './sharp/fit';
import { Hyperparameters } from './sharp/hyperparameters';
import { Run } from './sharp/rests';
import { AutoState, autoState } from './state';
import { Trust } from './trust';

function transferFlag(flag: bool): bool {
  return transferCount(<i32>flag, 0, 1) == 1;
}

function transferVector(vector: Vector, length: i32): void {
  transferRows(changetype<usize>(vector), 1, length, 0);
}

function transferMatrix(matrix: Matrix, rows: i32, width: i32): void {
  transferRows(changetype<usize>(matrix.row(0)), rows, width, matrix.stride);
}

function transferHyperparameters(hyperparameters: Hyperparameters): void {
  hyperparameters.isJoint =
    transferCount(<i32>hyperparameters.isJoint, nIn > MAX_DENSE_INPUTS ? 1 : 0, 1) == 1;
  transferMatrix(hyperparameters.metricTerms, nIn, nIn);
  hyperparameters.logNoise = transferNumber(hyperparameters.logNoise);
  hyperparameters.width = transferNumber(hyperparameters.width);
  hyperparameters.ridge = transferNumber(hyperparameters.ridge);
}

function transferFields(fit: Fit, isLoading: bool): void {
  const isJoint = fit.isJoint;
  if (isLoading) {
    fit.resetFields(fit.placedFields);
    fit.resetRegressions();
  }
  const fields = (fit.fields = transferCount(fit.fields, fit.placedFields, fit.capacity));
  transferMatrix(fit.centres, fields, nIn);
  for (let k = 0; isLoading && k < fields; k++) fit.setCentre(k, fit.centres.row(k));
  const size = isJoint ? lineSize + fields : lineSize;
  transferMatrix(fit.roots, isJoint ? size : fields * size, size);
  transferMatrix(fit.coefficients, isJoint ? nOut : fields * nOut, size);
}

/** Skips numbers that version 1 has, and that nothing needs any more. */
function skipNumbers(count: i32): void {
  for (let i = 0; i < count; i++) transferNumber(0);
}

function transferFit(fit: Fit, isLoading: bool, version: i32): void {
  fit.placedFields = transferCount(fit.placedFields, 0, MAX_PLACED_FIELDS);
  if (!fit.placedFields) return;
  transferVector(fit.mean, nIn + nOut);
  transferVector(fit.deviation, nIn + nOut);
  transferVector(fit.scale, nIn + nOut);
  if (version == 1) skipNumbers(2 * nOut);
  transferMatrix(fit.line, nOut, nIn + 1);
  transferHyperparameters(fit.hyperparameters);
  transferMatrix(fit.metric, nIn, nIn);
  fit.typicalQ = transferNumber(fit.typicalQ);
  fit.unexplained = transferNumber(fit.unexplained);
  transferVector(fit.lineError, nOut);
  transferVector(fit.checkedError, nOut);
  transferVector(fit.relevance, nIn);
  if (isLoading) fit.sumRelevance();
  transferVector(fit.noise, nOut);
  transferVector(fit.misfit, nOut);
  transferVector(fit.squaredMisfit, nOut);
  transferVector(fit.least, nIn);
  transferVector(fit.most, nIn);
  if (version == 1) skipNumbers(nOut);
  transferFields(fit, isLoading);
  if (version > 1) transferMatrix(fit.localVariances, nOut, fit.placedFields);
}

function transferKeptRows(rows: KeptRows, least: i32, most: i32, isLoading: bool): void {
  const count = transferCount(rows.count, least, most);
  if (isLoading) rows.reserve(count);
  transferMatrix(rows.values, (rows.count = count), rowWidth());
}

function transferRun(run: Run): void {
  transferVector(run.start, nIn);
  transferVector(run.last, nIn);
  run.length = transferNumber(run.length);
  run.squaredSteps = transferNumber(run.squaredSteps);
}

function transferChanges(changes: Changes): void {
  changes.latest = transferNumber(changes.latest);
  changes.rebuildsToRecover = transferNumber(changes.rebuildsToRecover);
  transferVector(changes.evidence, nOut);
}

/** A refit in progress is not saved. The only copy that is made during one is for reading the fields. */
function transferRebuild(rebuild: Rebuild, keptRows: i32, version: i32): void {
  const isRefit = rebuild.rows + rebuild.laterRows == keptRows;
  const rows = transferCount(isRefit ? 0 : rebuild.rows, 0, keptRows);
  if (!rows) return;
  rebuild.rows = rows;
  rebuild.laterRows = transferCount(rebuild.laterRows, keptRows - rebuild.rows + 1, rebuild.rows);
  rebuild.isSearch = transferFlag(rebuild.isSearch);
  rebuild.comparesKinds = transferFlag(rebuild.comparesKinds);
  rebuild.startsAfresh = transferFlag(rebuild.startsAfresh);
  if (version > 1) rebuild.isFull = transferFlag(rebuild.isFull);
  rebuild.maxFields = transferCount(rebuild.maxFields, 1, i32.MAX_VALUE);
}

function transferScreening(state: AutoState, isLoading: bool): void {
  const outliers = state.outliers;
  transferMatrix(state.stuck.columns, nIn + nOut, TRACKED_COUNT);
  transferMatrix(outliers.ranges, nIn + nOut, RANGE_NUMBERS);
  outliers.hasFences = transferFlag(outliers.hasFences);
  state.hasLearnedFaults = transferFlag(state.hasLearnedFaults);
  outliers.needsReview = transferFlag(outliers.needsReview);
  outliers.burst = transferCount(outliers.burst, 0, MAX_SATURATED_BURST);
  transferKeptRows(outliers.rows, 0, 2 * MAX_SET_ASIDE, isLoading);
}

function transferCells(cells: Cells): void {
  const motion = cells.motion;
  cells.samples = transferCount(cells.samples, 0, MAX_CELL_SAMPLES - 1);
  cells.lastNumber = transferNumber(cells.lastNumber);
  transferVector(cells.mean, nIn + nOut);
  transferVector(cells.last, nIn + nOut);
  transferVector(cells.start, nIn);
  motion.continuity = transferNumber(motion.continuity);
  motion.isThin = transferFlag(motion.isThin);
  motion.nearShare = transferNumber(motion.nearShare);
  motion.squaredRadius = transferNumber(motion.squaredRadius);
  motion.shortSteps = transferNumber(motion.shortSteps);
  transferVector(motion.steps, nIn);
  transferVector(motion.squaredSteps, nIn);
  transferVector(motion.squaredTurns, nIn);
}

function transferProcess(process: Process, least: i32, isLoading: bool): void {
  const scaling = process.scaling;
  transferKeptRows(process.cells, least, MAX_CELLS - 1, isLoading);
  process.learned = transferCount(process.learned, least, process.cells.count);
  transferVector(scaling.mean, nIn + nOut);
  transferVector(scaling.deviation, nIn);
  transferVector(scaling.scale, nIn);
  transferVector(scaling.least, nIn);
  transferVector(scaling.most, nIn);
  transferVector(scaling.share, nIn);
  transferMatrix(process.alpha, VARIANTS * nOut, process.learned);
  transferMatrix(process.weights, nOut, lineSize + process.learned);
}

function transferBroad(broad: Broad, leastCells: i32, isLoading: bool): void {
  const errors = broad.errors;
  broad.finishThinning(scratchAt(0));
  broad.time = transferNumber(broad.time);
  broad.sinceBegun = transferCount(broad.sinceBegun, 0, SUCCESSOR_INTERVAL);
  broad.faultySuccessors = transferCount(broad.faultySuccessors, 0, 2);
  broad.hasSuccessor = transferFlag(broad.hasSuccessor);
  broad.oldShare = transferNumber(broad.oldShare);
  broad.oldSamples = transferCount(broad.oldSamples, 0, MAX_FADE_SAMPLES);
  broad.goalSamples = transferCount(broad.goalSamples, 0, MAX_FADE_SAMPLES);
  transferProcess(broad.current, leastCells, isLoading);
  if (broad.hasSuccessor || broad.oldSamples) transferProcess(broad.other, 0, isLoading);
  if (isLoading) broad.other.placeCells(0, broad.other.learned, scratchAt(0).probe);
  transferMatrix(broad.goal, nOut, lineSize + broad.current.learned);
  errors.weight = transferNumber(errors.weight);
  errors.oldRows = transferNumber(errors.oldRows);
  transferVector(errors.oldSquares, nOut);
  errors.spacing = transferNumber(errors.spacing);
  transferVector(errors.squares, VARIANTS * nOut);
  transferVector(errors.amplitudes, nOut);
}

function transferTrust(trust: Trust): void {
  trust.weight = transferNumber(trust.weight);
  transferVector(trust.largestErrors, nOut);
  transferVector(trust.units, nOut);
  transferVector(trust.products, nOut);
  transferVector(trust.squares, nOut);
  transferVector(trust.shares, nOut);
}

/** @param isLoading The model must then be new. Saving changes no result. */
export function transferState(isLoading: bool, version: i32): void {
  const state = autoState();
  state.method = version == 1 ? 1 : transferMethod(state.method);
  transferFit(state.fit, isLoading, version);
  if (isLoading) state.install(state.fit);
  const some = min(state.fit.fields, 1);
  transferKeptRows(state.rows, some, some * 2 * MAX_KEPT_SAMPLES, isLoading);
  transferHyperparameters(state.hyperparameters);
  transferRun(state.run);
  transferChanges(state.changes);
  state.learned = transferNumber(state.learned);
  state.comparedAt = transferNumber(state.comparedAt);
  state.rowsUntilRebuild = transferNumber(state.rowsUntilRebuild);
  state.surprise = transferNumber(state.surprise);
  transferRebuild(currentRebuild(), state.rows.count, version);
  // Another method's plan means nothing to this one.
  if (isLoading && state.method != AUTO_METHOD) currentRebuild().rows = 0;
  if (state.method == 1) return;
  transferScreening(state, isLoading);
  transferCells(state.cells);
  transferBroad(state.broad, some, isLoading);
  transferTrust(state.trust);
  transferVector(state.relevance, nIn);
}
