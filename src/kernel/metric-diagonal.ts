// Step 3 with diagOnly, where M's other entries count as 0.

import { Descent, curvature, largestMagnitude } from './descent';
import { Field, METRIC_MEMBERS, Metric, diagonal, model, nIn, vectorBytes } from './layout';
import { PAIR, Vector, add, addProduct, blend, both, mul, sub, total } from './vector';
import { Lesson, Workspace } from './workspace';

export class Diagonal {
  /** For a metric whose members each start with their diagonal. */
  @inline
  static learn(metric: Metric, c: Vector, x: Vector, lesson: Lesson): f64 {
    const bytes = vectorBytes;
    const D = metric.D;
    const M = metric.M;
    const alpha = metric.alpha;
    const limit = both(0.1 * largestMagnitude(M, bytes));
    const penaltyWeight = both(lesson.penaltyWeight);
    const perU = both(lesson.perU);
    const tau = both(lesson.tau);
    const meta = model().meta;
    let probe = both(0);
    let at: usize = 0;
    do {
      const d = sub(x.pair(at), c.pair(at));
      const M_jj = M.pair(at);
      const u = mul(add(d, d), mul(M_jj, d));
      const g = blend(penaltyWeight, mul(M_jj, D.pair(at)), perU, u);
      if (meta) {
        const k = curvature(lesson, addProduct(D.pair(at), add(M_jj, M_jj), M_jj), u, d);
        const everyEntry = i64x2.splat(-1);
        Descent.adaptLogRate(
          metric.b,
          metric.h,
          at,
          g,
          mul(both(model().metaRate), tau),
          everyEntry,
        );
        Descent.adaptRate(alpha, metric.b, at, everyEntry);
        probe = add(probe, Descent.adaptTrace(metric.h, alpha, at, g, k, tau));
      }
      const learned = Descent.step(M, alpha, at, g, tau, limit);
      const D_jj = mul(learned, learned);
      D.setPair(at, D_jj);
      probe = add(probe, D_jj);
    } while ((at += PAIR) < bytes);
    return total(probe);
  }
}

/** diagOnly on a dense metric: the entries off the diagonal stay as they are. */
export function learnDiagonalOfDense(field: Field, x: Vector, space: Workspace): f64 {
  const whole = field.metric;
  const diagonals = space.diagonals;
  for (let member = 0; member < METRIC_MEMBERS; member++) {
    for (let j = 0; j < nIn; j++) diagonals.member(member)[j] = whole.member(member)[diagonal(j)];
  }
  const probe = Diagonal.learn(diagonals, field.c, x, space.lesson);
  for (let member = 0; member < METRIC_MEMBERS; member++) {
    for (let j = 0; j < nIn; j++) whole.member(member)[diagonal(j)] = diagonals.member(member)[j];
  }
  return probe;
}
