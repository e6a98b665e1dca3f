// How strongly a field responds to an input, as a function of q = dᵀDd.

import { Exp, SMALLEST_EXPONENT } from '../math/exp';
import { isOn } from '../memory/layout';
import { Setting } from '../protocol';
import { both, first, mul, second, sub } from '../math/vector';
import { Workspace } from '../memory/workspace';

/** A field learns from a sample that activates it by more than this. */
export const ACTIVE: f64 = 0.001;

/** A metric that is not positive definite can make q negative. This keeps w finite. */
const SMALLEST_Q: f64 = -200;
const GAUSSIAN_REACH: f64 = -2 * SMALLEST_EXPONENT;

function isBisquare(): bool {
  return isOn(Setting.kernel);
}

/** The "reach": a q beyond which w is at most `threshold`, with a margin for rounding. */
export function reachOf(threshold: f64): f64 {
  const margin = 1e-9;
  const w = max(threshold, 0);
  if (isBisquare()) return max(4 * (1 - Math.sqrt(w)), 0) + margin;
  return min(max(-2 * Math.log(w), 0) + margin, GAUSSIAN_REACH);
}

class ActivationFunction {
  /** Computes w for two values of q, neither of which may exceed GAUSSIAN_REACH. */
  @inline
  static of(distances: v128): v128 {
    const q = f64x2.pmax(distances, both(SMALLEST_Q));
    if (!isBisquare()) return Exp.of(mul(q, both(-0.5)));
    const root = f64x2.pmax(sub(both(1), mul(q, both(0.25))), both(0));
    return mul(root, root);
  }
}

export function activation(q: f64): f64 {
  return q <= GAUSSIAN_REACH ? first(ActivationFunction.of(both(q))) : 0;
}

/** Turns each hit's q into w. */
export function activateHits(space: Workspace): void {
  const count = space.hitCount;
  space.hit(count).w = 0; // pads an odd count, since hits are processed in pairs
  for (let i = 0; i < count; i += 2) {
    const hit = space.hit(i);
    const next = space.hit(i + 1);
    const w = ActivationFunction.of(f64x2(hit.w, next.w));
    hit.w = first(w);
    next.w = second(w);
  }
}

/** w′ = dw/dq, from w > 0. */
export function firstDerivative(w: f64): f64 {
  return -0.5 * (isBisquare() ? Math.sqrt(w) : w);
}

/** w″, from w > 0. */
export function secondDerivative(w: f64): f64 {
  return isBisquare() ? 0.125 : 0.25 * w;
}
