#include "internal/auto_v1_process.h"

#include "internal/exponential.h"
#include "internal/triangle.h"

enum { MAX_CELLS = 16384 };
/* The covariances' gradients are made for this many cells at a time. */
enum { CELLS_AT_ONCE = 8 };
/* Keeps every later product finite. */
#define MAX_SCALES 1e30

void lwpr_v1_process_take(lwpr_v1_process *process, lwpr_cursor *cursor,
                          lwpr_dimensions dimensions) {
  const size_t n_in = process->n_in = dimensions.n_in;
  const size_t width = process->width = padded(n_in + 1);
  process->n_out = dimensions.n_out;
  process->cells = take_count(cursor, 0, MAX_CELLS);
  process->sharpness = take_number(cursor);
  process->overhang = take_number(cursor);
  process->mean = take_vector(cursor, n_in);
  process->scale = take_vector(cursor, n_in);
  process->least = take_vector(cursor, n_in);
  process->most = take_vector(cursor, n_in);
  process->share = take_vector(cursor, width);
  process->points = take_rows(cursor, process->cells, width);
  process->weights = take_rows(cursor, process->n_out, width + padded(process->cells));
}

void lwpr_v1_process_take_variant(lwpr_v1_variant *variant, lwpr_cursor *cursor, size_t cells) {
  variant->noise = take_number(cursor);
  variant->drift = take_number(cursor);
  variant->line_weight = take_number(cursor);
  variant->factor = take_vector(cursor, triangle_entries(cells));
}

void lwpr_v1_process_take_probe(lwpr_v1_probe *probe, const lwpr_v1_process *process,
                                lwpr_work *work) {
  const size_t cells = padded(process->cells);
  probe->z = take_work(work, process->width);
  probe->covariances = take_work(work, cells);
  probe->slope = take_work(work, process->n_in);
  probe->excess = take_work(work, process->n_in);
  probe->reach = take_work(work, cells);
  probe->decay = take_work(work, cells);
  probe->y = take_work(work, process->n_out);
  probe->gradients = take_work(work, process->n_out * process->width);
  probe->direction = take_work(work, CELLS_AT_ONCE * process->width);
  probe->solved = take_work(work, cells);
}

/* An input that is u * overhang out of range gets a z that is overhang * u / sqrt(1 + u^2) out. */
static void place(const lwpr_v1_process *process, const double *x, lwpr_v1_probe *probe) {
  for (size_t j = 0; j < process->n_in; j++) {
    const double per_scale = 1 / process->scale[j];
    const double scales = flushed((x[j] - process->mean[j]) * per_scale);
    const double edge = within(scales, process->least[j], process->most[j]);
    const double u = within(scales - edge, -MAX_SCALES, MAX_SCALES) / process->overhang;
    const double flattening = 1 / sqrt(1 + u * u);
    probe->z[j] = edge + process->overhang * u * flattening;
    probe->slope[j] = flattening * flattening * flattening * per_scale;
    probe->excess[j] = process->overhang * u * (1 - flattening);
  }
  probe->z[process->width - 1] = 0;
  probe->z[process->n_in] = 1;
}

/* For two cells, sets `reach` and the one-input terms of the covariance. */
static void compare_two(const lwpr_v1_process *process, size_t cell, lwpr_v1_probe *probe) {
  const double *upper = process->points + cell * process->width;
  const double *lower = cell + 1 < process->cells ? upper + process->width : upper;
  const pair one = both(1), sharpness = both(process->sharpness);
  pair upper_squares = both(0), lower_squares = both(0);
  pair upper_terms = both(0), lower_terms = both(0);
  for (size_t j = 0; j < process->n_in; j += 2) {
    const pair shares = load(process->share + j);
    pair a = sub(load(probe->z + j), load(upper + j));
    pair b = sub(load(probe->z + j), load(lower + j));
    a = mul(a, a);
    b = mul(b, b);
    upper_squares = add_product(upper_squares, shares, a);
    lower_squares = add_product(lower_squares, shares, b);
    /* One division serves both cells. */
    a = add_product(one, sharpness, a);
    b = add_product(one, sharpness, b);
    const pair quotient = divide(shares, mul(a, b));
    upper_terms = add_product(upper_terms, quotient, b);
    lower_terms = add_product(lower_terms, quotient, a);
  }
  store(probe->reach + cell, pair_of(total(upper_squares), total(lower_squares)));
  store(probe->covariances + cell, pair_of(total(upper_terms), total(lower_terms)));
}

static void compare(const lwpr_v1_process *process, lwpr_v1_probe *probe) {
  const size_t cells = process->cells;
  double nearest = HUGE_VAL;
  for (size_t i = 0; i < cells; i += 2) compare_two(process, i, probe);
  for (size_t i = 0; i < cells; i++) {
    const double square = probe->reach[i];
    nearest = square < nearest ? square : nearest;
    probe->reach[i] = sqrt(3 * square);
    probe->decay[i] = -probe->reach[i];
  }
  probe->nearest = nearest;
  exponentiate(probe->decay, cells);
  for (size_t i = 0; i < cells; i++)
    probe->covariances[i] += (1 + probe->reach[i]) * probe->decay[i];
  if (cells % 2) probe->covariances[cells] = 0;
}

/* Sets target to the gradient by z of the covariance with a cell. */
static void differentiate_covariance(const lwpr_v1_process *process, const lwpr_v1_probe *probe,
                                     size_t cell, double *target) {
  const double *z = probe->z, *share = process->share;
  const double *point = process->points + cell * process->width;
  const pair one = both(1), sharpness = both(process->sharpness);
  const pair of_one_input = both(-2 * process->sharpness);
  const pair of_all_inputs = both(-3 * probe->decay[cell]);
  for (size_t j = 0, width = process->width; j < width; j += 2) {
    const pair d = sub(load(z + j), load(point + j));
    const pair divisor = add_product(one, sharpness, mul(d, d));
    const pair factor = add(of_all_inputs, divide(of_one_input, mul(divisor, divisor)));
    store(target + j, mul(mul(load(share + j), d), factor));
  }
}

static void differentiate(const lwpr_v1_process *process, lwpr_v1_probe *probe) {
  const size_t width = process->width, stride = width + padded(process->cells);
  for (size_t output = 0; output < process->n_out; output++)
    copy(probe->gradients + output * width, process->weights + output * stride, width);
  for (size_t from = 0; from < process->cells; from += CELLS_AT_ONCE) {
    size_t count = 0;
    for (; count < CELLS_AT_ONCE && from + count < process->cells; count++)
      differentiate_covariance(process, probe, from + count, probe->direction + count * width);
    for (size_t output = 0; output < process->n_out; output++)
      add_rows(probe->gradients + output * width, process->weights + output * stride + width + from,
               probe->direction, count, width);
  }
}

void lwpr_v1_process_predict(const lwpr_v1_process *process, const lwpr_query *query,
                             lwpr_v1_probe *probe) {
  place(process, query->x, probe);
  compare(process, probe);
  dot_rows(probe->y, process->weights, process->n_out, probe->z,
           process->width + padded(process->cells));
  if (query->results.jacobian) differentiate(process, probe);
}

/* A variant's covariance is (that above) * (1 + drift * recency) + line_weight * sum of s_j z_j
 * z'_j. */
double lwpr_v1_process_variance(const lwpr_v1_process *process, const lwpr_v1_variant *variant,
                                const double *recency, lwpr_v1_probe *probe) {
  double own = 1;
  for (size_t j = 0; j < process->width; j++) {
    probe->direction[j] = probe->z[j] * process->share[j];
    own += process->share[j];
  }
  dot_rows(probe->solved, process->points, process->cells, probe->direction, process->width);
  for (size_t i = 0; i < process->cells; i++)
    probe->solved[i] = probe->covariances[i] * (1 + variant->drift * recency[i]) +
                       variant->line_weight * probe->solved[i];
  const double prior = own * (1 + variant->drift) +
                       variant->line_weight * dot(probe->direction, probe->z, process->width) +
                       variant->noise;
  return larger(prior - triangle_solve(variant->factor, process->cells, probe->solved),
                variant->noise);
}
