/* The kernel's own exponential, which takes the same time for every argument and gives the same
 * bits on every machine. exp(x) = 2^k * exp(r) with r = x - k * ln 2, and exp(r) from its series.
 */

#ifndef LWPR_EXPONENTIAL_H
#define LWPR_EXPONENTIAL_H

#include <stdint.h>

#include "vector.h"

/* Beyond this magnitude, the result would be denormal or infinite. */
#define LARGEST_EXPONENT 708.0
/* exp(-40) is lost beside 1. */
#define NEGLIGIBLE_EXPONENT (-40.0)
/* Adding 1.5 * 2^52 rounds to a whole number, and leaves that number in the low bits. */
#define ROUNDER 6755399441055744.0

static inline pair cubic(double c0, double c1, double c2, double c3, pair r, pair r2) {
  return add_product(add_product(both(c0), both(c1), r), add_product(both(c2), both(c3), r), r2);
}

static inline pair exponential_pair(pair x) {
  const pair rounder = both(ROUNDER);
  const pair rounded = add_product(rounder, x, both(1.4426950408889634));
  const pair k = sub(rounded, rounder);
  /* The first part of ln 2 has so few significant bits that k times it is exact. */
  const pair r =
      sub(sub(x, mul(k, both(0.6931471803691238))), mul(k, both(1.9082149292705877e-10)));
  const pair r2 = mul(r, r);
  const pair r4 = mul(r2, r2);
  pair tail = cubic(1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800.0, r, r2);
  tail = add_product(cubic(1.0 / 720, 1.0 / 5040, 1.0 / 40320, 1.0 / 362880, r, r2), tail, r4);
  tail = add_product(cubic(1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, r, r2), tail, r4);
  pair result = add(both(1), add_product(r, tail, r2));

  /* Multiplies by 2^k, by adding k to the exponent's bits. */
  uint64_t bits[2], powers[2];
  memcpy(bits, &result, sizeof bits);
  memcpy(powers, &rounded, sizeof powers);
  bits[0] += powers[0] << 52;
  bits[1] += powers[1] << 52;
  memcpy(&result, bits, sizeof bits);
  return result;
}

static inline double exponential(double x) {
  return first(exponential_pair(both(within(x, -LARGEST_EXPONENT, LARGEST_EXPONENT))));
}

/* exp(-x), or 0 where that is negligible. */
static inline double decay(double x) { return -x > NEGLIGIBLE_EXPONENT ? exponential(-x) : 0; }

/* Replaces exponents of 0 or less by their exponentials, and negligible ones and the padding by 0.
 */
static inline void exponentiate(double *values, size_t count) {
  if (count % 2) values[count] = NEGLIGIBLE_EXPONENT;
  for (size_t i = 0; i < count; i += 2) {
    const double a = within(values[i], NEGLIGIBLE_EXPONENT, 0);
    const double b = within(values[i + 1], NEGLIGIBLE_EXPONENT, 0);
    const pair powers = exponential_pair(pair_of(a, b));
    values[i] = a > NEGLIGIBLE_EXPONENT ? first(powers) : 0;
    values[i + 1] = b > NEGLIGIBLE_EXPONENT ? second(powers) : 0;
  }
}

#endif
