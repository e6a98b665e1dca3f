// What the broad process's errors on new cells say: which variant suits each output, and how wide conf must be.

import { cube, flushed } from '../../math/finite';
import { Vector, fill, paddedBytes } from '../../math/vector';
import { create, nIn, nOut, newVector } from '../../memory/layout';
import { Scratch } from '../scratch';
import { VARIANTS, Variant } from './variants';

/** The weight of one cell in the running means that choose the variant, and in the other running means. */
const VARIANT_RATE: f64 = 0.002;
const RATE: f64 = 0.01;

/**
 * Errors are larger at a controller's queries than at cells, whose noise is averaged out. So the variance is
 * multiplied by this.
 */
const MARGIN: f64 = 1.25;
/** The steady variant gets little share before about this many cells. */
const CELLS_TO_JUDGE: f64 = 200;

@unmanaged
export class BroadErrors {
  /** The number of cells so far, each weighted by how far it moved. */
  weight: f64;
  /** The mean squared error, for each output of each variant in turn. */
  squares: Vector;
  /** For each output, what the process's variances must be multiplied by. */
  amplitudes: Vector;
  /** For each output, the mean squared error on kept rows, and the number of rows checked. */
  oldSquares: Vector;
  oldRows: f64;
  /** The mean squared distance from a new cell to the nearest. */
  spacing: f64;

  static create(): BroadErrors {
    const errors = create<BroadErrors>();
    errors.squares = newVector(paddedBytes(VARIANTS * nOut));
    errors.amplitudes = newVector(paddedBytes(nOut));
    errors.oldSquares = newVector(paddedBytes(nOut));
    return errors;
  }

  /** The variants share an output in inverse proportion to the fourth powers of their mean squared errors. */
  steadyShare(output: i32): f64 {
    const ratio = this.squares[Variant.steady * nOut + output] / this.squares[output];
    const square = ratio * ratio;
    return ratio >= 0 ? flushed(1 / (1 + square * square + cube(CELLS_TO_JUDGE / this.weight))) : 0;
  }

  /** Mixes two values as an output mixes the variants. */
  mixed(output: i32, ofQuick: f64, ofSteady: f64): f64 {
    return ofQuick + this.steadyShare(output) * (ofSteady - ofQuick);
  }

  /** Resets the running means, so that only later cells count. */
  forget(): void {
    this.weight = this.oldRows = 0;
    fill(this.squares, 0, paddedBytes(VARIANTS * nOut));
    fill(this.amplitudes, 0, paddedBytes(nOut));
    fill(this.oldSquares, 0, paddedBytes(nOut));
  }

  /** How much larger an output's errors are on kept rows than on new cells, since the process forgets. */
  forgetting(output: i32): f64 {
    const recent = this.mixed(output, this.squares[output], this.squares[nOut + output]);
    return max(sqrt(this.oldSquares[output]) - sqrt(recent), 0);
  }

  /** Call it after `predictBroadly` at a kept row. */
  addOld(row: Vector, space: Scratch): void {
    const rate = max(1 / ++this.oldRows, RATE);
    for (let output = 0; output < nOut; output++) {
      const error = row[nIn + output] - space.broadY[output];
      this.oldSquares[output] += rate * (error * error - this.oldSquares[output]);
    }
  }

  /**
   * Takes the errors that learning a cell has left in the scratch space.
   * @param weight From 1 for a cell on the move to 0 for one at rest, whose small errors say nothing about motion.
   */
  add(weight: f64, space: Scratch): void {
    if (!weight) return;
    const share = weight / (this.weight += weight);
    const errors = space.laggedErrors;
    for (let output = 0; output < nOut; output++) {
      const error = this.mixed(output, errors[output], errors[nOut + output]);
      const variance = this.mixed(output, space.variances[0], space.variances[1]);
      const change = (MARGIN * error * error) / variance - this.amplitudes[output];
      this.amplitudes[output] += max(share, weight * RATE) * change;
    }
    const rate = max(share, weight * VARIANT_RATE);
    for (let i = 0; i < VARIANTS * nOut; i++)
      this.squares[i] += rate * (errors[i] * errors[i] - this.squares[i]);
    this.spacing += max(share, weight * RATE) * (space.probe.nearest - this.spacing);
  }
}
