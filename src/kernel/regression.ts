// Steps 1 and 2 of learning: a field's means, and its partial least squares regression.
//
// Each step returns a probe: a sum over what it wrote, which is finite only if all of that is.

import { Direction, Field, nIn, vectorBytes } from './layout';
import { NEGLIGIBLE } from './safety';
import { PAIR, Vector, add, addProduct, blend, both, dot, larger, mul, sub, total } from './vector';
import { Hit, Workspace } from './workspace';

/** λ₁ decides for every direction. */
export function isMature(direction: Direction, field: Field): bool {
  return direction.n_data * (1 - field.first.lambda) > 0.1;
}

export class Regression {
  /** Step 1. Leaves z = x − mean_x in both of the workspace's residuals. */
  @inline
  static updateMeans(field: Field, w: f64, x: Vector, y: f64, space: Workspace): f64 {
    const a = field.first.lambda * field.first.sum_w;
    const share = w / (a + w);
    field.beta0 += share * (y - field.beta0);

    const step = both(share);
    const mean_x = field.mean_x;
    const var_x = field.var_x;
    const z = space.z;
    const zAgain = space.zAgain;
    let probe = both(0);
    const bytes = vectorBytes;
    let at: usize = 0;
    do {
      const mean = addProduct(mean_x.pair(at), step, sub(x.pair(at), mean_x.pair(at)));
      const offset = sub(x.pair(at), mean);
      const variance = addProduct(var_x.pair(at), step, sub(mul(offset, offset), var_x.pair(at)));
      mean_x.setPair(at, mean);
      var_x.setPair(at, variance);
      z.setPair(at, offset);
      zAgain.setPair(at, offset);
      probe = add(probe, variance);
    } while ((at += PAIR) < bytes);
    return total(probe) + field.beta0;
  }

  /**
   * Step 2, for t = y − beta0. Both projections run side by side: `z` through the old U and P,
   * `zAgain` through the new. Sets the hit's y to ŷ + beta0 and fills in the lesson's errors.
   */
  @inline
  static update(hit: Hit, t: f64, space: Workspace): f64 {
    const field = hit.field;
    const w = hit.w;
    const lesson = space.lesson;
    const lastUsed = field.lastUsed;
    const mature = isMature(field.first, field);
    let error = t;
    let fit = 0.0;
    let usedFit = 0.0;
    let leverage = 0.0;
    let probe = 0.0;
    lesson.e_cv = t;

    for (let direction: Direction | null = field.first; direction; direction = direction.next) {
      const lambda = direction.lambda;
      const s = dot(direction.U, space.z, vectorBytes);
      const errorBefore = error;
      error -= direction.beta * s;

      direction.sum_w = lambda * direction.sum_w + w;
      direction.SSs2 = larger(lambda * direction.SSs2 + w * s * s, NEGLIGIBLE);
      direction.SSYres = lambda * direction.SSYres + w * s * errorBefore;
      const perSSs2 = 1 / direction.SSs2;
      direction.beta = direction.SSYres * perSSs2;
      leverage += w * s * (w * s) * perSSs2;
      probe += Regression.updateVectors(direction, s, w, errorBefore, perSSs2, space);

      fit += direction.beta * direction.s;
      if (mature) direction.sum_e_cv2 = lambda * direction.sum_e_cv2 + w * error * error;
      if (direction == lastUsed) {
        usedFit = fit;
        lesson.e_cv = error;
      }
      probe += direction.SSs2 + direction.sum_e_cv2;
    }

    const e = t - usedFit;
    field.SSp = field.last.lambda * field.SSp + leverage;
    if (mature) field.sum_e2 = field.last.lambda * field.sum_e2 + w * e * e;
    if (field.first.n_data > 2 * <f64>nIn) field.trustworthy = true;
    field.hasSlope = false;
    lesson.e = e;
    hit.y = usedFit + field.beta0;
    return probe + fit + field.SSp + field.sum_e2;
  }

  /** One direction's SXresYres, U, SSXres, P and new score, and both residuals for the next. */
  @inline
  static updateVectors(
    direction: Direction,
    s: f64,
    w: f64,
    error: f64,
    perSSs2: f64,
    space: Workspace,
  ): f64 {
    const bytes = vectorBytes;
    const U = direction.U;
    const P = direction.P;
    const SXresYres = direction.SXresYres;
    const SSXres = direction.SSXres;
    const z = space.z;
    const zAgain = space.zAgain;

    const slowLambda = both(0.9 + 0.1 * direction.lambda);
    const lambda = both(direction.lambda);
    const weightedError = both(w * error);
    const weightedScore = both(w * s);
    let squares = both(0);
    let along = both(0);
    let at: usize = 0;
    do {
      const residual = z.pair(at);
      const correlation = blend(slowLambda, SXresYres.pair(at), weightedError, residual);
      SXresYres.setPair(at, correlation);
      SSXres.setPair(at, blend(lambda, SSXres.pair(at), weightedScore, residual));
      z.setPair(at, sub(residual, mul(both(s), P.pair(at))));
      squares = addProduct(squares, correlation, correlation);
      along = addProduct(along, correlation, zAgain.pair(at));
    } while ((at += PAIR) < bytes);

    const squaredLength = total(squares);
    const turns = squaredLength > 1e-24;
    const heading = turns ? SXresYres : U;
    const toUnit = turns ? 1 / Math.sqrt(squaredLength) : 1;
    const score = turns ? total(along) * toUnit : dot(U, zAgain, bytes);
    direction.s = score;

    let probe = both(0);
    at = 0;
    do {
      const loading = mul(SSXres.pair(at), both(perSSs2));
      U.setPair(at, mul(heading.pair(at), both(toUnit)));
      P.setPair(at, loading);
      zAgain.setPair(at, sub(zAgain.pair(at), mul(both(score), loading)));
      probe = add(probe, loading);
    } while ((at += PAIR) < bytes);
    return total(probe) + squaredLength;
  }
}
