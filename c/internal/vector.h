/* Numbers and vectors. A vector's `width` is even: it is padded with a 0 where need be. */

#ifndef LWPR_VECTOR_H
#define LWPR_VECTOR_H

#include <math.h>
#include <stddef.h>

#include "pair.h"

/* Smaller magnitudes count as 0, well before they or their squares are denormal, and so slow. */
#define NEGLIGIBLE 1e-100

static inline size_t padded(size_t length) { return length + length % 2; }
static inline double flushed(double value) { return fabs(value) < NEGLIGIBLE ? 0 : value; }
static inline int is_nan(double value) { return value != value; }

/* If b is NaN, it returns a. */
static inline double larger(double a, double b) { return a < b ? b : a; }

/* The nearest number in a range. NaN stays NaN. */
static inline double within(double value, double least, double most) {
  const double raised = value < least ? least : value;
  return raised > most ? most : raised;
}

/* The nearest finite number, and 0 for NaN. */
static inline double made_finite(double value) {
  return is_nan(value) ? 0 : within(value, -DBL_MAX, DBL_MAX);
}

static inline void clear(double *target, size_t count) {
  for (size_t i = 0; i < count; i++) target[i] = 0;
}

static inline void copy(double *target, const double *source, size_t count) {
  memcpy(target, source, count * sizeof *target);
}

static inline double dot(const double *a, const double *b, size_t width) {
  pair sum = both(0);
  for (size_t i = 0; i < width; i += 2) sum = add_product(sum, load(a + i), load(b + i));
  return total(sum);
}

static inline double sum_of(const double *values, size_t width) {
  pair sum = both(0);
  for (size_t i = 0; i < width; i += 2) sum = add(sum, load(values + i));
  return total(sum);
}

/* target += a * b, entry by entry. */
static inline void add_products(double *target, const double *a, const double *b, size_t width) {
  for (size_t i = 0; i < width; i += 2)
    store(target + i, add_product(load(target + i), load(a + i), load(b + i)));
}

/* target += factor * source */
static inline void add_scaled(double *target, double factor, const double *source, size_t width) {
  for (size_t i = 0; i < width; i += 2)
    store(target + i, add_product(load(target + i), both(factor), load(source + i)));
}

/* The same as add_scaled with a and then with b, in one pass. */
static inline void add_two_scaled(double *target, double of_a, const double *a, double of_b,
                                  const double *b, size_t width) {
  for (size_t i = 0; i < width; i += 2) {
    const pair sum = add_product(load(target + i), both(of_a), load(a + i));
    store(target + i, add_product(sum, both(of_b), load(b + i)));
  }
}

/* target += the sum of factors[k] * (row k of a matrix), in the order of the rows. */
static inline void add_rows(double *target, const double *factors, const double *matrix,
                            size_t rows, size_t width) {
  size_t k = 0;
  for (; k + 4 <= rows; k += 4) {
    const double *row = matrix + k * width;
    const pair f0 = both(factors[k]), f1 = both(factors[k + 1]);
    const pair f2 = both(factors[k + 2]), f3 = both(factors[k + 3]);
    for (size_t i = 0; i < width; i += 2) {
      pair sum = add_product(load(target + i), f0, load(row + i));
      sum = add_product(sum, f1, load(row + width + i));
      sum = add_product(sum, f2, load(row + 2 * width + i));
      store(target + i, add_product(sum, f3, load(row + 3 * width + i)));
    }
  }
  for (; k < rows; k++) add_scaled(target, factors[k], matrix + k * width, width);
}

/* target += factor * (a - b) */
static inline void add_scaled_difference(double *target, double factor, const double *a,
                                         const double *b, size_t width) {
  for (size_t i = 0; i < width; i += 2)
    store(target + i, add_product(load(target + i), both(factor), sub(load(a + i), load(b + i))));
}

static inline void set_difference(double *target, const double *a, const double *b, size_t width) {
  for (size_t i = 0; i < width; i += 2) store(target + i, sub(load(a + i), load(b + i)));
}

/* Four products at once, since each addition of a single one has to wait for the one before. */
static inline void dot_four(double *target, const double *x, const double *r0, const double *r1,
                            const double *r2, const double *r3, size_t width) {
  pair s0 = both(0), s1 = s0, s2 = s0, s3 = s0;
  for (size_t i = 0; i < width; i += 2) {
    const pair entries = load(x + i);
    s0 = add_product(s0, entries, load(r0 + i));
    s1 = add_product(s1, entries, load(r1 + i));
    s2 = add_product(s2, entries, load(r2 + i));
    s3 = add_product(s3, entries, load(r3 + i));
  }
  target[0] = total(s0);
  target[1] = total(s1);
  target[2] = total(s2);
  target[3] = total(s3);
}

/* target = matrix * x */
static inline void dot_rows(double *target, const double *matrix, size_t rows, const double *x,
                            size_t width) {
  size_t k = 0;
  for (; k + 4 <= rows; k += 4) {
    const double *row = matrix + k * width;
    dot_four(target + k, x, row, row + width, row + 2 * width, row + 3 * width, width);
  }
  if (k && k + 1 < rows) {
    /* Doing a row or two again is faster than doing the last ones singly. */
    const double *row = matrix + (rows - 4) * width;
    dot_four(target + rows - 4, x, row, row + width, row + 2 * width, row + 3 * width, width);
    return;
  }
  for (; k < rows; k++) target[k] = dot(matrix + k * width, x, width);
}

#endif
