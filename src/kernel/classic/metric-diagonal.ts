// Step 3 of learning with diagOnly, where the entries of M off the diagonal count as 0.

import { Descent, curvature, largestMagnitude } from './descent';
import {
  Field,
  METRIC_MEMBERS,
  Metric,
  diagonal,
  isOn,
  nIn,
  setting,
  vectorBytes,
} from '../memory/layout';
import { Setting } from '../protocol';
import { PAIR, Vector, add, addProduct, blend, both, mul, sub, total } from '../math/vector';
import { GradientTerms, Workspace } from '../memory/workspace';

export class Diagonal {
  /**
   * Takes one descent step on a metric whose matrices are stored as just their diagonals. Returns a
   * sum that is finite only if the new values are.
   */
  @inline
  static learn(metric: Metric, c: Vector, x: Vector, terms: GradientTerms): f64 {
    const bytes = vectorBytes;
    const D = metric.D;
    const M = metric.M;
    const alpha = metric.alpha;
    const limit = both(0.1 * largestMagnitude(M, bytes));
    const penaltyWeight = both(terms.penaltyWeight);
    const perU = both(terms.perU);
    const tau = both(terms.tau);
    const meta = isOn(Setting.meta);
    let finiteCheck = both(0);
    let at: usize = 0;
    do {
      const d = sub(x.pair(at), c.pair(at));
      const M_jj = M.pair(at);
      const u = mul(add(d, d), mul(M_jj, d));
      const g = blend(penaltyWeight, mul(M_jj, D.pair(at)), perU, u);
      if (meta) {
        const k = curvature(terms, addProduct(D.pair(at), add(M_jj, M_jj), M_jj), u, d);
        const everyEntry = i64x2.splat(-1);
        Descent.adaptLogRate(
          metric.b,
          metric.h,
          at,
          g,
          mul(both(setting(Setting.metaRate)), tau),
          everyEntry,
        );
        Descent.adaptRate(alpha, metric.b, at, everyEntry);
        finiteCheck = add(finiteCheck, Descent.adaptTrace(metric.h, alpha, at, g, k, tau));
      }
      const learned = Descent.step(M, alpha, at, g, tau, limit);
      const D_jj = mul(learned, learned);
      D.setPair(at, D_jj);
      finiteCheck = add(finiteCheck, D_jj);
    } while ((at += PAIR) < bytes);
    return total(finiteCheck);
  }
}

/** diagOnly on a dense metric: the entries off the diagonal stay as they are. */
export function learnDiagonalOfDense(field: Field, x: Vector, space: Workspace): f64 {
  const whole = field.metric;
  const diagonals = space.diagonals;
  for (let member = 0; member < METRIC_MEMBERS; member++) {
    for (let j = 0; j < nIn; j++) diagonals.member(member)[j] = whole.member(member)[diagonal(j)];
  }
  const finiteCheck = Diagonal.learn(diagonals, field.c, x, space.terms);
  for (let member = 0; member < METRIC_MEMBERS; member++) {
    for (let j = 0; j < nIn; j++) whole.member(member)[diagonal(j)] = diagonals.member(member)[j];
  }
  return finiteCheck;
}
