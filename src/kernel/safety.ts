// Keeps numbers finite and normal under any finite input. Ordinary data never gets near the limits.

import { Direction, Field, model, nIn, planeBytes, vectorBytes } from './layout';
import { PAIR, Vector, both } from './vector';

/** Smaller magnitudes count as 0, well before they or their squares are denormal, and so slow. */
export const NEGLIGIBLE: f64 = 1e-100;

/** Its fraction, in 64 bits. */
const GOLDEN_RATIO: u64 = ((<u64>0x9e3779b9) << 32) | 0x7f4a7c15;

export function flushed(value: f64): f64 {
  return abs(value) < NEGLIGIBLE ? 0 : value;
}

/** The nearest finite number, and 0 for NaN. */
export function finite(value: f64): f64 {
  if (abs(value) <= f64.MAX_VALUE) return value;
  return isNaN(value) ? 0 : copysign(f64.MAX_VALUE, value);
}

/**
 * Whether a sample is one of the 1 in 2^bits that get extra work. The choice looks random, so it
 * does not lock on to periodic data, yet it depends on the sample's number alone.
 */
export function isPicked(sampleNumber: f64, bits: u64): bool {
  return (<u64>sampleNumber * GOLDEN_RATIO) >> (64 - bits) == 0;
}

/** Whether forgetting has taken SSs2 far below its starting value, which only a long rest does. */
export function hasRested(field: Field): bool {
  return field.first.SSs2 < 1e-6 * model().initS2;
}

/**
 * Whether x ends a rest, in which the field saw one point until it forgot all others. It still
 * counts as mature then, and its first few samples would throw its metric far off.
 */
export function endsRest(field: Field, x: Vector): bool {
  let distance = 0.0;
  let variance = 0.0;
  for (let j = 0; j < nIn; j++) {
    distance += (x[j] - field.mean_x[j]) * (x[j] - field.mean_x[j]);
    variance += field.var_x[j];
  }
  return distance > 1e10 * variance && field.first.n_data > 2 * <f64>nIn;
}

function flushVector(vector: Vector, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += PAIR) {
    const pair = vector.pair(at);
    vector.setPair(at, v128.andnot(pair, f64x2.lt(f64x2.abs(pair), both(NEGLIGIBLE))));
  }
}

/** Forgetting shrinks a sum that gets nothing new, until it would stay denormal for ever. */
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
