// The forgetting factor shrinks every sum that gets no new terms. Such a sum would end up denormal
// and stay so, and arithmetic on denormal numbers is very slow.

import { NEGLIGIBLE, flushed } from '../math/finite';
import { PAIR, Vector, both } from '../math/vector';
import { Direction, Field, planeBytes, vectorBytes } from '../memory/layout';

function flushVector(vector: Vector, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += PAIR) {
    const pair = vector.pair(at);
    vector.setPair(at, v128.andnot(pair, f64x2.lt(f64x2.abs(pair), both(NEGLIGIBLE))));
  }
}

/** Sets the field's sums to 0 where they have become negligible. */
export function flushDecayed(field: Field): void {
  field.beta0 = flushed(field.beta0);
  field.sum_e2 = flushed(field.sum_e2);
  field.SSp = flushed(field.SSp);
  flushVector(field.mean_x, vectorBytes);
  flushVector(field.var_x, vectorBytes);
  flushVector(field.metric.h, planeBytes);
  for (let direction: Direction | null = field.first; direction; direction = direction.next) {
    direction.SSYres = flushed(direction.SSYres);
    direction.sum_e_cv2 = flushed(direction.sum_e_cv2);
    direction.H = flushed(direction.H);
    direction.r = flushed(direction.r);
    flushVector(direction.SXresYres, vectorBytes);
    flushVector(direction.SSXres, vectorBytes);
  }
}
