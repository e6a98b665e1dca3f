// The passing part's covariance of two inputs. With d their difference in scales, and means over the inputs, it is
//
//   (1 + r)·exp(−r) + a·mean(1 / (1 + (d/w)²)), where r² = ρ·mean(d²).
//
// The first term is Matérn's of order 3/2. The others each depend on one input, so that effects such as
// friction carry over to the path ahead.

import { Jet, Order } from '../../algebra/jet';
import { Matrix } from '../../algebra/matrix';
import { exponentiate } from '../../math/exp';
import { PAIR, Vector, add, addProduct, both, dot, mul, paddedBytes, sub } from '../../math/vector';
import { totals } from '../../math/vector';
import { create, lineBytes, nIn, newVector, vectorBytes } from '../../memory/layout';

/** The most cells that a passing part has. A multiple of four. */
export const MAX_CELLS = 128;
/** ρ, a and 1/w² */
const STEEPNESS: f64 = 2;
const ONE_INPUT_SHARE: f64 = 0.5;
const ONE_INPUT_SHARPNESS: f64 = 2.5;

/** The covariance of an input with itself. */
export const OWN_COVARIANCE: f64 = 1 + ONE_INPUT_SHARE;

/** An input in scales, and its covariances with some cells. */
@unmanaged
export class CellProbe {
  z: Vector;
  covariances: Vector;
  private points: Matrix;
  private count: i32;
  /** For each cell: r, and exp(−r). */
  private reach: Vector;
  private decay: Vector;
  private offset: Vector;

  static create(): CellProbe {
    const probe = create<CellProbe>();
    probe.z = newVector(lineBytes);
    probe.covariances = newVector(paddedBytes(MAX_CELLS + 4));
    probe.reach = newVector(paddedBytes(MAX_CELLS));
    probe.decay = newVector(paddedBytes(MAX_CELLS));
    probe.offset = newVector(lineBytes);
    return probe;
  }

  /** Sets the covariances of z with the first of some points. */
  compare(points: Matrix, count: i32, level: f64): void {
    this.points = points;
    this.count = count;
    const z = this.z;
    const covariances = this.covariances;
    const one = both(1);
    const sharpness = both(ONE_INPUT_SHARPNESS);
    for (let i = 0; i < count; i += 2) {
      const upper = points.row(i);
      const lower = points.row(min(i + 1, count - 1));
      let upperSquares = both(0);
      let lowerSquares = both(0);
      // The padding adds 1.
      let upperTerms = f64x2(0, -(nIn & 1));
      let lowerTerms = upperTerms;
      let at: usize = 0;
      do {
        let a = sub(z.pair(at), upper.pair(at));
        let b = sub(z.pair(at), lower.pair(at));
        upperSquares = add(upperSquares, (a = mul(a, a)));
        lowerSquares = add(lowerSquares, (b = mul(b, b)));
        // One division serves both rows.
        a = addProduct(one, sharpness, a);
        b = addProduct(one, sharpness, b);
        const quotient = f64x2.div(one, mul(a, b));
        upperTerms = addProduct(upperTerms, quotient, b);
        lowerTerms = addProduct(lowerTerms, quotient, a);
      } while ((at += PAIR) < vectorBytes);
      const r = f64x2.sqrt(mul(both(STEEPNESS / nIn), totals(upperSquares, lowerSquares)));
      this.reach.setPair(<usize>i * 8, r);
      this.decay.setPair(<usize>i * 8, f64x2.neg(r));
      covariances.setPair(
        <usize>i * 8,
        mul(both(ONE_INPUT_SHARE / nIn), totals(upperTerms, lowerTerms)),
      );
    }
    exponentiate(this.decay, paddedBytes(count));
    for (let i = 0; i < count; i++) covariances[i] += (1 + this.reach[i]) * this.decay[i] + level;
    covariances[count] = 0;
  }

  /** Adds the sum of the covariances times some weights to a jet, with derivatives by z. */
  addSum(weights: Vector, jet: Jet): Jet {
    if (this.count) jet.value += dot(weights, this.covariances, paddedBytes(this.count));
    const steepness = STEEPNESS / nIn;
    const sharpness = ONE_INPUT_SHARPNESS;
    for (let i = 0; jet.order > Order.value && i < this.count; i++) {
      const ofAll = weights[i] * steepness * this.decay[i];
      const ofOne = (2 * weights[i] * sharpness * ONE_INPUT_SHARE) / nIn;
      for (let j = 0, n = nIn; j < n; j++) {
        const d = (this.offset[j] = this.z[j] - this.points.row(i)[j]);
        const flat = 1 / (1 + sharpness * d * d);
        jet.gradient[j] -= d * (ofAll + ofOne * flat * flat);
        if (jet.order == Order.hessian)
          jet.hessian.row(j)[j] += ofOne * flat * flat * (3 - 4 * flat) - ofAll;
      }
      // The term with 1/r tends to 0 at the cell.
      if (jet.order == Order.hessian && this.reach[i] > 0)
        jet.hessian.addSquareOf((ofAll * steepness) / this.reach[i], this.offset, nIn);
    }
    return jet;
  }
}
