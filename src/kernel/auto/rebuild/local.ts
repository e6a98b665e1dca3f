// Fits each field by itself: a ridge regression on z − c, weighted by the field's activation. With many
// rows for each field, its slopes hold more detail than a joint fit can.

import { dotRows } from '../../algebra/matrix';
import { exp } from '../../math/exp';
import { divideUp } from '../../math/finite';
import { copy, setDifference } from '../../math/vector';
import { lineBytes, lineSize, nOut } from '../../memory/layout';
import { LEARNING_CUTOFF, ridgeOf } from '../sharp/learning';
import { Scratch } from '../scratch';
import { Rebuild, currentRebuild, perItem } from './rebuild';
import { sumWork } from './standardising';

/** About how many fields learn a row. */
export const EXPECTED_ACTIVE: f64 = 40;
/** Slightly below ln(`LEARNING_CUTOFF`), so that most rows are skipped without an exponential. */
const LEAST_EXPONENT: f64 = -5.3;
const ROWS_AT_ONCE = 256;

function sumsPerField(): i32 {
  return lineSize + nOut;
}

/** Prepares the new fit for a width and a ridge. Before the first call, `summedWidth` must be 0. */
export function startLocalFit(rebuild: Rebuild, width: f64, ridge: f64): void {
  const fit = rebuild.fit;
  fit.hyperparameters.isJoint = false;
  if (!rebuild.summedWidth) fit.resetRegressions();
  rebuild.needsSums = width != rebuild.summedWidth;
  if (rebuild.needsSums) rebuild.localSums.reset(fit.fields * sumsPerField(), lineSize);
  fit.hyperparameters.width = rebuild.summedWidth = width;
  fit.hyperparameters.ridge = ridge;
}

function sumField(rebuild: Rebuild, field: i32, space: Scratch): void {
  const fit = rebuild.fit;
  const perQ = -fit.sharpness / 2;
  const products = space.weights;
  const sums = space.sums;
  sums.reset(lineSize, nOut);
  for (let from = 0; from < rebuild.rows; from += ROWS_AT_ONCE) {
    const count = min(ROWS_AT_ONCE, rebuild.rows - from);
    dotRows(products, rebuild.inputs, from, count, fit.pulls.row(field));
    const ownQ = rebuild.ownQ.from(<usize>from * 8);
    const nearestQ = rebuild.nearestQ.from(<usize>from * 8);
    for (let i = 0; i < count; i++) {
      const exponent = perQ * (ownQ[i] - 2 * products[i] - nearestQ[i]);
      if (!(exponent > LEAST_EXPONENT)) continue;
      const rootOfWeight = exp(min(exponent, 0) / 2);
      if (rootOfWeight * rootOfWeight <= LEARNING_CUTOFF) continue;
      setDifference(space.offset, rebuild.inputs.row(from + i), fit.centres.row(field), lineBytes);
      sums.add(space.offset, rebuild.targets.row(from + i), rootOfWeight);
    }
  }
  sums.flush();
  for (let j = 0; j < sumsPerField(); j++)
    copy(rebuild.localSums.row(field * sumsPerField() + j), sums.products.row(j), lineBytes);
}

function solveField(rebuild: Rebuild, field: i32, space: Scratch): void {
  const sums = space.sums;
  sums.reset(lineSize, nOut);
  for (let j = 0; j < sumsPerField(); j++)
    copy(sums.products.row(j), rebuild.localSums.row(field * sumsPerField() + j), lineBytes);
  for (let j = 0; j < lineSize; j++) sums.products.row(j)[j] += ridgeOf(rebuild.fit, j);
  sums.solve(rebuild.fit.regression(field, space.regression));
}

function fieldWork(rebuild: Rebuild, withSums: bool): f64 {
  const share = min(1, EXPECTED_ACTIVE / rebuild.fields);
  const summing = rebuild.rows * (lineSize + 10 + share * (sumWork() + 150));
  return <f64>lineSize * (lineSize + nOut) * (lineSize / 2 + 25) + (withSums ? summing : 0);
}

/** @param fieldsPerItem Passed as the stage's `round`. */
function fitFields(item: i32, fieldsPerItem: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  for (let k = item * fieldsPerItem; k < min((item + 1) * fieldsPerItem, rebuild.fields); k++) {
    if (rebuild.needsSums) sumField(rebuild, k, space);
    solveField(rebuild, k, space);
  }
}

/**
 * Plans what follows `startLocalFit`.
 * @param withSums Whether the width may be a new one.
 */
export function planLocalFit(rebuild: Rebuild, withSums: bool): void {
  const work = fieldWork(rebuild, withSums);
  const count = min(perItem(work), rebuild.fields);
  rebuild.plan.add(fitFields, divideUp(rebuild.fields, count), count * work, count);
}
