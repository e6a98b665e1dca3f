/* Arithmetic on two doubles at once, rounded exactly as the service's kernel rounds it. An auto
 * model's coefficients can cancel each other, so another rounding could show in the ninth digit. */

#ifndef LWPR_PAIR_H
#define LWPR_PAIR_H

#include <float.h>
#include <string.h>

#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "the predictor's runtime needs IEEE arithmetic, so compile it without -ffast-math and -Ofast"
#elif defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__)
#error "the predictor's runtime needs IEEE arithmetic, so compile it with -fno-fast-math last"
#endif
#if defined(FLT_EVAL_METHOD) && FLT_EVAL_METHOD == 2
#error "the predictor's runtime needs plain doubles, so compile it with -msse2 -mfpmath=sse"
#endif

/* A fused multiply-add rounds once where the kernel rounds twice. GCC ignores the standard pragma.
 */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("fp-contract=off")
#elif !defined(_MSC_VER)
#pragma STDC FP_CONTRACT OFF
#endif

#if defined(__GNUC__) && !defined(LWPR_PREDICTOR_NO_SIMD)

typedef double pair __attribute__((vector_size(2 * sizeof(double))));

static inline double first(pair a) { return a[0]; }
static inline double second(pair a) { return a[1]; }
static inline pair add(pair a, pair b) { return a + b; }
static inline pair sub(pair a, pair b) { return a - b; }
static inline pair mul(pair a, pair b) { return a * b; }
static inline pair divide(pair a, pair b) { return a / b; }
static inline pair pair_of(double a, double b) {
  const pair result = {a, b};
  return result;
}

#else

typedef struct pair {
  double first, second;
} pair;

static inline pair pair_of(double a, double b) {
  const pair result = {a, b};
  return result;
}
static inline double first(pair a) { return a.first; }
static inline double second(pair a) { return a.second; }
static inline pair add(pair a, pair b) { return pair_of(a.first + b.first, a.second + b.second); }
static inline pair sub(pair a, pair b) { return pair_of(a.first - b.first, a.second - b.second); }
static inline pair mul(pair a, pair b) { return pair_of(a.first * b.first, a.second * b.second); }
static inline pair divide(pair a, pair b) {
  return pair_of(a.first / b.first, a.second / b.second);
}

#endif

static inline pair both(double a) { return pair_of(a, a); }
static inline pair add_product(pair sum, pair a, pair b) { return add(sum, mul(a, b)); }
static inline double total(pair a) { return first(a) + second(a); }

static inline pair load(const double *at) {
  pair result;
  memcpy(&result, at, sizeof result);
  return result;
}

static inline void store(double *at, pair value) { memcpy(at, &value, sizeof value); }

#endif
