// The order of an auto model's state in its file. The same calls save it and load it. What is stored in
// this order must load in every later release, so a change here needs a new version in formats/model/state.ts.

import { Matrix } from '../algebra/matrix';
import { transferCount, transferMethod, transferNumber, transferRows } from '../host';
import { Vector } from '../math/vector';
import { lineSize, nIn, nOut } from '../memory/layout';
import { AUTO_METHOD, MAX_KEPT_SAMPLES } from '../protocol';
import { Changes } from './changes';
import { Fit, MAX_DENSE_INPUTS, MAX_PLACED_FIELDS } from './fit';
import { KeptRows, rowWidth } from './kept-rows';
import { Rebuild, currentRebuild } from './rebuild/rebuild';
import { Recipe } from './recipe';
import { Run } from './rests';
import { autoState } from './state';

function transferFlag(flag: bool): bool {
  return transferCount(<i32>flag, 0, 1) == 1;
}

function transferVector(vector: Vector, length: i32): void {
  transferRows(changetype<usize>(vector), 1, length, 0);
}

function transferMatrix(matrix: Matrix, rows: i32, width: i32): void {
  transferRows(changetype<usize>(matrix.row(0)), rows, width, matrix.stride);
}

function transferRecipe(recipe: Recipe): void {
  recipe.isJoint = transferCount(<i32>recipe.isJoint, nIn > MAX_DENSE_INPUTS ? 1 : 0, 1) == 1;
  transferMatrix(recipe.shape, nIn, nIn);
  recipe.logNoise = transferNumber(recipe.logNoise);
  recipe.width = transferNumber(recipe.width);
  recipe.ridge = transferNumber(recipe.ridge);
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

function transferFit(fit: Fit, isLoading: bool): void {
  fit.placedFields = transferCount(fit.placedFields, 0, MAX_PLACED_FIELDS);
  if (!fit.placedFields) return;
  transferVector(fit.mean, nIn + nOut);
  transferVector(fit.deviation, nIn + nOut);
  transferVector(fit.scale, nIn + nOut);
  transferVector(fit.lowFence, nOut);
  transferVector(fit.highFence, nOut);
  transferMatrix(fit.line, nOut, nIn + 1);
  transferRecipe(fit.recipe);
  transferMatrix(fit.metric, nIn, nIn);
  fit.typicalQ = transferNumber(fit.typicalQ);
  fit.unexplained = transferNumber(fit.unexplained);
  transferVector(fit.lineError, nOut);
  transferVector(fit.checkedError, nOut);
  transferVector(fit.relevance, nIn);
  transferVector(fit.noise, nOut);
  transferVector(fit.misfit, nOut);
  transferVector(fit.squaredMisfit, nOut);
  transferVector(fit.least, nIn);
  transferVector(fit.most, nIn);
  transferVector(fit.glitchRuns, nOut);
  transferFields(fit, isLoading);
}

function transferKeptRows(rows: KeptRows, least: i32, isLoading: bool): void {
  const count = transferCount(rows.count, least, least ? 2 * MAX_KEPT_SAMPLES : 0);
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

/** A refit waits for no rows, and is left out. Only a copy for reading fields is made in the middle of one. */
function transferRebuild(rebuild: Rebuild, keptRows: i32): void {
  const isRefit = rebuild.rows + rebuild.laterRows == keptRows;
  const rows = transferCount(isRefit ? 0 : rebuild.rows, 0, keptRows);
  if (!rows) return;
  rebuild.rows = rows;
  rebuild.laterRows = transferCount(rebuild.laterRows, keptRows - rebuild.rows + 1, rebuild.rows);
  rebuild.isSearch = transferFlag(rebuild.isSearch);
  rebuild.comparesKinds = transferFlag(rebuild.comparesKinds);
  rebuild.startsAfresh = transferFlag(rebuild.startsAfresh);
  rebuild.maxFields = transferCount(rebuild.maxFields, 1, i32.MAX_VALUE);
}

/** @param isLoading The model must then be new. Saving changes nothing. */
export function transferState(isLoading: bool, version: i32): void {
  const state = autoState();
  state.method = version == 1 ? 1 : transferMethod(state.method);
  transferFit(state.fit, isLoading);
  if (isLoading) state.install(state.fit);
  transferKeptRows(state.rows, min(state.fit.fields, 1), isLoading);
  transferRecipe(state.recipe);
  transferRun(state.run);
  transferChanges(state.changes);
  state.learned = transferNumber(state.learned);
  state.comparedAt = transferNumber(state.comparedAt);
  state.rowsUntilRebuild = transferNumber(state.rowsUntilRebuild);
  state.surprise = transferNumber(state.surprise);
  transferRebuild(currentRebuild(), state.rows.count);
  // Another method's plan means nothing to this one.
  if (isLoading && state.method != AUTO_METHOD) currentRebuild().rows = 0;
}
