// Tries the fits on the held-out rows. Their errors there give the sharp fit's share, and the noise that conf is made from.

import { Order } from '../../algebra/jet';
import { Matrix } from '../../algebra/matrix';
import { finite, ramp, within } from '../../math/finite';
import { selectNth } from '../../math/select';
import { create, nOut, uses } from '../../memory/layout';
import { Mechanism } from '../../protocol';
import { Scratch } from '../scratch';
import { Rebuild } from './rebuild';

const CHECKED_ROWS = 512;
/** conf is calibrated so that this share of the errors is within this many times conf. */
const SHARE_WITHIN: f64 = 0.95;
const BOUND: f64 = 1.96;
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

  static create(rebuild: Rebuild): Trials {
    const trials = create<Trials>();
    trials.rebuild = rebuild;
    trials.checks = Matrix.create();
    return trials;
  }

  get rows(): i32 {
    return min(this.rebuild.used.count - this.rebuild.used.split, CHECKED_ROWS);
  }
}

function startTrials(trials: Trials, _from: i32, _to: i32, _space: Scratch): void {
  trials.checks.reset(trials.rows, 2 * nOut + 1);
}

function checkRows(trials: Trials, from: i32, to: i32, space: Scratch): void {
  const rebuild = trials.rebuild;
  const probe = space.lasting;
  for (let i = from; i < min(to, trials.rows); i++) {
    const row = rebuild.used.split + i;
    const check = trials.checks.row(i);
    probe.moveTo(rebuild.next, rebuild.sampleOf(row), Order.value);
    for (let output = 0; output < nOut; output++) {
      const y = rebuild.targets.row(row)[output];
      check[output] = y - probe.broadY(output, Order.value).value;
      check[nOut + output] = y - probe.sharpY(output, Order.value).value;
    }
    check[2 * nOut] = probe.novelty.value;
  }
}

/** The deviation at which the intended share of the errors is within the bound, if the sharp fit has that share. */
function noiseOf(trials: Trials, output: i32, share: f64, space: Scratch): f64 {
  const count = trials.rows;
  const sizes = space.matrix.reset(1, count).row(0);
  for (let i = 0; i < count; i++) {
    const check = trials.checks.row(i);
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
    space.lasting.moveTo(rebuild.next, rebuild.sampleOf(i), Order.value);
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

function judge(trials: Trials, _from: i32, _to: i32, space: Scratch): void {
  const next = trials.rebuild.next;
  if (next.isCautious) measureCleanness(trials.rebuild, space);
  let sum = 0.0;
  for (let i = 0; i < trials.rows; i++) {
    const check = trials.checks.row(i);
    for (let j = nOut; j < 2 * nOut; j++) sum += (check[j] * check[j]) / trials.rows;
  }
  next.unexplained = trials.rows ? finite(sum / trials.rebuild.lineError) : 1;
  for (let output = 0; output < nOut; output++) {
    let products = 0.0;
    let squares = 0.0;
    for (let i = 0; i < trials.rows; i++) {
      const check = trials.checks.row(i);
      const difference = check[output] - check[nOut + output];
      products += check[output] * difference;
      squares += difference * difference;
    }
    let share =
      squares > 0 && uses(Mechanism.broadFit) ? within(finite(products / squares), 0, 1) : 1;
    share = min(share * (trials.rebuild.isDense ? 1 : SHARE_GAIN), 1);
    // Long stretches are gaps that the finished fit does not have, so they underrate a good one.
    const goodness = ramp(next.unexplained, 2 * LEAST_UNEXPLAINED, LEAST_UNEXPLAINED);
    if (!next.isCautious) share = max(share, goodness);
    if (!uses(Mechanism.sharpFit)) share = 0;
    next.sharpShares[output] = share;
    next.noise[output] = noiseOf(trials, output, share, space);
    next.broadNoise[output] = noiseOf(trials, output, 0, space);
  }
}

/** Plans what follows once both fits are solved from the first rows. */
export function planTrials(trials: Trials, predictionWork: f64): void {
  const plan = trials.rebuild.plan;
  plan.once(startTrials, trials, 1);
  plan.each(checkRows, trials, min(trials.rebuild.mostHeldOut, CHECKED_ROWS), predictionWork);
  plan.once(judge, trials, 80.0 * CHECKED_ROWS * nOut);
}
