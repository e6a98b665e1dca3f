// One source's passing part: its process, where that counts, and the fading that keeps a controller's torque smooth.
//
//   y = (far + (1 − far)·n)·(the process),   n = near·exp(−(d²/R²)²),
//
// where d² is the mean squared distance from the source's latest sample, in scales. So on a path it counts around
// the robot. It counts everywhere only while the source's errors are far larger than the lasting part expects, as
// under a load.

import { Jet, Order } from '../../algebra/jet';
import { NEGLIGIBLE_EXPONENT, exp } from '../../math/exp';
import { cube, finite, ramp } from '../../math/finite';
import { Vector, addScaled, fill, paddedBytes, setScaled } from '../../math/vector';
import { create, lineBytes, nIn, nOut, newVector, uses, vectorBytes } from '../../memory/layout';
import { Mechanism } from '../../protocol';
import { Lasting } from '../lasting/lasting';
import { Scratch } from '../scratch';
import { CellProbe, MAX_CELLS } from './covariance';
import { Expansion, Process } from './process';

/** The process drops about this many cells at once, and takes new scales then. */
const RESTART_CELLS = 20;
/** A cell fades in over its usual number of samples plus the first of these, and at most the second. */
const LEAST_MOVING_SAMPLES: f64 = 3.5;
export const MOVING_SAMPLES = 8;
/** New scales, or a new lasting part, fade in over this many. */
export const FADE_SAMPLES = 10;
/** The variance of a cell's noise, and what each unit of the level adds to it: on the move, and at rest besides. */
const LEAST_NOISE: f64 = 0.03;
const MOVING_NOISE: f64 = 0.001;
const RESTING_NOISE: f64 = 4;
const RESTING_PROGRESS: f64 = 0.05;
/**
 * Where the lasting part leaves much unexplained, as with stiction, the process's slopes mislead, and a high level
 * makes it follow the latest residual, like a disturbance observer. That can shake a robot whose inertia is still
 * unknown, so it waits for this many samples of motion.
 */
const QUICK_LEVEL: f64 = 240;
const MATURE_SAMPLES: f64 = 2400;
/** The weight of one cell in `squaredErrors`. */
const ERROR_RATE: f64 = 0.02;

@unmanaged
export class Passing {
  process: Process;
  sinceRestart: i32;
  /** far, near, R², and the latest x. */
  farShare: f64;
  nearShare: f64;
  squaredRadius: f64;
  latest: Vector;
  /** Whether the weights must be set anew. Otherwise they move to the process's solution over that many samples. */
  isStale: bool;
  movingSamples: i32;
  /** A running mean of the samples in a moving cell. At a low rate of samples, a long fade would be a long delay. */
  cellSamples: f64;
  /** A running mean of the cells' progress. */
  pace: f64;
  /** The samples in its moving cells so far. */
  samples: f64;
  /** What answered before, the samples until it has faded out, and whether it goes with the previous lasting part. */
  old: Expansion;
  oldSamples: i32;
  hasOldLasting: bool;
  /** For each output, a running mean of the process's squared lagged errors, and how many cells it is over. */
  squaredErrors: Vector;
  checkedCells: f64;

  static create(): Passing {
    const passing = create<Passing>();
    passing.process = Process.create();
    passing.latest = newVector(vectorBytes);
    passing.old = Expansion.create();
    passing.squaredErrors = newVector(paddedBytes(nOut));
    return passing;
  }

  /** Forgets all cells. */
  reset(): void {
    this.process.clear();
    this.farShare =
      this.nearShare =
      this.squaredRadius =
      this.checkedCells =
      this.cellSamples =
      this.pace =
      this.samples =
      this.sinceRestart =
        0;
    fill(this.latest, 0, vectorBytes);
    fill(this.squaredErrors, 0, paddedBytes(nOut));
    this.rebase(false);
  }

  /** Rows in no order that the lasting part expects need none, and then it costs nothing. */
  get counts(): bool {
    return (
      this.farShare + this.nearShare > 0 && this.process.count > 0 && uses(Mechanism.passingPart)
    );
  }

  /** The first cells do not fade in, or a model of a few sorted rows would not show most of them. */
  private get fades(): bool {
    return this.process.count > FADE_SAMPLES && uses(Mechanism.fading);
  }

  /** From 0 to 1: how far around the latest sample it should count. An offset alone, or a slow sweep, says little further out. */
  reach(lasting: Lasting): f64 {
    return (1 - 0.9 * this.quickness(lasting)) * ramp(this.pace, 0, RESTING_PROGRESS);
  }

  /** From 0 to 1. See `QUICK_LEVEL`. */
  private quickness(lasting: Lasting): f64 {
    if (!uses(Mechanism.quickOffset)) return 0;
    return ramp(this.samples, MATURE_SAMPLES / 3, MATURE_SAMPLES) * (1 - lasting.cleanness);
  }

  private startAnew(fades: bool, hasOldLasting: bool): void {
    this.oldSamples = fades && this.counts && !this.isStale && this.fades ? FADE_SAMPLES : 0;
    if (this.oldSamples) this.old.copyFrom(this.process.expansion);
    this.hasOldLasting = hasOldLasting;
    this.isStale = true;
  }

  /**
   * Call it when the lasting part has changed.
   * @param fades Whether the source has taught since the change before. Otherwise a prediction may or may not
   * have settled it, and no result must depend on that.
   */
  rebase(fades: bool): void {
    this.process.forgetResiduals();
    this.startAnew(fades, true);
  }

  /** Call it before a prediction. No result depends on when it is called. */
  settle(lasting: Lasting, space: Scratch): void {
    if (!this.counts) return;
    this.process.solve(lasting, space);
    if (!this.isStale) return;
    this.isStale = false;
    this.movingSamples = 0;
    this.process.expansion.weights.copyFrom(this.process.solution, nOut, MAX_CELLS);
  }

  /**
   * @param progress How far the cell moved, from 0 at rest to 1.
   * @param most The most cells to keep.
   */
  // prettier-ignore
  learn(cell: Vector, progress: f64, samples: i32, most: i32, lasting: Lasting, space: Scratch): void {
    const process = this.process;
    const isDue = ++this.sinceRestart >= RESTART_CELLS || process.isOutgrownBy(cell);
    if ((isDue && !this.oldSamples) || process.count == MAX_CELLS) {
      this.startAnew(true, false);
      this.sinceRestart = 0;
      process.restart(min(most, MAX_CELLS - 2 * RESTART_CELLS), cell, lasting.scaling);
      process.expansion.level = 1 + QUICK_LEVEL * cube(this.quickness(lasting));
    }
    // At rest it learns slowly, so that it does not wind up against friction or a table.
    const rest = uses(Mechanism.calmAtRest) ? ramp(progress, RESTING_PROGRESS, 0) : 0;
    process.append(cell, LEAST_NOISE + (MOVING_NOISE + rest * RESTING_NOISE) * process.expansion.level);
    if (progress > RESTING_PROGRESS) this.samples += samples;
    this.pace += ERROR_RATE * (progress - this.pace);
    this.cellSamples += progress * ERROR_RATE * (samples - this.cellSamples);
    if (!this.counts) return;
    this.movingSamples = this.fades ? <i32>min(LEAST_MOVING_SAMPLES + this.cellSamples, MOVING_SAMPLES) : 1;
    this.settle(lasting, space);
    if (!progress) return;
    const rate = max(progress / (this.checkedCells += progress), progress * ERROR_RATE);
    for (let output = 0; output < nOut; output++) {
      const square = finite(process.laggedErrors[output] * process.laggedErrors[output]);
      this.squaredErrors[output] += rate * (square - this.squaredErrors[output]);
    }
  }

  /** Call it after every sample, once it is settled. */
  fade(): void {
    if (!this.counts) return this.startAnew(false, false);
    if (this.oldSamples) this.oldSamples--;
    if (!this.movingSamples) return;
    const share = 1 / f64(this.movingSamples--);
    const bytes = paddedBytes(this.process.count);
    for (let output = 0; output < nOut; output++) {
      const weights = this.process.expansion.weights.row(output);
      setScaled(weights, 1 - share, weights, bytes);
      addScaled(weights, share, this.process.solution.row(output), bytes);
    }
  }
}

/** Evaluates an expansion of a passing part. Derivatives are by the inputs in the given units. */
@unmanaged
export class PassingProbe {
  /** n */
  nearness: Jet;
  private expansion: Expansion;
  private cells: CellProbe;
  private window: Jet;
  private result: Jet;
  /** The derivative of each z, and the latest z. */
  private slopes: Vector;
  private latest: Vector;

  static create(): PassingProbe {
    const probe = create<PassingProbe>();
    probe.nearness = Jet.create();
    probe.cells = CellProbe.create();
    probe.window = Jet.create();
    probe.result = Jet.create();
    probe.slopes = newVector(lineBytes);
    probe.latest = newVector(lineBytes);
    return probe;
  }

  moveTo(passing: Passing, expansion: Expansion, x: Vector, units: Vector, order: Order): void {
    this.expansion = expansion;
    expansion.place(x, this.cells.z);
    expansion.place(passing.latest, this.latest);
    this.cells.compare(expansion.points, expansion.count, expansion.level);
    const nearness = this.nearness.reset(0, order);
    const factor = uses(Mechanism.window) ? 1 / (nIn * passing.squaredRadius) : 0;
    for (let j = 0, n = nIn; j < n; j++) {
      const d = this.cells.z[j] - this.latest[j];
      this.slopes[j] = expansion.perScale[j] * units[j];
      nearness.value += factor * d * d;
      if (order > Order.value) nearness.gradient[j] = 2 * factor * d;
      if (order == Order.hessian) nearness.hessian.row(j)[j] = 2 * factor;
    }
    const u = nearness.value;
    const n = -u * u > NEGLIGIBLE_EXPONENT ? passing.nearShare * exp(-u * u) : 0;
    nearness
      .compose(n, n ? -2 * u * n : 0, n ? (4 * u * u - 2) * n : 0)
      .changeInputs(this.slopes, null);
    this.window.reset(passing.farShare, order).add(1 - passing.farShare, nearness);
  }

  /** @param doubtful What it takes back of the lasting part. */
  y(output: i32, order: Order, doubtful: Jet): Jet {
    const y = this.cells.addSum(this.expansion.weights.row(output), this.result.reset(0, order));
    return y.changeInputs(this.slopes, null).add(-1, doubtful).multiply(this.window);
  }
}
