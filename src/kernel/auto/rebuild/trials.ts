// Tries fits on the held-out rows. Their errors there choose the sharp fit's kind, width and ridge, its share, and
// the noise that conf is made from.

import { Order } from '../../algebra/jet';
import { Matrix } from '../../algebra/matrix';
import { finite, ramp, within } from '../../math/finite';
import { uniform } from '../../math/random';
import { selectNth } from '../../math/select';
import { create, nOut, uses } from '../../memory/layout';
import { Mechanism } from '../../protocol';
import { Hyperparameters } from '../lasting/hyperparameters';
import { LEARNING_CUTOFF } from '../lasting/prediction';
import { Scratch } from '../scratch';
import { planLocalSolution, planLocalSums } from './local';
import { Rebuild } from './rebuild';

const CHECKED_ROWS = 512;
/** conf is calibrated so that this share of the errors is within this many times conf. */
const SHARE_WITHIN: f64 = 0.95;
const BOUND: f64 = 1.96;
/** Each search goes on from the last, so it tries only the neighbours of a local fit's width and ridge. */
const WIDTH_FACTOR: f64 = 1.5;
const MIN_WIDTH: f64 = 0.05;
const MAX_WIDTH: f64 = 1;
const RIDGE_FACTOR: f64 = 5;
const MIN_RIDGE: f64 = 1e-6;
/** A cautious sharp fit's errors on its own rows, in deviations, at which its cleanness is 1 and 0. */
const CLEAN_MISFIT: f64 = 0.085;
const UNCLEAN_MISFIT: f64 = 0.125;
/** Cleanness that this many rows have shown is kept. Loads spoil later fits, but do not make the machine rougher. */
const ROWS_FOR_CLEANNESS = 600;
/** A tuned fit that leaves less than this share of the line's error counts fully. */
const LEAST_UNEXPLAINED: f64 = 0.25;
/** The sharp fit gains more than the broad one from the held-out rows. A control loop errs on the safe side. */
const SHARE_GAIN: f64 = 1.2;

@unmanaged
export class Trials {
  rebuild: Rebuild;
  /** For each checked row: the broad fit's errors, then the sharp fit's, and the novelty. */
  checks: Matrix;
  /** The sharp fit with the least error so far. */
  best: Hyperparameters;
  bestChecks: Matrix;
  bestError: f64;

  static create(rebuild: Rebuild): Trials {
    const trials = create<Trials>();
    trials.rebuild = rebuild;
    trials.checks = Matrix.create();
    trials.best = Hyperparameters.create();
    trials.bestChecks = Matrix.create();
    return trials;
  }

  get rows(): i32 {
    return min(this.rebuild.used.count - this.rebuild.used.split, CHECKED_ROWS);
  }
}

function startTrials(trials: Trials, _from: i32, _to: i32, _space: Scratch): void {
  trials.checks.reset(trials.rows, 2 * nOut + 1);
  trials.bestError = Infinity;
}

function checkRows(trials: Trials, from: i32, to: i32, space: Scratch): void {
  const rebuild = trials.rebuild;
  const probe = space.lasting;
  for (let i = from; i < min(to, trials.rows); i++) {
    const row = rebuild.used.split + i;
    const check = trials.checks.row(i);
    probe.moveTo(rebuild.next, rebuild.sampleOf(row), LEARNING_CUTOFF, Order.value);
    for (let output = 0; output < nOut; output++) {
      const y = rebuild.targets.row(row)[output];
      check[output] = y - probe.broadY(output, Order.value).value;
      check[nOut + output] = y - probe.sharpY(output, Order.value).value;
    }
    check[2 * nOut] = probe.novelty.value;
  }
}

function keepIfBest(trials: Trials, _from: i32, _to: i32, space: Scratch): void {
  let sum = 0.0;
  for (let i = 0; i < trials.rows; i++) {
    const check = trials.checks.row(i);
    for (let j = nOut; j < 2 * nOut; j++) sum += (check[j] * check[j]) / trials.rows;
  }
  // A local fit does worse beside a path than held-out stretches of it show.
  if (trials.rebuild.next.isLocal)
    sum *= trials.rebuild.next.isCautious ? Infinity : 1 + 3 * trials.rebuild.pathShare;
  const error = isNaN(sum) ? f64.MAX_VALUE : finite(sum);
  if (error >= trials.bestError) return;
  trials.bestError = error;
  if (trials.rebuild.next.isCautious) measureCleanness(trials.rebuild, space);
  trials.best.copyFrom(trials.rebuild.next.hyperparameters);
  trials.bestChecks.copyFrom(trials.checks, trials.rows, 2 * nOut + 1);
}

/** @param index 0 for the current width, and 1 for another. */
function chooseWidth(trials: Trials, index: i32, _to: i32, _space: Scratch): void {
  const rebuild = trials.rebuild;
  const factor = !index ? 1 : uniform(rebuild.beganAt, -1) < 0.5 ? WIDTH_FACTOR : 1 / WIDTH_FACTOR;
  rebuild.next.hyperparameters.isLocal = true;
  rebuild.next.hyperparameters.width = within(
    factor * rebuild.current.hyperparameters.width,
    MIN_WIDTH,
    MAX_WIDTH,
  );
}

/** @param step From −1 to 1. */
function chooseRidge(trials: Trials, step: i32, _to: i32, _space: Scratch): void {
  const factor = step < 0 ? 1 / RIDGE_FACTOR : step > 0 ? RIDGE_FACTOR : 1;
  const ridge = factor * trials.rebuild.current.hyperparameters.ridge;
  trials.rebuild.next.hyperparameters.ridge = within(ridge, MIN_RIDGE, 1 / MIN_RIDGE);
}

/** The deviation at which the intended share of the errors is within the bound, if the sharp fit has that share. */
function noiseOf(trials: Trials, output: i32, share: f64, space: Scratch): f64 {
  const count = trials.rows;
  const sizes = space.matrix.reset(1, count).row(0);
  for (let i = 0; i < count; i++) {
    const check = trials.bestChecks.row(i);
    const error = check[output] + share * (check[nOut + output] - check[output]);
    sizes[i] = abs(finite(error)) / sqrt(1 + check[2 * nOut]);
  }
  const rank = min(<i32>(SHARE_WITHIN * (count + 1)), count - 1);
  const noise = count ? selectNth(sizes, 0, count, rank) / BOUND : 0;
  // Few rows leave doubt, however well they are fitted.
  const rows = <f64>trials.rebuild.used.count;
  return sqrt(noise * noise + 1 / (rows * rows * rows));
}

function measureCleanness(rebuild: Rebuild, space: Scratch): void {
  const count = min(rebuild.used.split, 64);
  let sum = 0.0;
  for (let i = 0; i < count; i++) {
    space.lasting.moveTo(rebuild.next, rebuild.sampleOf(i), LEARNING_CUTOFF, Order.value);
    for (let output = 0; output < nOut; output++) {
      const error =
        rebuild.targets.row(i)[output] - space.lasting.sharpY(output, Order.value).value;
      sum += error * error;
    }
  }
  const cleanness = finite(ramp(sqrt(sum / count / nOut), UNCLEAN_MISFIT, CLEAN_MISFIT));
  const keeps = rebuild.current.isCautious && rebuild.end > ROWS_FOR_CLEANNESS;
  rebuild.next.cleanness = max(cleanness, keeps ? rebuild.current.cleanness : 0);
}

function takeBest(trials: Trials, _from: i32, _to: i32, space: Scratch): void {
  const next = trials.rebuild.next;
  next.hyperparameters.copyFrom(trials.best);
  next.hyperparameters.unexplained = trials.rows
    ? finite(trials.bestError / trials.rebuild.lineError)
    : 1;
  for (let output = 0; output < nOut; output++) {
    let products = 0.0;
    let squares = 0.0;
    for (let i = 0; i < trials.rows; i++) {
      const check = trials.bestChecks.row(i);
      const difference = check[output] - check[nOut + output];
      products += check[output] * difference;
      squares += difference * difference;
    }
    let share =
      squares > 0 && uses(Mechanism.broadFit) ? within(finite(products / squares), 0, 1) : 1;
    share = min(share * (trials.rebuild.isDense ? 1 : SHARE_GAIN), 1);
    // Long stretches are gaps that the finished fit does not have, so they underrate a good one.
    const goodness = ramp(
      next.hyperparameters.unexplained,
      2 * LEAST_UNEXPLAINED,
      LEAST_UNEXPLAINED,
    );
    if (!next.isCautious) share = max(share, goodness);
    if (!uses(Mechanism.sharpFit)) share = 0;
    next.sharpShares[output] = share;
    next.noise[output] = noiseOf(trials, output, share, space);
    next.broadNoise[output] = noiseOf(trials, output, 0, space);
  }
}

function planCheck(trials: Trials, predictionWork: f64): void {
  const rows = min(trials.rebuild.mostHeldOut, CHECKED_ROWS);
  trials.rebuild.plan.each(checkRows, trials, rows, predictionWork);
  trials.rebuild.plan.once(keepIfBest, trials, <f64>rows * nOut * 4);
}

/** Plans what follows once the broad fit is solved from the first rows, and the joint one if it is to be tried. */
export function planTrials(
  trials: Trials,
  triesJoint: bool,
  triesLocal: bool,
  predictionWork: f64,
): void {
  const rebuild = trials.rebuild;
  const plan = rebuild.plan;
  plan.once(startTrials, trials, 1);
  if (triesJoint) planCheck(trials, predictionWork);
  for (let index = 0; triesLocal && index < 2; index++) {
    plan.once(chooseWidth, trials, 1, index);
    planLocalSums(rebuild, false);
    for (let step = -1; step <= 1; step++) {
      plan.once(chooseRidge, trials, 1, step);
      planLocalSolution(rebuild);
      planCheck(trials, predictionWork);
    }
  }
  plan.once(takeBest, trials, 80.0 * CHECKED_ROWS * nOut);
}
