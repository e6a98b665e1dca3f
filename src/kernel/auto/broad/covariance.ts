// The broad process's covariance of two points, apart from its line and its drift. With d = z − z′ and s the
// inputs' shares, it is
//
//   (1 + r)·exp(−r) + Σ s_j / (1 + (d_j/w)²), where r² = 3·Σ s_j·d_j².
//
// The first term is Matérn's of order 3/2. The others each depend on one input, so that effects such as
// friction and inertia generalise to new paths.

import { Matrix } from '../../algebra/matrix';
import { exponentiate } from '../../math/exp';
import { PAIR, Vector, add, addProduct, addScaled, both, copy, first } from '../../math/vector';
import { mul, paddedBytes, second, sub, totals } from '../../math/vector';
import { create, lineBytes, lineSize, nIn, newVector } from '../../memory/layout';
import { Point } from './scaling';

/** The most cells that a process comes to have. A multiple of four. */
export const MAX_CELLS = 400;
/** 1/w² */
export const ONE_INPUT_SHARPNESS: f64 = 2.5;

/** A point, and its covariances with the cells of one process. */
@unmanaged
export class Probe {
  /** Its z is followed by the covariances. Together they are the features that a prediction is linear in. */
  point: Point;
  count: i32;
  /** The least Σ s_j·d_j² to a cell. */
  nearest: f64;
  /** After `differentiate`: a row for each cell, with the gradient by z of the covariance with it. */
  gradients: Matrix;
  private points: Matrix;
  private share: Vector;
  /** For each cell: r, and exp(−r). */
  private reach: Vector;
  private decay: Vector;
  private direction: Vector;

  static create(): Probe {
    const probe = create<Probe>();
    probe.point = Point.create(paddedBytes(lineSize + MAX_CELLS));
    probe.gradients = Matrix.create();
    probe.reach = newVector(paddedBytes(MAX_CELLS));
    probe.decay = newVector(paddedBytes(MAX_CELLS));
    probe.direction = newVector(lineBytes);
    return probe;
  }

  @inline get covariances(): Vector {
    return this.point.z.from(lineBytes);
  }

  /** Sets the covariances with the first of some points. */
  compare(points: Matrix, count: i32, share: Vector): void {
    this.points = points;
    this.count = count;
    this.share = share;
    this.nearest = Infinity;
    if (!count) return;
    const z = this.point.z;
    const covariances = this.covariances;
    const one = both(1);
    const sharpness = both(ONE_INPUT_SHARPNESS);
    const bytes = paddedBytes(nIn);
    let nearest = both(Infinity);
    for (let i = 0; i < count; i += 2) {
      const upper = points.row(i);
      const lower = points.row(min(i + 1, count - 1));
      let upperSquares = both(0);
      let lowerSquares = both(0);
      let upperTerms = both(0);
      let lowerTerms = both(0);
      let at: usize = 0;
      do {
        const shares = share.pair(at);
        let a = sub(z.pair(at), upper.pair(at));
        let b = sub(z.pair(at), lower.pair(at));
        a = mul(a, a);
        b = mul(b, b);
        upperSquares = addProduct(upperSquares, shares, a);
        lowerSquares = addProduct(lowerSquares, shares, b);
        // One division serves both rows.
        a = addProduct(one, sharpness, a);
        b = addProduct(one, sharpness, b);
        const quotient = f64x2.div(shares, mul(a, b));
        upperTerms = addProduct(upperTerms, quotient, b);
        lowerTerms = addProduct(lowerTerms, quotient, a);
      } while ((at += PAIR) < bytes);
      const squares = totals(upperSquares, lowerSquares);
      const r = f64x2.sqrt(mul(both(3), squares));
      nearest = f64x2.pmin(nearest, squares);
      this.reach.setPair(<usize>i * 8, r);
      this.decay.setPair(<usize>i * 8, f64x2.neg(r));
      covariances.setPair(<usize>i * 8, totals(upperTerms, lowerTerms));
    }
    this.nearest = min(first(nearest), second(nearest));
    exponentiate(this.decay, paddedBytes(count));
    for (let at: usize = 0; at < paddedBytes(count); at += PAIR) {
      const factor = add(one, this.reach.pair(at));
      covariances.setPair(at, addProduct(covariances.pair(at), factor, this.decay.pair(at)));
    }
    if (count & 1) covariances[count] = 0;
  }

  /** The covariance of any point with itself. */
  get ownCovariance(): f64 {
    let sum = 1.0;
    for (let j = 0; j < nIn; j++) sum += this.share[j];
    return sum;
  }

  differentiate(): void {
    const z = this.point.z;
    const one = both(1);
    const sharpness = both(ONE_INPUT_SHARPNESS);
    const ofOneInput = both(-2 * ONE_INPUT_SHARPNESS);
    this.gradients.stride = lineBytes;
    this.gradients.reserve(this.count, 0);
    for (let i = 0; i < this.count; i++) {
      const other = this.points.row(i);
      const gradient = this.gradients.row(i);
      const ofAllInputs = both(-3 * this.decay[i]);
      let at: usize = 0;
      do {
        const d = sub(z.pair(at), other.pair(at));
        const divisor = addProduct(one, sharpness, mul(d, d));
        const factor = add(ofAllInputs, f64x2.div(ofOneInput, mul(divisor, divisor)));
        gradient.setPair(at, mul(mul(this.share.pair(at), d), factor));
      } while ((at += PAIR) < lineBytes);
    }
  }

  /** Sets `target` to the gradient by z of the sum of the features times some weights. */
  gradientOf(weights: Vector, target: Vector): void {
    copy(target, weights, lineBytes);
    for (let i = 0; i < this.count; i++)
      addScaled(target, weights[lineSize + i], this.gradients.row(i), lineBytes);
  }

  /** Adds the Hessian by z of that sum to a lower triangle. */
  addHessianOf(weights: Vector, hessian: Matrix): void {
    const direction = this.direction;
    for (let i = 0; i < this.count; i++) {
      const weight = weights[lineSize + i];
      const other = this.points.row(i);
      // The term with 1/r tends to 0 at the cell.
      const outer = this.reach[i] > 0 ? (9 * weight * this.decay[i]) / this.reach[i] : 0;
      for (let j = 0, n = nIn; j < n; j++) {
        const d = this.point.z[j] - other[j];
        const u2 = ONE_INPUT_SHARPNESS * d * d;
        const ofOneInput = (ONE_INPUT_SHARPNESS * (6 * u2 - 2)) / ((1 + u2) * (1 + u2) * (1 + u2));
        direction[j] = this.share[j] * d;
        addScaled(hessian.row(j), outer * direction[j], direction, paddedBytes(j + 1));
        hessian.row(j)[j] += weight * this.share[j] * (ofOneInput - 3 * this.decay[i]);
      }
    }
  }
}
