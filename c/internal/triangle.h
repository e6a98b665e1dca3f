/* A lower triangular matrix, stored row after row without its zeros. */

#ifndef LWPR_TRIANGLE_H
#define LWPR_TRIANGLE_H

#include "vector.h"

/* The number of entries in this many rows, which is also where the next row starts. */
static inline size_t triangle_entries(size_t rows) { return rows * (rows + 1) / 2; }

/* Four rows from an even index i on. Each has i entries before the 4x4 block on the diagonal. */
typedef struct band {
  /* The products of a vector with those entries. */
  double sums[4];
  /* The rows of the diagonal block. */
  const double *r0, *r1, *r2, *r3;
} band;

static inline band band_at(const double *triangle, size_t i, const double *v) {
  const double *r0 = triangle + triangle_entries(i), *r1 = r0 + i + 1;
  const double *r2 = r1 + i + 2, *r3 = r2 + i + 3;
  band result = {{0, 0, 0, 0}, r0 + i, r1 + i, r2 + i, r3 + i};
  dot_four(result.sums, v, r0, r1, r2, r3, i);
  return result;
}

/* The product of v with the entries of a row that come before the diagonal. */
static inline double before_diagonal(const double *row, size_t i, const double *v) {
  return dot(row, v, i - i % 2) + (i % 2 ? row[i - 1] * v[i - 1] : 0);
}

/* Sets target to L * v, and returns its squared length. */
static inline double triangle_multiply(double *target, const double *triangle, size_t size,
                                       const double *v) {
  double square = 0;
  size_t i = 0;
  for (; i + 4 <= size; i += 4) {
    const band rows = band_at(triangle, i, v);
    const double *u = v + i;
    const double a = target[i] = rows.sums[0] + rows.r0[0] * u[0];
    const double b = target[i + 1] = rows.sums[1] + dot(rows.r1, u, 2);
    const double c = target[i + 2] = rows.sums[2] + dot(rows.r2, u, 2) + rows.r2[2] * u[2];
    const double d = target[i + 3] = rows.sums[3] + dot(rows.r3, u, 4);
    square += (a * a + b * b) + (c * c + d * d);
  }
  for (; i < size; i++) {
    const double *row = triangle + triangle_entries(i);
    target[i] = before_diagonal(row, i, v) + row[i] * v[i];
    square += target[i] * target[i];
  }
  return square;
}

/* target += factor * transpose(L) * v, for an even size. */
static inline void triangle_add_transposed(double *target, double factor, const double *triangle,
                                           size_t size, const double *v) {
  for (size_t i = 0; i < size; i += 2) {
    const double *upper = triangle + triangle_entries(i), *lower = upper + i + 1;
    const double of_upper = factor * v[i], of_lower = factor * v[i + 1];
    add_two_scaled(target, of_upper, upper, of_lower, lower, i);
    target[i] += of_upper * upper[i] + of_lower * lower[i];
    target[i + 1] += of_lower * lower[i + 1];
  }
}

/* Replaces v by the solution u of L * u = v, and returns its squared length. */
static inline double triangle_solve(const double *triangle, size_t size, double *v) {
  double square = 0;
  size_t i = 0;
  for (; i + 4 <= size; i += 4) {
    const band rows = band_at(triangle, i, v);
    const double *r1 = rows.r1, *r2 = rows.r2, *r3 = rows.r3;
    double *u = v + i;
    const double a = u[0] = (u[0] - rows.sums[0]) / rows.r0[0];
    const double b = u[1] = (u[1] - rows.sums[1] - r1[0] * a) / r1[1];
    const double c = u[2] = (u[2] - rows.sums[2] - r2[0] * a - r2[1] * b) / r2[2];
    const double d = u[3] = (u[3] - rows.sums[3] - r3[0] * a - r3[1] * b - r3[2] * c) / r3[3];
    square += (a * a + b * b) + (c * c + d * d);
  }
  for (; i < size; i++) {
    const double *row = triangle + triangle_entries(i);
    v[i] = (v[i] - before_diagonal(row, i, v)) / row[i];
    square += v[i] * v[i];
  }
  return square;
}

#endif
