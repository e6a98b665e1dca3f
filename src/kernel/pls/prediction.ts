// Computes y and its Jacobian and Hessian, in normalised units, from the hits that contribute.
//
// Everything is summed as a difference from y, or from the first field's y_k. That way a large
// offset in y loses no precision, and if only one field contributes, y_k − y is exactly 0.

import { firstDerivative, secondDerivative } from '../search/activation';
import { Field, dense, matrixBytes, nIn, row, vectorBytes } from '../memory/layout';
import { slopeOf } from './projection';
import { projectedY } from './rest';
import {
  PAIR,
  Vector,
  add,
  addProduct,
  addScaled,
  blend,
  both,
  dot,
  fill,
  mul,
} from '../math/vector';
import { pairOf, setDifference, setScaled, sub, total } from '../math/vector';
import { Hit, Workspace } from '../memory/workspace';

export function canContribute(hit: Hit, cutoff: f64): bool {
  return hit.w > cutoff && hit.field.trustworthy;
}

export class LocalModel {
  /** y_k = beta0 + slope·(x − mean_x) */
  @inline
  static y(field: Field, x: Vector, space: Workspace): f64 {
    const bytes = vectorBytes;
    const slope = slopeOf(field, space);
    if (field.fitsRounding) return projectedY(field, x, space);
    const mean_x = field.mean_x;
    let rise = both(0);
    let at: usize = 0;
    do rise = addProduct(rise, slope.pair(at), sub(x.pair(at), mean_x.pair(at)));
    while ((at += PAIR) < bytes);
    return field.beta0 + total(rise);
  }
}

/**
 * Sets the outcome's y and S = Σ w_k. It also marks the hits that contribute, and stores y_k − y_1
 * in each of them, where y_1 is the first one's prediction.
 */
export function predictY(space: Workspace, cutoff: f64): void {
  const x = space.x;
  let S = 0.0;
  let y1 = 0.0;
  let sum = 0.0;
  for (let i = 0, count = space.hitCount; i < count; i++) {
    const hit = space.hit(i);
    if (!(hit.contributes = canContribute(hit, cutoff))) continue;
    const y_k = LocalModel.y(hit.field, x, space);
    if (S == 0) y1 = y_k;
    hit.y = y_k - y1;
    S += hit.w;
    sum += hit.w * hit.y;
  }
  const outcome = space.outcome;
  outcome.S = S;
  outcome.shift = S > 0 ? sum / S : 0;
  outcome.y = y1 + outcome.shift;
}

/** y_k − y, after `predictY`. */
export function deviation(hit: Hit, space: Workspace): f64 {
  return hit.y - space.outcome.shift;
}

/** D·d, which is half the gradient of q. */
export function halfGradientOfQ(field: Field, space: Workspace): Vector {
  const bytes = vectorBytes;
  const D = field.metric.D;
  const Dd = space.Dd;
  if (dense) {
    setDifference(space.d, space.x, field.c, bytes);
    for (let j = 0; j < nIn; j++) Dd[j] = dot(row(D, j), space.d, bytes);
  } else {
    const x = space.x;
    const c = field.c;
    let at: usize = 0;
    do {
      Dd.setPair(at, mul(D.pair(at), sub(x.pair(at), c.pair(at))));
    } while ((at += PAIR) < bytes);
  }
  return Dd;
}

/** ∇y = Σ (∇w_k·(y_k − y) + w_k·slope_k) / S, with ∇w = 2w′·Dd. */
export function predictGradient(space: Workspace): Vector {
  const bytes = vectorBytes;
  const gradient = space.gradientOfY;
  fill(gradient, 0, bytes);
  for (let i = 0, count = space.hitCount; i < count; i++) {
    const hit = space.hit(i);
    if (!hit.contributes) continue;
    const Dd = halfGradientOfQ(hit.field, space);
    const slope = hit.field.slope;
    const perDd = both(2 * firstDerivative(hit.w) * deviation(hit, space));
    const w = both(hit.w);
    let at: usize = 0;
    do {
      gradient.setPair(at, add(gradient.pair(at), blend(perDd, Dd.pair(at), w, slope.pair(at))));
    } while ((at += PAIR) < bytes);
  }
  setScaled(gradient, 1 / space.outcome.S, gradient, bytes);
  return gradient;
}

/**
 * The lower triangle of S times the Hessian, after `predictGradient`. With δ = y_k − y and
 * v = 2w″·δ·Dd + 2w′·(slope − ∇y), each field adds Dd·vᵀ + v·Ddᵀ + 2w′·δ·D.
 */
export function predictHessian(space: Workspace): Vector {
  const n = nIn;
  const bytes = vectorBytes;
  const sum = space.matrix(0);
  const v = space.z;
  fill(sum, 0, matrixBytes());
  for (let i = 0, count = space.hitCount; i < count; i++) {
    const hit = space.hit(i);
    if (!hit.contributes) continue;
    const Dd = halfGradientOfQ(hit.field, space);
    const delta = deviation(hit, space);
    const twiceSlopeOfW = 2 * firstDerivative(hit.w);
    setDifference(v, hit.field.slope, space.gradientOfY, bytes);
    setScaled(v, twiceSlopeOfW, v, bytes);
    addScaled(v, 2 * secondDerivative(hit.w) * delta, Dd, bytes);

    // Two rows at a time, since they span the same pairs. If n is odd, the last row is computed
    // twice.
    for (let j = 0; j < n; j += 2) {
      const k = min(j + 1, n - 1);
      const upper = row(sum, j);
      const lower = row(sum, k);
      const Dd_j = Dd.both(j);
      const Dd_k = Dd.both(k);
      const v_j = v.both(j);
      const v_k = v.both(k);
      let at: usize = 0;
      do {
        const above = add(upper.pair(at), blend(Dd_j, v.pair(at), v_j, Dd.pair(at)));
        const below = add(lower.pair(at), blend(Dd_k, v.pair(at), v_k, Dd.pair(at)));
        upper.setPair(at, above);
        lower.setPair(at, below);
      } while ((at += PAIR) <= pairOf(j));
    }
    const D = hit.field.metric.D;
    if (dense) addScaled(sum, twiceSlopeOfW * delta, D, matrixBytes());
    else for (let j = 0; j < n; j++) row(sum, j)[j] += twiceSlopeOfW * delta * D[j];
  }
  return sum;
}
