// Steps 1 and 2 of learning: a field's means, and its partial least squares regression.
//
// To detect overflow cheaply, each step returns a sum over the values that it wrote
// (`finiteCheck`). That sum is finite only if all of them are.

import { Direction, Field, nIn, vectorBytes } from '../memory/layout';
import { NEGLIGIBLE } from '../math/finite';
import { PAIR, Vector, add, addProduct, blend, both, dot, larger } from '../math/vector';
import { mul, setScaled, sub, total } from '../math/vector';
import { Hit, Workspace } from '../memory/workspace';

/**
 * Whether a direction has seen a tenth of the samples that the field can remember. The first
 * direction's λ sets that memory for all directions.
 */
export function isMature(direction: Direction, field: Field): bool {
  return direction.n_data * (1 - field.first.lambda) > 0.1;
}

export class Regression {
  /** Step 1. Leaves x − mean_x in both `z` and `zAgain` of the workspace, and its first score in the `terms`. */
  @inline
  static updateMeans(field: Field, w: f64, x: Vector, y: f64, space: Workspace): f64 {
    const a = field.first.lambda * field.first.sum_w;
    const share = w / (a + w);
    const beta0 = field.beta0 + share * (y - field.beta0);
    field.beta0 = beta0;

    const bytes = vectorBytes;
    const step = both(share);
    const mean_x = field.mean_x;
    const var_x = field.var_x;
    const z = space.z;
    const zAgain = space.zAgain;
    const U = field.first.U;
    let score = both(0);
    let finiteCheck = both(0);
    let at: usize = 0;
    do {
      const input = x.pair(at);
      const mean = toward(mean_x.pair(at), input, step);
      const offset = sub(input, mean);
      const variance = toward(var_x.pair(at), mul(offset, offset), step);
      mean_x.setPair(at, mean);
      var_x.setPair(at, variance);
      z.setPair(at, offset);
      zAgain.setPair(at, offset);
      score = addProduct(score, U.pair(at), offset);
      finiteCheck = add(finiteCheck, variance);
    } while ((at += PAIR) < bytes);
    space.terms.nextScore = total(score);
    return total(finiteCheck) + beta0;
  }

  /**
   * Step 2, for t = y − beta0. Both projections run side by side: `z` through the old U and P, and
   * `zAgain` through the new. It sets the hit's y to the field's updated prediction, and the errors
   * e and e_cv in the workspace's `terms`.
   */
  @inline
  static update(hit: Hit, t: f64, space: Workspace): f64 {
    const field = hit.field;
    const w = hit.w;
    const terms = space.terms;
    const lastUsed = field.lastUsed;
    const mature = isMature(field.first, field);
    let error = t;
    let fit = 0.0;
    let leverage = 0.0;
    let finiteCheck = 0.0;
    terms.e = terms.e_cv = t;
    hit.y = field.beta0;

    let direction: Direction | null = field.first;
    do {
      const lambda = direction.lambda;
      const s = terms.nextScore;
      const ws = w * s;
      const SSs2 = larger(lambda * direction.SSs2 + ws * s, NEGLIGIBLE);
      const SSYres = lambda * direction.SSYres + ws * error;
      const perSSs2 = 1 / SSs2;
      const weightedError = w * error;
      error -= direction.beta * s;

      direction.sum_w = lambda * direction.sum_w + w;
      direction.SSs2 = SSs2;
      direction.SSYres = SSYres;
      direction.beta = SSYres * perSSs2;
      if (mature) direction.sum_e_cv2 = lambda * direction.sum_e_cv2 + w * error * error;
      leverage += ws * ws * perSSs2;
      finiteCheck += SSs2 + direction.sum_e_cv2;
      finiteCheck += Regression.updateVectors(direction, s, ws, weightedError, perSSs2, space);

      fit += direction.beta * direction.s;
      if (direction == lastUsed) {
        hit.y += fit;
        terms.e = t - fit;
        terms.e_cv = error;
      }
    } while ((direction = direction.next));

    field.SSp = field.last.lambda * field.SSp + leverage;
    if (mature) field.sum_e2 = field.last.lambda * field.sum_e2 + w * terms.e * terms.e;
    if (field.first.n_data > 2 * <f64>nIn) field.trustworthy = true;
    field.hasSlope = false;
    return finiteCheck + fit + field.SSp + field.sum_e2;
  }

  /**
   * Updates one direction's SXresYres, U, SSXres, P and score, and reduces `z` and `zAgain` to the
   * residuals for the next direction. It leaves that one's score in the `terms`.
   */
  @inline
  static updateVectors(
    direction: Direction,
    s: f64,
    ws: f64,
    weightedError: f64,
    perSSs2: f64,
    space: Workspace,
  ): f64 {
    const bytes = vectorBytes;
    const U = direction.U;
    const P = U.from(bytes);
    const SXresYres = P.from(bytes);
    const SSXres = SXresYres.from(bytes);
    const z = space.z;
    const zAgain = space.zAgain;

    const slowLambda = both(0.9 + 0.1 * direction.lambda);
    const lambda = both(direction.lambda);
    let squares = both(0);
    let along = both(0);
    let finiteCheck = both(0);
    let at: usize = 0;
    do {
      const residual = z.pair(at);
      const correlation = blend(slowLambda, SXresYres.pair(at), both(weightedError), residual);
      const moment = blend(lambda, SSXres.pair(at), both(ws), residual);
      const loading = mul(moment, both(perSSs2));
      z.setPair(at, sub(residual, mul(both(s), P.pair(at))));
      SXresYres.setPair(at, correlation);
      SSXres.setPair(at, moment);
      P.setPair(at, loading);
      squares = addProduct(squares, correlation, correlation);
      along = addProduct(along, correlation, zAgain.pair(at));
      finiteCheck = add(finiteCheck, loading);
    } while ((at += PAIR) < bytes);

    const squaredLength = total(squares);
    const hasLength = squaredLength > 1e-24;
    // Written this way, the square root and the division can run in parallel.
    const toUnit = hasLength ? Math.sqrt(squaredLength) * (1 / squaredLength) : 1;
    const source = hasLength ? SXresYres : U;
    const score = hasLength ? total(along) * toUnit : dot(U, zAgain, bytes);
    direction.s = score;
    const next = direction.next;
    if (next) {
      // One loop does all three, so that the two stores run while each addition to the sum waits for the one
      // before.
      let nextScore = both(0);
      at = 0;
      do {
        nextScore = addProduct(nextScore, next.U.pair(at), z.pair(at));
        U.setPair(at, mul(both(toUnit), source.pair(at)));
        zAgain.setPair(at, addProduct(zAgain.pair(at), both(-score), P.pair(at)));
      } while ((at += PAIR) < bytes);
      space.terms.nextScore = total(nextScore);
    } else {
      setScaled(U, toUnit, source, bytes);
    }
    return total(finiteCheck) + squaredLength;
  }
}

/** Moves a running mean toward a new value by the fraction `step`. */
function toward(mean: v128, value: v128, step: v128): v128 {
  return addProduct(mean, step, sub(value, mean));
}
