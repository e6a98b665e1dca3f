// Step 3 of learning: gradient descent on M, where D = MᵀM, to reduce the leave-one-out error. As
// in the regression, each part returns a sum that is finite only if everything that it wrote is.

import { firstDerivative, secondDerivative } from '../search/activation';
import { Direction, Field, dense, isOn, model } from '../memory/layout';
import { Setting } from '../protocol';
import { Diagonal, learnDiagonalOfDense } from './metric-diagonal';
import { learnTriangle } from './metric-triangle';
import { isMature } from './regression';
import { Vector, smaller } from '../math/vector';
import { Workspace } from '../memory/workspace';

/**
 * Guards the division by 1 − w·v, which is 0 when one sample makes up all of SSs2, as happens after
 * a long rest.
 */
const SMALLEST_FREEDOM: f64 = 1e-12;

export function updateMetric(field: Field, w: f64, x: Vector, space: Workspace): f64 {
  const terms = space.terms;
  const e = terms.e;
  const e_cv = terms.e_cv;

  // With p_r = s_r/SSs2_r over the mature directions: v = Σ s·p, and Σ p·H and Σ p²·r.
  let v = 0.0;
  let pH = 0.0;
  let ppr = 0.0;
  for (let direction: Direction | null = field.first; direction; direction = direction.next) {
    if (!isMature(direction, field)) continue;
    const p = direction.s / direction.SSs2;
    v += direction.s * p;
    pH += p * direction.H;
    ppr += p * p * direction.r;
  }

  const lastUsed = field.lastUsed;
  const E = (lastUsed ? lastUsed : field.first).sum_e_cv2;
  const perW = 1 / field.first.sum_w;
  const ratio = field.sum_e2 / (E + 1e-10);
  const tau = smaller(1, ratio * ratio * (ratio * ratio));
  const A = (e_cv * e_cv - E * perW - 2 * (e * pH + ppr)) * perW;
  const slope = firstDerivative(w);
  terms.tau = tau;
  terms.penaltyWeight = w * perW * model().penaltyPerInput * 4;
  terms.perU = slope * A;
  if (isOn(Setting.meta)) {
    const B =
      (2 * (e * e * v - e_cv * e_cv * perW) + E * perW * perW + 4 * e * (perW + v) * pH) * perW;
    terms.perUSquared = secondDerivative(w) * A + slope * slope * B;
  }

  let finiteCheck: f64;
  if (!isOn(Setting.diagOnly)) finiteCheck = learnTriangle(field, x, space);
  else if (dense) finiteCheck = learnDiagonalOfDense(field, x, space);
  else finiteCheck = Diagonal.learn(field.metric, field.c, x, terms);

  const freedom = 1 - w * v;
  const trust = abs(freedom) > SMALLEST_FREEDOM ? tau / freedom : 0;
  for (let direction: Direction | null = field.first; direction; direction = direction.next) {
    if (!isMature(direction, field)) continue;
    const influence = w * direction.s * e_cv;
    direction.H = direction.lambda * direction.H + trust * influence;
    direction.r = direction.lambda * direction.r + trust * influence * influence;
    finiteCheck += direction.H + direction.r;
  }
  return finiteCheck;
}
