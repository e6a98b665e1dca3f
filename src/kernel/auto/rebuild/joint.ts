// Fits all fields together: a Gaussian process whose basis functions are the fields' activations. With a
// field on every row, it is the whole process.

import { factorRows, invertRows, solveRows } from '../../algebra/cholesky';
import { BLOCK_COLUMNS, addSquare } from '../../algebra/matrix';
import { exp } from '../../math/exp';
import { divideUp } from '../../math/finite';
import { copy, paddedBytes, setScaled } from '../../math/vector';
import { lineBytes, lineSize, nIn, nOut } from '../../memory/layout';
import { weighFields } from '../sharp/prediction';
import { Scratch } from '../scratch';
import { searchWork } from './centres';
import { EXP_WORK, Rebuild, currentRebuild } from './rebuild';

/** Rows are summed this many at a time, so that their features stay in the cache. */
const PANEL_ROWS = 256;
const ROWS_PER_ITEM = 64;
/** How many rows of a matrix an item works on. */
const BAND = 8 * BLOCK_COLUMNS;
/** Fields may coincide. These keep the prior, and the sums, definite in spite of that and of rounding. */
const PRIOR_JITTER: f64 = 1e-6;
const ROUNDING_JITTER: f64 = 1e-13;

function featureCount(rebuild: Rebuild): i32 {
  return lineSize + rebuild.fields;
}

function startSums(_item: i32, _round: i32, _space: Scratch): void {
  const rebuild = currentRebuild();
  const size = featureCount(rebuild);
  rebuild.fit.hyperparameters.isJoint = true;
  rebuild.jointSums.reset(size + nOut, size);
  rebuild.features.reset(size + nOut, min(PANEL_ROWS, rebuild.rows + 1));
  rebuild.inverse.reset(size, size);
}

/** Starts the sums with the noise times the prior's precision, which for the fields is their activations. */
function addPrior(item: i32, _round: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  const noise = exp(rebuild.fit.hyperparameters.logNoise);
  for (let i = item * BAND; i < min((item + 1) * BAND, featureCount(rebuild)); i++) {
    const row = rebuild.jointSums.row(i);
    if (i < lineSize) {
      row[i] = i < nIn ? noise * nIn : noise;
      continue;
    }
    copy(space.z, rebuild.fit.centres.row(i - lineSize), lineBytes);
    space.z[nIn] = 1;
    weighFields(rebuild.fit, space, 0);
    setScaled(row.from(lineBytes), noise, space.weights, paddedBytes(i - lineSize + 1));
    row[i] += noise * PRIOR_JITTER;
  }
}

function rowsOfPanel(rebuild: Rebuild, panel: i32): i32 {
  return min(PANEL_ROWS, rebuild.rows - panel * PANEL_ROWS);
}

function fillPanel(item: i32, panel: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  const features = rebuild.features;
  const size = featureCount(rebuild);
  const end = min((item + 1) * ROWS_PER_ITEM, rowsOfPanel(rebuild, panel));
  for (let column = item * ROWS_PER_ITEM; column < end; column++) {
    const row = panel * PANEL_ROWS + column;
    copy(space.z, rebuild.inputs.row(row), lineBytes);
    weighFields(rebuild.fit, space, 0);
    for (let j = 0; j < size; j++) features.row(j)[column] = space.z[j];
    for (let j = 0; j < nOut; j++) features.row(size + j)[column] = rebuild.targets.row(row)[j];
  }
  if (end & 1) for (let j = 0; j < size + nOut; j++) features.row(j)[end] = 0;
}

/** The longest bands come first, so that threads finish together. */
function sumPanel(item: i32, panel: i32, _space: Scratch): void {
  const rebuild = currentRebuild();
  const size = featureCount(rebuild);
  const end = size + nOut - item * BAND;
  const length = rowsOfPanel(rebuild, panel);
  addSquare(rebuild.jointSums, 1, rebuild.features, max(end - BAND, 0), end, size, length);
}

function factorBand(item: i32, _round: i32, _space: Scratch): void {
  const rebuild = currentRebuild();
  const sums = rebuild.jointSums;
  const size = featureCount(rebuild);
  const end = min((item + 1) * BAND, size);
  for (let i = item * BAND; i < end; i++) sums.row(i)[i] *= 1 + ROUNDING_JITTER;
  factorRows(sums, item * BAND, end);
  if (end == size) solveRows(sums, size, size + nOut, sums, 0, size);
}

function invertBand(item: i32, _round: i32, _space: Scratch): void {
  const rebuild = currentRebuild();
  const size = featureCount(rebuild);
  invertRows(rebuild.inverse, item * BAND, min((item + 1) * BAND, size), rebuild.jointSums, size);
}

function takeSolution(_item: i32, _round: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  rebuild.fit.resetRegressions();
  rebuild.fit.regression(0, space.regression).takeSolution(rebuild.jointSums, rebuild.inverse);
}

/** The work of weighing every field for one row. */
export function weighingWork(rebuild: Rebuild): f64 {
  return searchWork(rebuild) + EXP_WORK * rebuild.fields;
}

export function planJoint(rebuild: Rebuild): void {
  const plan = rebuild.plan;
  const features = featureCount(rebuild);
  const size = <f64>features;
  const bands = divideUp(features, BAND);
  plan.add(startSums, 1, 2 * size * size);
  plan.add(addPrior, bands, (size * weighingWork(rebuild)) / bands);
  for (let panel = 0; panel * PANEL_ROWS < rebuild.rows; panel++) {
    const rows = rowsOfPanel(rebuild, panel);
    const fills = divideUp(rows, ROWS_PER_ITEM);
    const sums = divideUp(features + nOut, BAND);
    plan.add(fillPanel, fills, (rows * (weighingWork(rebuild) + 8 * size)) / fills, panel);
    plan.add(sumPanel, sums, (rows * size * (size / 2 + nOut)) / sums, panel);
  }
  plan.addSerial(factorBand, bands, (size * size * size) / 6 / bands);
  plan.add(invertBand, bands, (size * size * size) / 6 / bands);
  plan.add(takeSolution, 1, size * size * (nOut + 4));
}
