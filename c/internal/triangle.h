/* A lower triangular matrix, stored row after row without its zeros. */

#ifndef LWPR_TRIANGLE_H
#define LWPR_TRIANGLE_H

#include "vector.h"

/* The number of entries in this many rows, which is also where the next row starts. */
static inline size_t triangle_entries(size_t rows) { return rows * (rows + 1) / 2; }

/* Sets sums to the products of v with the first i entries of rows i to i + 3, for an even i. */
static inline void triangle_band(double *sums, const double *triangle, size_t size, size_t i,
                                 const double *v) {
  const double *row = triangle + triangle_entries(i);
  if (i + 4 <= size) {
    dot_four(sums, v, row, row + i + 1, row + 2 * i + 3, row + 3 * i + 6, i);
    return;
  }
  for (size_t k = 0; i + k < size; k++) sums[k] = dot(triangle + triangle_entries(i + k), v, i);
}

/* Sets target to L * v, and returns its squared length. */
static inline double triangle_multiply(double *target, const double *triangle, size_t size,
                                       const double *v) {
  double square = 0;
  for (size_t i = 0; i < size; i += 4) {
    double sums[4];
    triangle_band(sums, triangle, size, i, v);
    for (size_t k = i; k < i + 4 && k < size; k++) {
      const double *row = triangle + triangle_entries(k);
      double sum = sums[k - i];
      for (size_t j = i; j <= k; j++) sum += row[j] * v[j];
      target[k] = sum;
      square += sum * sum;
    }
  }
  return square;
}

/* target += factor * transpose(L) * v */
static inline void triangle_add_transposed(double *target, double factor, const double *triangle,
                                           size_t size, const double *v) {
  for (size_t i = 0; i < size; i++) {
    const double *row = triangle + triangle_entries(i);
    add_scaled(target, factor * v[i], row, (i + 1) / 2 * 2);
    if (i % 2 == 0) target[i] += factor * v[i] * row[i];
  }
}

/* Replaces v by the solution u of L * u = v, and returns its squared length. */
static inline double triangle_solve(const double *triangle, size_t size, double *v) {
  double square = 0;
  for (size_t i = 0; i < size; i += 4) {
    double sums[4];
    triangle_band(sums, triangle, size, i, v);
    for (size_t k = i; k < i + 4 && k < size; k++) {
      const double *row = triangle + triangle_entries(k);
      double rest = v[k] - sums[k - i];
      for (size_t j = i; j < k; j++) rest -= row[j] * v[j];
      v[k] = rest / row[k];
      square += v[k] * v[k];
    }
  }
  return square;
}

#endif
