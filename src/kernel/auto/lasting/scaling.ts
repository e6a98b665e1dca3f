// How the lasting part sees a sample. z is centred and scaled, and levels off beyond the range of the rows, so
// that no fit can run away however far out a query lies.

import { Matrix } from '../../algebra/matrix';
import { finite, flushed, within } from '../../math/finite';
import {
  PAIR,
  Vector,
  addProduct,
  both,
  copy,
  larger,
  mul,
  paddedBytes,
  smaller,
  sub,
} from '../../math/vector';
import { create, lineBytes, nIn, nOut, newVector, vectorBytes } from '../../memory/layout';

/** z goes no further than this beyond the range. */
export const OVERHANG: f64 = 0.7;
/** Keeps every later product finite. */
const MAX_DEVIATIONS: f64 = 1e30;
/** The most steps of one input, and of all together. */
export const MAX_STEPS = 12;
export const MAX_STEP_FEATURES = 272;

/** An input as the lasting part sees it. */
@unmanaged
export class Point {
  /** Before and after levelling off. Each has a 1 after it. */
  free: Vector;
  z: Vector;
  /** The first and the second derivative of each z by its free value. */
  slope: Vector;
  bend: Vector;

  static create(): Point {
    const point = create<Point>();
    point.free = newVector(lineBytes);
    point.z = newVector(lineBytes);
    point.slope = newVector(lineBytes);
    point.bend = newVector(lineBytes);
    return point;
  }

  /** By how much levelling off holds an input back. */
  excess(input: i32): f64 {
    return this.free[input] - this.z[input];
  }
}

@unmanaged
export class Scaling {
  /** Of x and then y. A constant column has the deviation 0, and a scale all the same. */
  mean: Vector;
  deviation: Vector;
  scale: Vector;
  /** The rows' range of z. */
  least: Vector;
  most: Vector;
  /**
   * Each input has this many steps v/√(1 + v²), with v = (z − knot)·sharpness. Each lies across an equal share
   * of the rows. They fit what depends on one input alone, as friction does, and that carries over to new paths.
   */
  steps: i32;
  knots: Matrix;
  sharpnesses: Matrix;

  static create(): Scaling {
    const scaling = create<Scaling>();
    scaling.mean = newVector(paddedBytes(nIn + nOut));
    scaling.deviation = newVector(paddedBytes(nIn + nOut));
    scaling.scale = newVector(paddedBytes(nIn + nOut));
    scaling.least = newVector(lineBytes);
    scaling.most = newVector(lineBytes);
    scaling.knots = Matrix.create().reset(MAX_STEPS, nIn);
    scaling.sharpnesses = Matrix.create().reset(MAX_STEPS, nIn);
    return scaling;
  }

  copyFrom(other: Scaling): void {
    copy(this.mean, other.mean, paddedBytes(nIn + nOut));
    copy(this.deviation, other.deviation, paddedBytes(nIn + nOut));
    copy(this.scale, other.scale, paddedBytes(nIn + nOut));
    copy(this.least, other.least, lineBytes);
    copy(this.most, other.most, lineBytes);
    this.steps = other.steps;
    this.knots.copyFrom(other.knots, other.steps, nIn);
    this.sharpnesses.copyFrom(other.sharpnesses, other.steps, nIn);
  }

  /** Widens the range to take in x. An input that was constant stays so until a rebuild gives it a scale. */
  include(x: Vector): void {
    for (let j = 0, n = nIn; j < n; j++) {
      if (!(this.deviation[j] > 0)) continue;
      this.least[j] = smaller(this.least[j], this.standardised(j, x[j]));
      this.most[j] = larger(this.most[j], this.standardised(j, x[j]));
    }
  }

  /** The length of what `findSteps` writes: a padded row of the inputs for each step. */
  get stepFeatures(): i32 {
    return this.steps * <i32>(vectorBytes >> 3);
  }

  /** @param column Counted through x and then y. */
  standardised(column: i32, raw: f64): f64 {
    const value = (raw - this.mean[column]) / this.scale[column];
    return flushed(within(finite(value), -MAX_DEVIATIONS, MAX_DEVIATIONS));
  }

  /** Sets the point for x. An input that is u·OVERHANG out of range gets a z that is OVERHANG·u/√(1 + u²) out. */
  place(x: Vector, point: Point): void {
    const overhang = OVERHANG;
    for (let j = 0, n = nIn; j < n; j++) {
      const free = this.standardised(j, x[j]);
      const edge = smaller(larger(free, this.least[j]), this.most[j]);
      const u = (free - edge) / overhang;
      const flattening = u ? 1 / sqrt(1 + u * u) : 1;
      point.free[j] = free;
      point.z[j] = edge + overhang * u * flattening;
      point.slope[j] = flattening * flattening * flattening;
      point.bend[j] = ((-3 * u) / overhang) * flattening * flattening * point.slope[j];
    }
    point.free[nIn] = point.z[nIn] = 1;
  }

  findSteps(z: Vector, features: Vector): void {
    for (let k = 0; k < this.steps; k++) {
      const target = features.from(<usize>k * vectorBytes);
      for (let at: usize = 0; at < vectorBytes; at += PAIR) {
        const v = mul(
          sub(z.pair(at), this.knots.row(k).pair(at)),
          this.sharpnesses.row(k).pair(at),
        );
        target.setPair(at, f64x2.div(v, f64x2.sqrt(addProduct(both(1), v, v))));
      }
    }
  }
}
