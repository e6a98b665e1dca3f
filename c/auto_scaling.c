#include "internal/auto_scaling.h"

#include "internal/vector.h"

/* Its product with a dimension fits 32 bits. */
enum { MAX_STEPS = 16384 };
/* Keeps every later product finite. */
#define MAX_DEVIATIONS 1e30

void lwpr_scaling_take(lwpr_scaling *scaling, lwpr_cursor *cursor, lwpr_dimensions dimensions) {
  const size_t n_in = scaling->n_in = dimensions.n_in;
  const size_t n_out = scaling->n_out = dimensions.n_out;
  scaling->width = padded(n_in + 1);
  scaling->overhang = take_number(cursor);
  scaling->mean = take_vector(cursor, n_in + n_out);
  scaling->scale = take_vector(cursor, n_in + n_out);
  scaling->least = take_vector(cursor, n_in);
  scaling->most = take_vector(cursor, n_in);
  scaling->step_features = take_count(cursor, 0, MAX_STEPS) * padded(n_in);
  scaling->knots = take_vector(cursor, scaling->step_features);
  scaling->sharpnesses = take_vector(cursor, scaling->step_features);
}

void lwpr_scaling_take_point(lwpr_point *point, const lwpr_scaling *scaling, lwpr_work *work) {
  point->free = take_work(work, scaling->width);
  point->z = take_work(work, scaling->width);
  point->slope = take_work(work, scaling->n_in);
  point->steps = take_work(work, scaling->step_features);
  point->step_slopes = take_work(work, scaling->step_features);
}

/* An input that is u * overhang out of range gets a z that is overhang * u / sqrt(1 + u^2) out. */
static void level_off(const lwpr_scaling *scaling, const double *x, lwpr_point *point) {
  for (size_t j = 0; j < scaling->n_in; j++) {
    const double deviations = (x[j] - scaling->mean[j]) / scaling->scale[j];
    point->free[j] = flushed(within(deviations, -MAX_DEVIATIONS, MAX_DEVIATIONS));
    const double edge = within(point->free[j], scaling->least[j], scaling->most[j]);
    const double u = (point->free[j] - edge) / scaling->overhang;
    const double flattening = u != 0 ? 1 / sqrt(1 + u * u) : 1;
    point->z[j] = edge + scaling->overhang * u * flattening;
    point->slope[j] = flattening * flattening * flattening;
  }
  point->free[scaling->width - 1] = point->z[scaling->width - 1] = 0;
  point->free[scaling->n_in] = point->z[scaling->n_in] = 1;
}

static void find_steps(const lwpr_scaling *scaling, int with_slopes, lwpr_point *point) {
  for (size_t at = 0; at < scaling->step_features;) {
    for (size_t j = 0; j < scaling->n_in; j += 2, at += 2) {
      const pair sharpness = load(scaling->sharpnesses + at);
      const pair v = mul(sub(load(point->z + j), load(scaling->knots + at)), sharpness);
      const pair square = add_product(both(1), v, v);
      const pair root = pair_of(sqrt(first(square)), sqrt(second(square)));
      store(point->steps + at, divide(v, root));
      if (with_slopes) store(point->step_slopes + at, divide(sharpness, mul(square, root)));
    }
  }
}

void lwpr_scaling_place(const lwpr_scaling *scaling, const lwpr_query *query, lwpr_point *point) {
  level_off(scaling, query->x, point);
  find_steps(scaling, query->results.jacobian != NULL, point);
}
