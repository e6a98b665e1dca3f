// The new fit learns the rows that came while it was built. It predicts each first, as the current one did.

import { finite } from '../../math/finite';
import { nIn, nOut } from '../../memory/layout';
import { calibrateMisfit, calibrateNoise } from '../sharp/calibration';
import { Fit } from '../sharp/fit';
import { Note } from '../kept-rows';
import { assess, learn, squaredError } from '../sharp/learning';
import { Scratch } from '../scratch';
import { autoState } from '../state';
import { regressionWork } from './checks';
import { Rebuild, currentRebuild } from './rebuild';
import { makesJointFit } from './stages';

/**
 * The new fit has seen more rows and the same later ones, so it is usually better. A short comparison says
 * little, so the current fit stays only if it was ahead by this many standard errors.
 */
const PROOF: f64 = 1;
/** Along a path, the later rows cover only the newest region. So the current fit must be ahead by this share more. */
const MARGIN_ON_PATHS: f64 = 0.5;
/**
 * Later rows may cover only a part of the inputs' range. So the current fit is also replaced if its error on
 * all kept rows is this many times the new fit's.
 */
const MAX_MISFIT: f64 = 2;
const ROWS_TO_TRUST_CHECKS = 50;

function startComparison(_item: i32, _round: i32, _space: Scratch): void {
  const rebuild = currentRebuild();
  rebuild.loss = rebuild.squaredLoss = 0;
}

function tryRow(item: i32, _round: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  const state = autoState();
  const fit = rebuild.fit;
  const row = rebuild.rows + item;
  assess(fit, state.rows.row(row), space);
  const loss = finite(squaredError(fit, space, state.fit)) - state.rows.notes(row)[Note.error];
  rebuild.loss += loss;
  rebuild.squaredLoss += loss * loss;
  learn(fit, space, rebuild.maxFields);
  calibrateNoise(fit, space);
  rebuild.nearest[row] = space.nearest;
  calibrateMisfit(fit, state.rows, row, space);
}

/** Adds the plan's last stage, which has an item for each later row. */
export function planComparison(rebuild: Rebuild): void {
  rebuild.plan.add(startComparison, 1, 0);
  const work = regressionWork(rebuild, makesJointFit(rebuild), 2);
  rebuild.plan.addSerial(tryRow, rebuild.laterRows, work);
}

/** The mean squared error on kept rows, in another fit's units. */
function misfitOf(fit: Fit, units: Fit): f64 {
  let sum = 0.0;
  for (let output = 0; output < nOut; output++) {
    const scale = fit.scale[nIn + output] / units.scale[nIn + output];
    const error = fit.errorOnKeptRows(output) * scale;
    sum += error * error;
  }
  return sum;
}

export function isCurrentFitBetter(rebuild: Rebuild): bool {
  const rows = <f64>rebuild.laterRows;
  const fit = autoState().fit;
  if (fit.fields > rebuild.maxFields) return false;
  if (rows < 2) {
    // A refit has no later rows, so the checks decide.
    const isMuchWorse = misfitOf(rebuild.fit, fit) > MAX_MISFIT * misfitOf(fit, fit);
    return rebuild.rows >= ROWS_TO_TRUST_CHECKS && isMuchWorse;
  }
  if (misfitOf(fit, fit) > MAX_MISFIT * misfitOf(rebuild.fit, fit)) return false;
  const variance =
    (rebuild.squaredLoss - (rebuild.loss * rebuild.loss) / rows) * (rows / (rows - 1));
  let current = 0.0;
  for (let row = rebuild.rows; row < rebuild.rows + rebuild.laterRows; row++)
    current += autoState().rows.notes(row)[Note.error];
  const margin = MARGIN_ON_PATHS * rebuild.continuity * current;
  return rebuild.loss > PROOF * sqrt(max(variance, 0)) + margin;
}
