// Two factors that say where a query lies, as the broad part sees it. Each is a function of a sum over the inputs.
//
// The remoteness a = 1 − p·exp(−u²) is 0 near the path that is being taught. Here u is the squared distance
// from the latest sample divided by a squared radius, and p is 1 on a path and 0 for unordered rows. A
// controller's queries lie within that radius, beside the path, where the sharp fit's slopes are
// unconstrained and the broad part is at its best.
//
// The factor b = exp(−v) is 0 far beyond the inputs' range, where v grows with the squared excess.

import { NEGLIGIBLE_EXPONENT, exp } from '../math/exp';
import { Vector } from '../math/vector';
import { create, lineBytes, nIn } from '../memory/layout';
import { Point, Scaling } from './broad/scaling';
import { Factor } from './factor';
import { Cells } from './samples/cells';

/** v is this many times the inputs' squared excesses, weighed by their shares. */
export const EXCESS_FACTOR: f64 = 10;

@unmanaged
export class Placement {
  /** a and b */
  remoteness: Factor;
  inRange: Factor;
  private latest: Point;
  private squaredRadius: f64;

  static create(): Placement {
    const placement = create<Placement>();
    placement.remoteness = Factor.create();
    placement.inRange = Factor.create();
    placement.latest = Point.create(lineBytes);
    return placement;
  }

  find(query: Point, cells: Cells, scaling: Scaling): void {
    scaling.place(cells.last, this.latest);
    this.squaredRadius = cells.motion.squaredRadius;
    let u = 0.0;
    let v = 0.0;
    for (let j = 0, n = nIn; j < n; j++) {
      const offset = query.z[j] - this.latest.z[j];
      u += (scaling.share[j] * offset * offset) / this.squaredRadius;
      v += scaling.share[j] * query.excess[j] * query.excess[j] * EXCESS_FACTOR;
    }
    const near = cells.motion.nearShare * decay(u * u);
    this.remoteness.value = 1 - near;
    this.remoteness.slope = 2 * u * near;
    this.remoteness.bend = (2 - 4 * u * u) * near;
    this.inRange.value = this.inRange.bend = decay(v);
    this.inRange.slope = -this.inRange.value;
  }

  /** @param units See broad/prediction.ts. */
  differentiate(query: Point, scaling: Scaling, units: Vector): void {
    for (let j = 0; j < nIn; j++) {
      const slope = query.slope[j] * units[j];
      const bend = query.bend[j] * units[j] * units[j];
      const offset = query.z[j] - this.latest.z[j];
      const ofU = (2 * scaling.share[j]) / this.squaredRadius;
      this.remoteness.slopes[j] = ofU * offset * slope;
      this.remoteness.bends[j] = ofU * (slope * slope + offset * bend);
      const excess = query.excess[j];
      const excessSlope = excess ? units[j] / scaling.scale[j] - slope : 0;
      const ofV = 2 * scaling.share[j] * EXCESS_FACTOR;
      this.inRange.slopes[j] = ofV * excess * excessSlope;
      this.inRange.bends[j] = ofV * (excessSlope * excessSlope - excess * bend);
    }
  }
}

function decay(exponent: f64): f64 {
  return -exponent > NEGLIGIBLE_EXPONENT ? exp(-exponent) : 0;
}
