// Keeps numbers finite and normal under any finite input. Ordinary data never gets near the limits.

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

/** The nearest number in a range. */
export function within(value: f64, least: f64, most: f64): f64 {
  return min(max(value, least), most);
}

/** 0 up to one value, 1 from another on, and linear between them. `zeroAt` may be the larger. */
export function ramp(value: f64, zeroAt: f64, oneAt: f64): f64 {
  return within((value - zeroAt) / (oneAt - zeroAt), 0, 1);
}

export function divideUp(count: i32, parts: i32): i32 {
  return (count + parts - 1) / parts;
}

export function cube(value: f64): f64 {
  return value * value * value;
}
