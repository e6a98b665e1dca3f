// One source's passing part: its process, where that counts, and the fading that keeps a controller's torque smooth.
//
//   y = (far + (1 − far)·n)·(the process + an offset),   n = near·exp(−(d²/R²)²),
//
// where d² is the mean squared distance from the source's latest sample, in scales. So on a path it counts around
// the robot. It counts everywhere only while the source's errors are far larger than the lasting part expects, as
// under a load.

import { Jet, Order } from '../../algebra/jet';
import { Matrix } from '../../algebra/matrix';
import { NEGLIGIBLE_EXPONENT, exp } from '../../math/exp';
import { finite } from '../../math/finite';
import { Vector, addScaled, fill, paddedBytes, setScaled } from '../../math/vector';
import { T, create, lineBytes, nIn, nOut, newVector, uses, vectorBytes } from '../../memory/layout';
import { Mechanism } from '../../protocol';
import { Lasting } from '../lasting/lasting';
import { LEARNING_CUTOFF } from '../lasting/prediction';
import { Scratch } from '../scratch';
import { CellProbe, MAX_CELLS } from './covariance';
import { Process, SCALES_IN_RANGE } from './process';

/** The process drops this many cells at once, and takes new scales then. */
export const RESTART_CELLS = 20;
/** The most samples that a change of the answer is spread over. */
export const MAX_FADE_SAMPLES = 12;
/** The weight of one cell in `squaredErrors`. */
const ERROR_RATE: f64 = 0.02;

@unmanaged
export class Passing {
  process: Process;
  sinceRestart: i32;
  /** far, near and R² */
  farShare: f64;
  nearShare: f64;
  squaredRadius: f64;
  /** The latest x, and what was predicted there. */
  latest: Vector;
  /** Whether the process has changed by more than a cell since `weights` were set. */
  isStale: bool;
  /** They move to the process's solution, and the offsets to 0, over that many samples. */
  weights: Matrix;
  offsets: Vector;
  fadeSamples: i32;
  /** For each output, a running mean of the process's squared lagged errors, and how many cells it is over. */
  squaredErrors: Vector;
  checkedCells: f64;

  static create(): Passing {
    const passing = create<Passing>();
    passing.process = Process.create();
    passing.latest = newVector(paddedBytes(nIn + nOut));
    passing.weights = Matrix.create().reset(nOut, MAX_CELLS);
    passing.offsets = newVector(paddedBytes(nOut));
    passing.squaredErrors = newVector(paddedBytes(nOut));
    return passing;
  }

  /** Forgets all cells. */
  reset(): void {
    this.process.count = this.sinceRestart = 0;
    this.farShare = this.nearShare = this.squaredRadius = this.checkedCells = 0;
    fill(this.process.origin, 0, vectorBytes);
    fill(this.process.perScale, 0, vectorBytes);
    fill(this.latest, 0, paddedBytes(nIn + nOut));
    fill(this.squaredErrors, 0, paddedBytes(nOut));
    this.rebase();
  }

  /** Rows in no order that the lasting part expects need none, and then it costs nothing. */
  get counts(): bool {
    return this.farShare + this.nearShare > 0 && this.process.count > 0 && uses(Mechanism.passingPart);
  }

  /** Call it when there is a new lasting part. */
  rebase(): void {
    this.process.forgetResiduals();
    this.isStale = true;
  }

  /**
   * Call it before a prediction. After a new lasting part or new scales, the offsets keep the answer at the latest
   * sample as it was. No result depends on when it is called.
   */
  settle(lasting: Lasting, space: Scratch): void {
    if (!this.counts) return;
    const process = this.process;
    process.solve(lasting, space);
    if (!this.isStale) return;
    this.isStale = false;
    this.weights.copyFrom(process.solution, nOut, MAX_CELLS);
    this.fadeSamples = <i32>T(49, MAX_FADE_SAMPLES);
    space.lasting.moveTo(lasting, this.latest, LEARNING_CUTOFF, Order.value);
    process.place(this.latest, space.cells.z);
    space.cells.compare(process.points, process.count);
    for (let output = 0; output < nOut; output++) {
      const own = space.cells.addSum(this.weights.row(output), space.jet.reset(0, Order.value)).value;
      const share = this.farShare + (1 - this.farShare) * this.nearShare;
      const change = this.latest[nIn + output] - space.lasting.y(output, Order.value).value - share * own;
      this.offsets[output] = uses(Mechanism.fading) ? finite(this.nearShare * change) : 0;
    }
  }

  /**
   * @param progress How far the cell moved, from 0 at rest to 1.
   * @param samples Those to fade it in over.
   */
  // prettier-ignore
  learn(cell: Vector, noise: f64, progress: f64, samples: i32, most: i32, lasting: Lasting, space: Scratch): void {
    const process = this.process;
    let outgrows = false;
    for (let j = 0; j < nIn; j++) {
      const offset = cell[j] - process.origin[j];
      if (process.perScale[j] ? abs(offset) * process.perScale[j] > T(50, 0.7) * SCALES_IN_RANGE : offset != 0) outgrows = true;
    }
    process.append(cell, noise);
    if (outgrows || ++this.sinceRestart >= RESTART_CELLS) {
      process.restart(min(most, <i32>T(51, MAX_CELLS - RESTART_CELLS)), lasting.scaling);
      this.sinceRestart = 0;
      this.isStale = true;
    }
    if (!this.counts) {
      this.isStale = true;
      return;
    }
    this.fadeSamples = uses(Mechanism.fading) ? max(this.fadeSamples, samples) : 1;
    this.settle(lasting, space);
    if (!progress) return;
    const rate = max(progress / (this.checkedCells += progress), progress * T(52, ERROR_RATE));
    for (let output = 0; output < nOut; output++) {
      const square = finite(process.laggedErrors[output] * process.laggedErrors[output]);
      this.squaredErrors[output] += rate * (square - this.squaredErrors[output]);
    }
  }

  /** Call it after every sample, once it is settled. */
  fade(): void {
    if (!this.counts) this.isStale = true;
    if (this.isStale || !this.fadeSamples) return;
    const share = 1 / f64(this.fadeSamples--);
    const bytes = paddedBytes(this.process.count);
    setScaled(this.offsets, 1 - share, this.offsets, paddedBytes(nOut));
    for (let output = 0; output < nOut; output++) {
      const weights = this.weights.row(output);
      setScaled(weights, 1 - share, weights, bytes);
      addScaled(weights, share, this.process.solution.row(output), bytes);
    }
  }
}

/** Evaluates a settled passing part that counts. Derivatives are by the inputs in the lasting part's deviations. */
@unmanaged
export class PassingProbe {
  /** n */
  nearness: Jet;
  private passing: Passing;
  private cells: CellProbe;
  private window: Jet;
  private result: Jet;
  /** The derivative of each z. */
  private slopes: Vector;
  private offset: Vector;

  static create(): PassingProbe {
    const probe = create<PassingProbe>();
    probe.nearness = Jet.create();
    probe.cells = CellProbe.create();
    probe.window = Jet.create();
    probe.result = Jet.create();
    probe.slopes = newVector(lineBytes);
    probe.offset = newVector(lineBytes);
    return probe;
  }

  moveTo(passing: Passing, x: Vector, deviations: Vector, order: Order): void {
    const process = passing.process;
    this.passing = passing;
    process.place(x, this.cells.z);
    process.place(passing.latest, this.offset);
    this.cells.compare(process.points, process.count);
    const nearness = this.nearness.reset(0, order);
    const factor = uses(Mechanism.window) ? 1 / (nIn * passing.squaredRadius) : 0;
    for (let j = 0, n = nIn; j < n; j++) {
      const d = this.cells.z[j] - this.offset[j];
      this.slopes[j] = process.perScale[j] * deviations[j];
      nearness.value += factor * d * d;
      if (order > Order.value) nearness.gradient[j] = 2 * factor * d;
      if (order == Order.hessian) nearness.hessian.row(j)[j] = 2 * factor;
    }
    const u = nearness.value;
    const n = -u * u > NEGLIGIBLE_EXPONENT ? passing.nearShare * exp(-u * u) : 0;
    nearness.compose(n, -2 * u * n, n ? (4 * u * u - 2) * n : 0).changeInputs(this.slopes, null);
    this.window.reset(passing.farShare, order).add(1 - passing.farShare, nearness);
  }

  y(output: i32, order: Order): Jet {
    const y = this.result.reset(this.passing.offsets[output], order);
    this.cells.addSum(this.passing.weights.row(output), y);
    return y.changeInputs(this.slopes, null).multiply(this.window);
  }
}
