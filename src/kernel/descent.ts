// One step of gradient descent on two entries of M, at byte `at` of each member of the metric.

import { Exp } from './exp';
import { Metric, model } from './layout';
import { both, clamp, mul, sub } from './vector';

export class Descent {
  /**
   * Meta learning: b, alpha and h, from the gradient g and the curvature k. An entry outside the
   * mask `learned`, whose g and k must be 0, keeps its values. Returns h.
   */
  @inline
  static adaptRates(metric: Metric, at: usize, g: v128, k: v128, tau: f64, learned: v128): v128 {
    const push = clamp(mul(mul(both(model().metaRate * tau), g), metric.h.pair(at)), both(0.1));
    const b = clamp(sub(metric.b.pair(at), push), both(10));
    const alpha = Exp.of(b);
    const rate = mul(alpha, both(tau));
    const memory = f64x2.pmax(sub(both(1), mul(rate, k)), both(0));
    const h = sub(mul(metric.h.pair(at), memory), mul(rate, g));
    metric.b.setPair(at, v128.bitselect(b, metric.b.pair(at), learned));
    metric.alpha.setPair(at, v128.bitselect(alpha, metric.alpha.pair(at), learned));
    metric.h.setPair(at, h);
    return h;
  }

  /** M ← M − Δ, unless Δ exceeds the limit: then the learning rate is halved instead. Returns M. */
  @inline
  static step(metric: Metric, at: usize, g: v128, tau: f64, limit: v128): v128 {
    const alpha = metric.alpha.pair(at);
    const delta = mul(mul(alpha, both(tau)), g);
    const tooLarge = f64x2.gt(delta, limit);
    if (v128.any_true(tooLarge)) {
      metric.alpha.setPair(at, v128.bitselect(mul(alpha, both(0.5)), alpha, tooLarge));
    }
    const M = sub(metric.M.pair(at), v128.andnot(delta, tooLarge));
    metric.M.setPair(at, M);
    return M;
  }
}
