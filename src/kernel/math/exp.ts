// The exponential of two numbers at once, in plain IEEE arithmetic, so every machine gets the same
// bits. exp(x) = 2^k · exp(r) with r = x − k·ln 2, and exp(r) from its series up to r^13.

import { PAIR, Vector, add, addProduct, both, clamp, first, mul, sub } from './vector';

/** Below this, the result would be denormal. */
export const SMALLEST_EXPONENT: f64 = -708;

// Constants come from memory because V8 spends three instructions on a vector literal.
const INVERSE_FACTORIALS = memory.data<f64>([
  1.0 / 2,
  1.0 / 6,
  1.0 / 24,
  1.0 / 120,
  1.0 / 720,
  1.0 / 5040,
  1.0 / 40320,
  1.0 / 362880,
  1.0 / 3628800,
  1.0 / 39916800,
  1.0 / 479001600,
  1.0 / 6227020800.0,
]);
const ONE = memory.data<f64>([1]);
const LOG2_E = memory.data<f64>([1.4426950408889634]);
// ln 2 is split in two. The first part has so few significant bits that k times it is exact.
const LN2_HIGH = memory.data<f64>([0.6931471803691238]);
const LN2_LOW = memory.data<f64>([1.9082149292705877e-10]);
// Adding 1.5·2^52 rounds to a whole number and leaves that number in the low bits.
const ROUNDER = memory.data<f64>([6755399441055744.0]);

function constant(address: usize): v128 {
  return v128.load64_splat(address);
}

function linear(coefficients: usize, r: v128): v128 {
  return addProduct(constant(coefficients), constant(coefficients + 8), r);
}

function cubic(coefficients: usize, r: v128, r2: v128): v128 {
  return addProduct(linear(coefficients, r), linear(coefficients + 16, r), r2);
}

export class Exp {
  /** The exponential of both numbers in `x`, which must be between −708 and 708. */
  @inline
  static of(x: v128): v128 {
    const rounded = addProduct(constant(ROUNDER), x, constant(LOG2_E));
    const k = sub(rounded, constant(ROUNDER));
    const r = sub(sub(x, mul(k, constant(LN2_HIGH))), mul(k, constant(LN2_LOW)));
    const r2 = mul(r, r);
    const r4 = mul(r2, r2);
    let tail = cubic(INVERSE_FACTORIALS + 64, r, r2);
    tail = addProduct(cubic(INVERSE_FACTORIALS + 32, r, r2), tail, r4);
    tail = addProduct(cubic(INVERSE_FACTORIALS, r, r2), tail, r4);
    const series = add(constant(ONE), addProduct(r, tail, r2));
    // Multiply by 2^k, by adding k to the exponent bits.
    return i64x2.add(series, i64x2.shl(rounded, 52));
  }
}

/** The exponential of one number. Arguments beyond ±708 count as that. */
export function exp(x: f64): f64 {
  return first(Exp.of(clamp(both(x), both(-SMALLEST_EXPONENT))));
}

/** exp(−40) is lost beside 1, and products of smaller numbers would soon be denormal, and so slow. */
export const NEGLIGIBLE_EXPONENT: f64 = -40;

/** Replaces exponents of 0 or less by their exponentials, and negligible ones by 0. */
export function exponentiate(values: Vector, bytes: usize): void {
  const least = both(NEGLIGIBLE_EXPONENT);
  let at: usize = 0;
  do {
    const x = f64x2.pmin(f64x2.pmax(least, values.pair(at)), both(0));
    values.setPair(at, v128.and(Exp.of(x), f64x2.gt(x, least)));
  } while ((at += PAIR) < bytes);
}
