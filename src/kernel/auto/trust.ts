// How far the sharp fit may move the broad part's answer. blend.ts has the formula.

import { cube, flushed, within } from '../math/finite';
import { Vector, fill, larger, paddedBytes } from '../math/vector';
import { create, nIn, nOut, newVector } from '../memory/layout';
import { BroadErrors } from './broad/errors';
import { Scratch } from './scratch';
import { Fit } from './sharp/fit';
import { rawY } from './sharp/prediction';

/** ψ's bound, in units of the broad part's largest error. */
const BOUND_IN_ERRORS: f64 = 2;
/**
 * The weight of one cell in `products` and `squares`, its weight in `units`, and the decay of `largestErrors`
 * per cell.
 */
const TRUST_RATE: f64 = 0.003;
const UNIT_RATE: f64 = 0.1;
const FADING_RATE: f64 = 0.001;
/**
 * New cells favour the broad part, which has just learned their neighbours. So the sharp fit is fully trusted
 * if its best share on them, averaged over the outputs, reaches this.
 */
const CONVINCING_SHARE: f64 = 0.45;

/**
 * With a cell, τ changes by at most this many times the cell's weight in the means, so a rest leaves it as it is. On a
 * path it rises by no more than that weight, so that the errors of one push cannot raise it far.
 */
const MAX_CHANGE: f64 = 10;

/**
 * The sharp fit gets at least half of the trust once its error is this share of the broad part's on kept
 * rows: the first value applies while a thin path is taught, and the second otherwise.
 */
const CONVINCING_ERROR: f64 = 0.05;
const CONVINCING_ERROR_OFF_PATHS: f64 = 0.8;

/**
 * The trust that the two parts' errors on kept rows justify. With sorted rows, the broad part does well on
 * new cells, and only older rows show what it has forgotten.
 */
export function shareByKeptRows(
  fit: Fit,
  broad: BroadErrors,
  output: i32,
  isOnPath: bool = true,
): f64 {
  const sharp = max(fit.errorOnKeptRows(output), fit.noise[output]) * fit.scale[nIn + output];
  const limit = isOnPath ? CONVINCING_ERROR : CONVINCING_ERROR_OFF_PATHS;
  const ratio = (sharp * sharp) / (limit * limit * broad.oldSquares[output]);
  return ratio >= 0 ? 1 / (1 + cube(ratio * ratio)) : 0;
}

/** Its vectors have an entry for each output. */
@unmanaged
export class Trust {
  /** The number of cells so far, each weighted by how far it moved. */
  weight: f64;
  /** Of the broad part, on new cells and on kept rows. */
  largestErrors: Vector;
  /**
   * With e = y − B and c = b·g·ψ(S − B) on new cells: the means of e·c and of c². They are in units of a quicker mean
   * of e² + c², so that the large errors of the start or of a push do not decide for long.
   */
  units: Vector;
  products: Vector;
  squares: Vector;
  /** τ */
  shares: Vector;

  static create(): Trust {
    const trust = create<Trust>();
    trust.largestErrors = newVector(paddedBytes(nOut));
    trust.units = newVector(paddedBytes(nOut));
    trust.products = newVector(paddedBytes(nOut));
    trust.squares = newVector(paddedBytes(nOut));
    trust.shares = newVector(paddedBytes(nOut));
    return trust;
  }

  boundOf(output: i32): f64 {
    return BOUND_IN_ERRORS * this.largestErrors[output];
  }

  /** Sets the scratch space's ψ and its derivatives. With v = (difference / bound)¹⁶, ψ = difference / ¹⁶√(1 + v). */
  bound(output: i32, difference: f64, space: Scratch): void {
    const bound = this.boundOf(output);
    const ratio = within(difference / bound, -1e15, 1e15);
    if (isNaN(ratio)) {
      space.bounded = space.boundedSlope = space.boundedBend = 0;
      return;
    }
    const power15 = cube(ratio) * cube(cube(ratio) * ratio);
    const inverse = 1 / (1 + power15 * ratio);
    const factor = sqrt(sqrt(sqrt(sqrt(inverse))));
    space.bounded = bound * ratio * factor;
    space.boundedSlope = factor * inverse;
    space.boundedBend = bound ? (-17 * space.boundedSlope * inverse * power15) / bound : 0;
  }

  /** Resets the running means, so that only later cells count. */
  forget(): void {
    this.weight = 0;
    fill(this.largestErrors, 0, paddedBytes(nOut));
    fill(this.units, 0, paddedBytes(nOut));
  }

  /** Call it after `predictBroadly` at a row. */
  noteError(row: Vector, weight: f64, space: Scratch): void {
    for (let output = 0; output < nOut; output++) {
      const error = abs(row[nIn + output] - space.broadY[output]);
      this.largestErrors[output] = flushed(
        larger((1 - weight * FADING_RATE) * this.largestErrors[output], error),
      );
    }
  }

  /** Call it after `predictBlend` at a cell that neither part has learned. See `BroadErrors.add` for the weight. */
  add(
    fit: Fit,
    broad: BroadErrors,
    isOnPath: bool,
    cell: Vector,
    weight: f64,
    space: Scratch,
  ): void {
    if (!weight) return;
    this.noteError(cell, weight, space);
    const rate = max(weight / (this.weight += weight), weight * TRUST_RATE);
    let mean = 0.0;
    for (let output = 0; output < nOut; output++) {
      const error = cell[nIn + output] - space.broadY[output];
      this.bound(output, rawY(fit, output, space) - space.broadY[output], space);
      const correction = space.placement.inRange.value * space.gate * space.bounded;
      const change = error * error + correction * correction - this.units[output];
      const unit = (this.units[output] =
        this.units[output] + max(rate, weight * UNIT_RATE) * change);
      const perUnit = unit > 1e-250 ? 1 / unit : 0;
      this.products[output] += rate * (perUnit * error * correction - this.products[output]);
      this.squares[output] += rate * (perUnit * correction * correction - this.squares[output]);
      mean += this.bestShare(output) / nOut;
    }
    const conviction = cube(min(mean / CONVINCING_SHARE, 1));
    for (let output = 0; output < nOut; output++) {
      const share = max(
        max(this.bestShare(output), conviction),
        shareByKeptRows(fit, broad, output, isOnPath),
      );
      const most = MAX_CHANGE * rate;
      this.shares[output] += within(share - this.shares[output], -most, isOnPath ? rate : most);
    }
  }

  /** The τ in [0, 1] that minimises the recent squared error. */
  private bestShare(output: i32): f64 {
    const best = this.products[output] / this.squares[output];
    return best > 0 ? min(best, 1) : 0;
  }
}
