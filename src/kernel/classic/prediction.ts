// Computes y and its Jacobian, in normalised units, from the hits that contribute.
//
// Everything is summed as a difference from y, or from the first field's y_k. That way a large
// offset in y loses no precision, and if only one field contributes, y_k − y is exactly 0.

import { firstDerivative } from '../search/activation';
import { Field, dense, nIn, row, vectorBytes } from '../memory/layout';
import { slopeOf } from './projection';
import { projectedY } from './rest';
import { PAIR, Vector, add, addProduct, blend, both, fill, mul, pairOf } from '../math/vector';
import { setDifference, setScaled, sub, total, totals } from '../math/vector';
import { HESSIAN_TERMS, Hit, Workspace } from '../memory/workspace';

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

/** Writes D·d, which is half the gradient of q. */
export function halfGradientOfQ(field: Field, Dd: Vector, space: Workspace): void {
  const bytes = vectorBytes;
  const D = field.metric.D;
  if (dense) {
    setDifference(space.d, space.x, field.c, bytes);
    return multiply(Dd, D, space.d);
  }
  const x = space.x;
  const c = field.c;
  let at: usize = 0;
  do {
    Dd.setPair(at, mul(D.pair(at), sub(x.pair(at), c.pair(at))));
  } while ((at += PAIR) < bytes);
}

/** target = matrix·d, two rows at a time. */
function multiply(target: Vector, matrix: Vector, d: Vector): void {
  const n = nIn;
  const bytes = vectorBytes;
  for (let j = 0; j < n; j += 2) {
    const upper = row(matrix, j);
    const lower = row(matrix, min(j + 1, n - 1));
    let above = both(0);
    let below = both(0);
    let at: usize = 0;
    do {
      above = addProduct(above, upper.pair(at), d.pair(at));
      below = addProduct(below, lower.pair(at), d.pair(at));
    } while ((at += PAIR) < bytes);
    target.setPair(pairOf(j), totals(above, below));
  }
  if (n & 1) target[n] = 0;
}

/**
 * ∇y = Σ (∇w_k·(y_k − y) + w_k·slope_k) / S, with ∇w = 2w′·Dd.
 * @param forHessian Whether to leave the first contributing hits' Dd in the workspace's Hessian terms.
 */
export function predictGradient(space: Workspace, forHessian: bool): Vector {
  const bytes = vectorBytes;
  const gradient = space.gradientOfY;
  fill(gradient, 0, bytes);
  let kept = forHessian ? 0 : HESSIAN_TERMS;
  for (let i = 0, count = space.hitCount; i < count; i++) {
    const hit = space.hit(i);
    if (!hit.contributes) continue;
    const Dd = kept < HESSIAN_TERMS ? space.hessianTerm(kept++).Dd : space.Dd;
    halfGradientOfQ(hit.field, Dd, space);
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
