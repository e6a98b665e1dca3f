// One step of gradient descent on two entries of M, at byte `at` of each member of the metric.
// For each entry, u = 2·d_j·(Md)_i and the gradient is g = (w/W)·4γ·(MD)_ij + w′·u·A.

import { Exp } from '../math/exp';
import { PAIR, Vector, addProduct, blend, both, clamp, first, larger } from '../math/vector';
import { mul, second, sub } from '../math/vector';
import { GradientTerms } from '../memory/workspace';

/** The second derivative k that meta learning needs. `stiffness` is D_jj + Σ_l M_il² + M_ij². */
export function curvature(terms: GradientTerms, stiffness: v128, u: v128, d: v128): v128 {
  const fromError = blend(both(terms.perUSquared), mul(u, u), both(2 * terms.perU), mul(d, d));
  return addProduct(fromError, both(terms.penaltyWeight), stiffness);
}

export function largestMagnitude(values: Vector, bytes: usize): f64 {
  let largest = both(0);
  let at: usize = 0;
  do {
    largest = f64x2.pmax(largest, f64x2.abs(values.pair(at)));
  } while ((at += PAIR) < bytes);
  return larger(first(largest), second(largest));
}

export class Descent {
  // Meta learning updates b, then alpha, then h. An entry outside the mask `learned` keeps its
  // values, provided that its g and k are 0.

  /** b ← clamp(b − clamp(metaRate·τ·g·h, ±0.1), ±10), where `metaStep` is metaRate·τ. */
  @inline
  static adaptLogRate(
    b: Vector,
    h: Vector,
    at: usize,
    g: v128,
    metaStep: v128,
    learned: v128,
  ): void {
    const push = clamp(mul(mul(metaStep, g), h.pair(at)), both(0.1));
    b.setPair(at, v128.bitselect(clamp(sub(b.pair(at), push), both(10)), b.pair(at), learned));
  }

  /** alpha ← exp(b) */
  @inline
  static adaptRate(alpha: Vector, b: Vector, at: usize, learned: v128): void {
    alpha.setPair(at, v128.bitselect(Exp.of(b.pair(at)), alpha.pair(at), learned));
  }

  /** h ← h·max(0, 1 − alpha·τ·k) − alpha·τ·g. Returns h. */
  @inline
  static adaptTrace(h: Vector, alpha: Vector, at: usize, g: v128, k: v128, tau: v128): v128 {
    const rate = mul(alpha.pair(at), tau);
    const trace = sub(
      mul(h.pair(at), f64x2.pmax(sub(both(1), mul(rate, k)), both(0))),
      mul(rate, g),
    );
    h.setPair(at, trace);
    return trace;
  }

  /** M ← M − Δ, unless Δ exceeds the limit: then the learning rate is halved instead. Returns M. */
  @inline
  static step(M: Vector, alpha: Vector, at: usize, g: v128, tau: v128, limit: v128): v128 {
    const rate = alpha.pair(at);
    let delta = mul(mul(rate, tau), g);
    const tooLarge = f64x2.gt(delta, limit);
    if (i64x2.bitmask(tooLarge)) {
      alpha.setPair(at, v128.bitselect(mul(rate, both(0.5)), rate, tooLarge));
      delta = v128.andnot(delta, tooLarge);
    }
    const learned = sub(M.pair(at), delta);
    M.setPair(at, learned);
    return learned;
  }
}
