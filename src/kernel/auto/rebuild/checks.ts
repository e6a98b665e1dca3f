// Scores the new fit as it stands, by the errors that it would make on rows if it had not learned them.

import { Regression } from '../../algebra/least-squares';
import { divideUp } from '../../math/finite';
import { selectNth } from '../../math/select';
import { Vector, addScaled, copy, dot, fill, paddedBytes, setProduct } from '../../math/vector';
import { lineBytes, lineSize, nIn, nOut } from '../../memory/layout';
import { MAX_SQUARE } from '../sharp/calibration';
import { BOUND, SHARE_OUTSIDE } from '../sharp/confidence';
import { predictGradient } from '../sharp/derivatives';
import { LEARNING_CUTOFF } from '../sharp/learning';
import { blendFields, offsetFrom, weighFields } from '../sharp/prediction';
import { Scratch } from '../scratch';
import { weighingWork } from './joint';
import { EXPECTED_ACTIVE } from './local';
import { Rebuild, currentRebuild, perItem } from './rebuild';
import { varianceOfFewRows } from './standardising';

const CHECKED_ROWS = 384;
const ROWS_FOR_RELEVANCE = 64;
/** The metric was fitted to the checked rows too, so errors on new rows are larger, by about this·nIn/rows. */
const OPTIMISM: f64 = 4;
const MAX_OPTIMISM: f64 = 0.3;
/** A floor on 1 − weight·leverage, which can round to 0 when a row alone determines its prediction. */
const LEAST_FREEDOM: f64 = 1e-9;

function checkedRows(rebuild: Rebuild): i32 {
  return min(rebuild.rows, CHECKED_ROWS);
}

/**
 * Weighs the fields at a checked row. Checked rows are the last distinct ones in `order`, since the metric
 * was fitted to the first.
 */
function visit(rebuild: Rebuild, index: i32, space: Scratch): i32 {
  const row = rebuild.randomRow(max(rebuild.distinctRows, checkedRows(rebuild)) - 1 - index);
  copy(space.z, rebuild.inputs.row(row), lineBytes);
  weighFields(rebuild.fit, space, LEARNING_CUTOFF);
  return row;
}

/** Adds a share of one regression's leave-one-out errors, and of its leverage without the row. */
// prettier-ignore
function addErrors(
  check: Vector, share: f64, regression: Regression, features: Vector, y: Vector, weight: f64,
): void {
  const leverage = regression.leverage(features);
  const factor = share / max(1 - weight * leverage, LEAST_FREEDOM);
  for (let output = 0; output < nOut; output++) {
    const fitted = dot(regression.coefficientsOf(output), features, paddedBytes(regression.size));
    check[output] += factor * (y[output] - fitted);
  }
  check[nOut] += factor * leverage;
}

/** @param rowsPerItem Passed as the stage's `round`. */
function checkRows(item: i32, rowsPerItem: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  const fit = rebuild.fit;
  for (let i = item * rowsPerItem; i < min((item + 1) * rowsPerItem, checkedRows(rebuild)); i++) {
    const y = rebuild.targets.row(visit(rebuild, i, space));
    const check = rebuild.checks.row(i);
    if (fit.isJoint) addErrors(check, 1, fit.regression(0, space.regression), space.z, y, 1);
    for (let a = 0; !fit.isJoint && a < space.activeCount; a++) {
      const field = space.activeField(a);
      const w = space.weights[field];
      const regression = fit.regression(field, space.regression);
      addErrors(check, w / space.fieldWeight, regression, offsetFrom(fit, field, space), y, w);
    }
    check[nOut + 1] = fit.isJoint ? 0 : space.activeCount;
  }
}

/**
 * The deviation at which the intended share of an output's checked errors is outside the bound.
 * @param ofNoise Whether to take out what the rows' leverage explains.
 */
function deviationOf(rebuild: Rebuild, output: i32, ofNoise: bool, space: Scratch): f64 {
  const count = checkedRows(rebuild);
  const sizes = space.matrix.reset(1, count).row(0);
  for (let i = 0; i < count; i++) {
    const check = rebuild.checks.row(i);
    sizes[i] = abs(check[output]) / (ofNoise ? sqrt(1 + check[nOut]) : 1);
  }
  const rank = min(<i32>((1 - SHARE_OUTSIDE) * (count + 1)), count - 1);
  const noise = selectNth(sizes, 0, count, rank) / BOUND;
  return sqrt(noise * noise + varianceOfFewRows(rebuild.rows));
}

/** The mean of the checked rows' squared errors, summed over the outputs. */
export function checkedError(rebuild: Rebuild): f64 {
  let sum = 0.0;
  for (let i = 0; i < checkedRows(rebuild); i++) {
    const check = rebuild.checks.row(i);
    for (let output = 0; output < nOut; output++) sum += check[output] * check[output];
  }
  return sum < f64.MAX_VALUE ? sum / checkedRows(rebuild) : f64.MAX_VALUE;
}

/** The mean number of local fields that a checked row reaches. */
export function meanActive(rebuild: Rebuild): f64 {
  let sum = 0.0;
  for (let i = 0; i < checkedRows(rebuild); i++) sum += rebuild.checks.row(i)[nOut + 1];
  return sum / checkedRows(rebuild);
}

/**
 * An output's mean squared checked error. It exceeds `deviation`² where errors have short tails, as when the
 * fit misses a ripple.
 */
function meanSquareOf(rebuild: Rebuild, output: i32, deviation: f64): f64 {
  let sum = 0.0;
  for (let i = 0; i < checkedRows(rebuild); i++) {
    const error = rebuild.checks.row(i)[output];
    sum += min(error * error, MAX_SQUARE * deviation * deviation);
  }
  return max(sum / checkedRows(rebuild), deviation * deviation);
}

function startChecks(_item: i32, _round: i32, _space: Scratch): void {
  currentRebuild().checks.reset(checkedRows(currentRebuild()), nOut + 2);
}

function calibrate(_item: i32, _round: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  const fit = rebuild.fit;
  const optimism = 1 + min((OPTIMISM * nIn) / rebuild.rows, MAX_OPTIMISM);
  for (let output = 0; output < nOut; output++) {
    fit.noise[output] = deviationOf(rebuild, output, true, space) * optimism;
    fit.misfit[output] = fit.noise[output] / 2;
    fit.checkedError[output] = deviationOf(rebuild, output, false, space);
    fit.squaredMisfit[output] = meanSquareOf(rebuild, output, fit.checkedError[output]);
  }
  fit.unexplained = checkedError(rebuild) / dot(fit.lineError, fit.lineError, paddedBytes(nOut));
}

/** The work for one row, with `passes` passes over the root of each regression that the row reaches. */
export function regressionWork(rebuild: Rebuild, isJoint: bool, passes: f64): f64 {
  const size = <f64>(isJoint ? lineSize + rebuild.fields : lineSize);
  const each = size * ((passes * size) / 2 + passes * (nOut + 8));
  return 2 * each * (isJoint ? 1 : EXPECTED_ACTIVE) + weighingWork(rebuild);
}

export function planCheck(rebuild: Rebuild, isJoint: bool): void {
  const rows = checkedRows(rebuild);
  const work = regressionWork(rebuild, isJoint, 1);
  const count = min(perItem(work), rows);
  rebuild.plan.add(startChecks, 1, rows);
  rebuild.plan.add(checkRows, divideUp(rows, count), count * work, count);
}

const RELEVANCE_ROWS_PER_ITEM = 8;

function sumRelevance(item: i32, _round: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  const fit = rebuild.fit;
  if (!item) fill(fit.relevance, 0, lineBytes);
  const end = min((item + 1) * RELEVANCE_ROWS_PER_ITEM, min(rebuild.rows, ROWS_FOR_RELEVANCE));
  for (let i = item * RELEVANCE_ROWS_PER_ITEM; i < end; i++) {
    visit(rebuild, i, space);
    blendFields(fit, space);
    for (let output = 0; output < nOut; output++) {
      const gradient = predictGradient(fit, output, space);
      setProduct(gradient, gradient, gradient, lineBytes);
      addScaled(fit.relevance, 1, gradient, lineBytes);
    }
  }
  fit.sumRelevance();
}

/** Plans to measure the new fit's noise, errors and relevance. Call it right after `planCheck`. */
export function planFindings(rebuild: Rebuild): void {
  rebuild.plan.add(calibrate, 1, <f64>checkedRows(rebuild) * nOut * 80);
  const items = divideUp(min(rebuild.rows, ROWS_FOR_RELEVANCE), RELEVANCE_ROWS_PER_ITEM);
  const work = weighingWork(rebuild) + <f64>nOut * rebuild.fields * (lineSize + 20);
  rebuild.plan.addSerial(sumRelevance, items, min(rebuild.rows, RELEVANCE_ROWS_PER_ITEM) * work);
}
