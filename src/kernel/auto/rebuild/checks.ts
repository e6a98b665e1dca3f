// Scores the new fit as it stands, by the errors that it would make on rows if it had not learned them.

import { Regression } from '../../algebra/least-squares';
import { divideUp, finite } from '../../math/finite';
import { selectNth } from '../../math/select';
import { Vector, addScaled, copy, dot, fill, paddedBytes, setProduct } from '../../math/vector';
import { lineBytes, lineSize, nOut } from '../../memory/layout';
import { BOUND, SHARE_OUTSIDE } from '../confidence';
import { predictGradient } from '../derivatives';
import { LEARNING_CUTOFF } from '../learning';
import { blendFields, offsetFrom, weighFields } from '../prediction';
import { Scratch } from '../scratch';
import { weighingWork } from './joint';
import { EXPECTED_ACTIVE, MAX_MEAN_ACTIVE } from './local';
import { Rebuild, currentRebuild, perItem } from './rebuild';
import { doubt } from './table';

const CHECKED_ROWS = 384;
const ROWS_FOR_RELEVANCE = 128;
/** Rows that follow a path keep coming to new ground, where a local fit does this much better than it checks. */
const LOCAL_GAIN_ON_PATHS: f64 = 0.5;
/** Keeps a row that decides its own prediction, up to rounding, from dividing by 0. */
const LEAST_FREEDOM: f64 = 1e-9;

function checkedRows(rebuild: Rebuild): i32 {
  return min(rebuild.rows, CHECKED_ROWS);
}

/** Weighs the fields at a checked row. These are the last of the random order, since the shape saw the first. */
function visit(rebuild: Rebuild, index: i32, space: Scratch): i32 {
  const row = rebuild.randomRow(rebuild.rows - 1 - index);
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

/** @param rowsPerItem The stage's round. */
function checkRows(item: i32, rowsPerItem: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  const fit = rebuild.fit;
  for (let i = item * rowsPerItem; i < min((item + 1) * rowsPerItem, checkedRows(rebuild)); i++) {
    const y = rebuild.targets.row(visit(rebuild, i, space));
    const check = rebuild.checks.row(i);
    fill(check, 0, paddedBytes(nOut + 2));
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
  return sqrt(noise * noise + doubt(rebuild.rows));
}

/** The share of the rows whose nearest field is that of the row before. */
function pathShare(rebuild: Rebuild): f64 {
  let count = 0.0;
  for (let i = 1; i < rebuild.rows; i++) if (rebuild.nearest[i] == rebuild.nearest[i - 1]) count++;
  return count / rebuild.rows;
}

/** Notes what the checks found, unless a better local fit is known. */
function score(_item: i32, _round: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  const fit = rebuild.fit;
  const best = rebuild.bestLocal;
  const count = checkedRows(rebuild);
  let error = 0.0;
  let active = 0.0;
  for (let i = 0; i < count; i++) {
    const check = rebuild.checks.row(i);
    for (let output = 0; output < nOut; output++) error += (check[output] * check[output]) / count;
    active += check[nOut + 1] / count;
  }
  if (!(error < f64.MAX_VALUE)) error = f64.MAX_VALUE;
  if (fit.isJoint) {
    rebuild.jointError = finite(error * (1 + LOCAL_GAIN_ON_PATHS * pathShare(rebuild)));
  } else {
    const mendsWidth = best.active > MAX_MEAN_ACTIVE && fit.width < best.width;
    if (error >= best.error && !mendsWidth) return;
    best.active = active;
    best.error = error;
    best.width = fit.width;
    best.ridge = fit.ridge;
  }
  const found = rebuild.findings.row(<i32>fit.isJoint);
  found[2 * nOut] = error / dot(fit.lineError, fit.lineError, paddedBytes(nOut));
  for (let output = 0; output < nOut; output++) {
    found[output] = deviationOf(rebuild, output, true, space);
    found[nOut + output] = deviationOf(rebuild, output, false, space);
  }
}

/** Gives the new fit what the checks found for its kind. */
export function takeFindings(_item: i32, _round: i32, _space: Scratch): void {
  const fit = currentRebuild().fit;
  const found = currentRebuild().findings.row(<i32>fit.isJoint);
  for (let output = 0; output < nOut; output++) {
    fit.noise[output] = found[output];
    fit.misfit[output] = found[output] / 2;
    fit.checkedError[output] = found[nOut + output];
  }
  fit.unexplained = found[2 * nOut];
}

export function startChecks(rebuild: Rebuild): void {
  rebuild.checks.reset(checkedRows(rebuild), nOut + 2);
  rebuild.findings.reset(2, 2 * nOut + 1);
}

/** The work of one row in each regression that it reaches, if that takes so many passes over a root. */
export function regressionWork(rebuild: Rebuild, isJoint: bool, passes: f64): f64 {
  const size = <f64>(isJoint ? lineSize + rebuild.fields : lineSize);
  const each = size * ((passes * size) / 2 + passes * (nOut + 8));
  return 2 * each * (isJoint ? 1 : EXPECTED_ACTIVE) + weighingWork(rebuild);
}

export function planCheck(rebuild: Rebuild, isJoint: bool): void {
  const rows = checkedRows(rebuild);
  const work = regressionWork(rebuild, isJoint, 1);
  const count = min(perItem(work), rows);
  rebuild.plan.add(checkRows, divideUp(rows, count), count * work, count);
  rebuild.plan.add(score, 1, <f64>rows * nOut * 40);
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
}

export function planRelevance(rebuild: Rebuild): void {
  const items = divideUp(min(rebuild.rows, ROWS_FOR_RELEVANCE), RELEVANCE_ROWS_PER_ITEM);
  const work = weighingWork(rebuild) + <f64>nOut * rebuild.fields * (lineSize + 20);
  rebuild.plan.addSerial(sumRelevance, items, min(rebuild.rows, RELEVANCE_ROWS_PER_ITEM) * work);
}
