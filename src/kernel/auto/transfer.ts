// The order of an auto model's state in its file. The same calls save it and load it. What is stored in
// this order must load in every later release, so a change here needs a new version in formats/model/state.ts.

import { Matrix } from '../algebra/matrix';
import { transferCount, transferNumber, transferRows } from '../host';
import { Vector } from '../math/vector';
import { model, nIn, nOut, vectorBytes } from '../memory/layout';
import { MAX_AUTO_FIELDS, MAX_KEPT_SAMPLES, MAX_SOURCES, SOURCE_NAME_DOUBLES } from '../protocol';
import { MAX_GROUPS, rowWidth } from './kept-rows';
import { MARK_COUNT } from './lasting/fences';
import { Fit } from './lasting/fit';
import { Lasting } from './lasting/lasting';
import { MAX_STEPS, MAX_STEP_FEATURES, Scaling } from './lasting/scaling';
import { MAX_CELL_SAMPLES } from './passing/cell';
import { MAX_CELLS } from './passing/covariance';
import { FADE_SAMPLES, MOVING_SAMPLES, Passing } from './passing/passing';
import { cellWidth } from './passing/process';
import { Source } from './passing/source';
import { Kind } from './rebuild/rebuild';
import { AutoState, autoState } from './state';
import { idleScratch } from './workspace';

function transferFlag(flag: bool): bool {
  return transferCount(<i32>flag, 0, 1) == 1;
}

function transferVector(vector: Vector, length: i32): void {
  transferRows(changetype<usize>(vector), 1, length, 0);
}

/** @param reshapes Whether the matrix must be given that shape first. */
function transferMatrix(matrix: Matrix, rows: i32, width: i32, reshapes: bool = false): void {
  if (reshapes) matrix.reset(rows, width);
  transferRows(changetype<usize>(matrix.row(0)), rows, width, matrix.stride);
}

function transferScaling(scaling: Scaling): void {
  transferVector(scaling.mean, nIn + nOut);
  transferVector(scaling.deviation, nIn + nOut);
  transferVector(scaling.scale, nIn + nOut);
  transferVector(scaling.least, nIn);
  transferVector(scaling.most, nIn);
  scaling.steps = transferCount(
    scaling.steps,
    0,
    min(MAX_STEPS, MAX_STEP_FEATURES / <i32>(vectorBytes >> 3)),
  );
  transferMatrix(scaling.knots, scaling.steps, nIn);
  transferMatrix(scaling.sharpnesses, scaling.steps, nIn);
}

function transferFit(fit: Fit, most: i32, isLoading: bool): void {
  const fields = fit.fields;
  const count = transferCount(fields.count, 1, most);
  if (isLoading) fields.reset(count);
  fields.spacing = transferNumber(fields.spacing);
  transferMatrix(fields.metric, nIn, nIn);
  transferMatrix(fields.centres, count, nIn);
  for (let k = 0; isLoading && k < count; k++) fields.setCentre(k, fields.centres.row(k));
  transferMatrix(fit.coefficients, 2 * nOut, fit.size, isLoading);
}

function transferRoot(fit: Fit, isLoading: bool): void {
  if (isLoading) fit.root.reset(fit.size, fit.size);
  for (let i = 0; i < fit.size; i++) transferVector(fit.root.row(i), i + 1);
}

function transferLasting(lasting: Lasting, isLoading: bool): void {
  transferMatrix(lasting.metricTerms, nIn, nIn);
  lasting.logNoise = transferNumber(lasting.logNoise);
  lasting.unexplained = transferNumber(lasting.unexplained);
  lasting.isCautious = transferFlag(lasting.isCautious);
  lasting.isGated = transferFlag(lasting.isGated);
  lasting.cleanness = transferNumber(lasting.cleanness);
  lasting.doubt = transferNumber(lasting.doubt);
  transferScaling(lasting.scaling);
  transferMatrix(lasting.fences.marks, nIn + nOut, MARK_COUNT);
  lasting.changedAt = transferNumber(lasting.changedAt);
  transferFit(lasting.broad, MAX_GROUPS, isLoading);
  transferFit(lasting.sharp, MAX_AUTO_FIELDS, isLoading);
  transferMatrix(lasting.line, nOut, nIn + 1);
  transferVector(lasting.freeShares, nOut);
  transferVector(lasting.sharpShares, nOut);
  transferVector(lasting.noise, nOut);
  transferVector(lasting.broadNoise, nOut);
  transferVector(lasting.scatter, nOut);
  transferMatrix(lasting.localVariances, nOut, lasting.sharp.fields.count, isLoading);
  transferMatrix(lasting.steepness, nOut, nIn);
}

function transferPassing(passing: Passing, hasPrevious: bool): void {
  const process = passing.process;
  const old = passing.old;
  passing.sinceRestart = transferCount(passing.sinceRestart, 0, MAX_CELLS);
  process.count = transferCount(process.count, 0, MAX_CELLS);
  transferMatrix(process.cells, process.count, cellWidth());
  process.expansion.level = transferNumber(process.expansion.level);
  transferVector(process.expansion.origin, nIn);
  transferVector(process.expansion.perScale, nIn);
  passing.farShare = transferNumber(passing.farShare);
  passing.nearShare = transferNumber(passing.nearShare);
  passing.squaredRadius = transferNumber(passing.squaredRadius);
  transferVector(passing.latest, nIn);
  transferVector(passing.squaredErrors, nOut);
  passing.cellSamples = transferNumber(passing.cellSamples);
  passing.pace = transferNumber(passing.pace);
  passing.samples = transferNumber(passing.samples);
  passing.checkedCells = transferNumber(passing.checkedCells);
  passing.isStale = transferFlag(passing.isStale);
  if (passing.isStale) return;
  transferMatrix(process.expansion.weights, nOut, process.count);
  passing.movingSamples = transferCount(passing.movingSamples, 0, MOVING_SAMPLES);
  passing.oldSamples = transferCount(passing.oldSamples, 0, FADE_SAMPLES);
  if (!passing.oldSamples) return;
  passing.hasOldLasting = transferCount(<i32>passing.hasOldLasting, 0, <i32>hasPrevious) == 1;
  old.count = transferCount(old.count, 1, MAX_CELLS);
  old.level = transferNumber(old.level);
  transferVector(old.origin, nIn);
  transferVector(old.perScale, nIn);
  transferMatrix(old.points, old.count, nIn);
  transferMatrix(old.weights, nOut, old.count);
}

function transferSource(source: Source, hasPrevious: bool): void {
  const cell = source.cell;
  transferVector(source.name, SOURCE_NAME_DOUBLES);
  source.samples = transferNumber(source.samples);
  source.latestNumber = transferNumber(source.latestNumber);
  source.roughness = transferNumber(source.roughness);
  source.surprise = transferNumber(source.surprise);
  source.spikes = transferNumber(source.spikes);
  source.restingCells = transferNumber(source.restingCells);
  transferVector(source.last, nIn + nOut);
  transferVector(source.lastBelieved, nIn + nOut);
  transferVector(source.restingAt, nIn);
  transferVector(source.trail, nIn);
  transferVector(source.squaredErrors, nOut);
  cell.samples = transferCount(cell.samples, 0, MAX_CELL_SAMPLES - 1);
  transferVector(cell.start, nIn);
  if (cell.samples) transferVector(cell.mean, nIn + nOut);
  transferVector(cell.errorSums, 2 * nOut);
  transferPassing(source.passing, hasPrevious);
}

/** A refit in progress is not saved. The only copy that is made during one is for reading the fields. */
function transferRebuild(state: AutoState): void {
  const rebuild = state.rebuild;
  const kind = transferCount(rebuild.isRefit ? Kind.none : rebuild.kind, Kind.none, Kind.search);
  if (kind == Kind.none) return;
  rebuild.kind = kind;
  rebuild.end = transferCount(rebuild.end, 1, state.rows.count);
  rebuild.learnedRows = transferCount(rebuild.learnedRows, rebuild.end, state.rows.count);
  rebuild.beganAt = transferNumber(rebuild.beganAt);
  rebuild.endsAt =
    model().samples +
    transferCount(<i32>max(rebuild.endsAt - model().samples, 0), 0, MAX_KEPT_SAMPLES);
  rebuild.density = transferNumber(rebuild.density);
  rebuild.pathShare = transferNumber(rebuild.pathShare);
  rebuild.startsAfresh = transferFlag(rebuild.startsAfresh);
  rebuild.maxFields = transferCount(rebuild.maxFields, 1, i32.MAX_VALUE);
  transferVector(rebuild.scatter, nOut);
}

/** @param isLoading The model must then be new. Saving changes no result. */
export function transferState(isLoading: bool): void {
  const state = autoState();
  const rows = state.rows;
  const count = transferCount(rows.count, 0, 4 * MAX_KEPT_SAMPLES);
  if (!count) return;
  if (isLoading) rows.reserve(count);
  transferMatrix(rows.values, (rows.count = count), rowWidth());
  transferLasting(state.learner, isLoading);
  transferVector(state.learner.groupRows, MAX_GROUPS);
  transferRoot(state.learner.broad, isLoading);
  transferRoot(state.learner.sharp, isLoading);
  transferLasting(state.lasting, isLoading);
  const hasPrevious = transferFlag(state.sources.needPrevious);
  if (hasPrevious) transferLasting(state.previous, isLoading);
  state.setDeadbandUnits();
  state.unpublishedRows = transferNumber(state.unpublishedRows);
  state.publishedAt = transferNumber(state.publishedAt);
  transferVector(state.scatter, nOut);
  state.density = transferNumber(state.density);
  state.pathShare = transferNumber(state.pathShare);
  state.cells = transferNumber(state.cells);
  state.rowsUntilSearch = transferNumber(state.rowsUntilSearch);
  state.news = transferNumber(state.news);
  state.startsAfresh = transferFlag(state.startsAfresh);
  transferRebuild(state);
  state.sources.count = transferCount(state.sources.count, 0, MAX_SOURCES);
  for (let i = 0; i < state.sources.count; i++) {
    const source = state.sources.at(i);
    // A prediction would settle it, and neither the file nor what it fades from later may depend on whether there was one.
    if (!isLoading) source.passing.settle(state.lasting, idleScratch());
    transferSource(source, hasPrevious);
    if (isLoading) source.passing.settle(state.lasting, idleScratch());
  }
}
