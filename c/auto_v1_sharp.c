#include "internal/auto_v1_sharp.h"

#include "internal/exponential.h"
#include "internal/triangle.h"

enum { MAX_FIELDS = 16384 };
/* Keeps every later product finite. */
#define MAX_RATIO 1e30

/* The number of features of a regression. */
static size_t feature_count(const lwpr_v1_sharp *fit) {
  return fit->width + (fit->is_joint ? fit->fields : 0);
}

void lwpr_v1_sharp_take(lwpr_v1_sharp *fit, lwpr_cursor *cursor, lwpr_dimensions dimensions,
                        size_t fields) {
  const size_t n_in = fit->n_in = dimensions.n_in;
  const size_t n_out = fit->n_out = dimensions.n_out;
  const size_t width = fit->width = padded(n_in + 1);
  if (fields > MAX_FIELDS) cursor->has_failed = 1;
  fit->fields = fields;
  fit->placed = take_count(cursor, 0, fields);
  fit->is_joint = take_flag(cursor);
  fit->sharpness = take_number(cursor);
  fit->narrow_sharpness = take_number(cursor);
  fit->far_q = take_number(cursor);
  fit->narrow_floor = take_number(cursor);
  fit->halving_leverage = take_number(cursor);
  fit->mean = take_vector(cursor, n_in + n_out);
  fit->scale = take_vector(cursor, n_in + n_out);
  fit->least = take_vector(cursor, n_in);
  fit->most = take_vector(cursor, n_in);
  fit->noise = take_vector(cursor, n_out);
  fit->line_error = take_vector(cursor, n_out);
  fit->line = take_rows(cursor, n_out, width);
  fit->metric = take_rows(cursor, n_in, width);
  fit->pulls = take_rows(cursor, fields, width);
  fit->centres = take_rows(cursor, fit->is_joint ? 0 : fields, width);
  const size_t regressions = fit->is_joint ? 1 : fields;
  fit->coefficients = take_rows(cursor, regressions, n_out * padded(feature_count(fit)));
  fit->roots = take_rows(cursor, regressions, triangle_entries(feature_count(fit)));
  fit->local_variances = take_rows(cursor, n_out, padded(fit->placed));
}

void lwpr_v1_sharp_take_state(lwpr_v1_sharp_state *state, const lwpr_v1_sharp *fit,
                              lwpr_work *work) {
  state->z = take_work(work, fit->width);
  state->weights = take_work(work, padded(fit->fields));
  state->narrow = take_work(work, padded(fit->fields));
  state->pull = take_work(work, fit->width);
  state->field_y = take_work(work, fit->n_out);
  state->y = take_work(work, fit->n_out);
  state->gradients = take_work(work, fit->n_out * fit->width);
  state->gate_gradient = take_work(work, fit->width);
  state->offset = take_work(work, fit->width);
  state->field_pull = take_work(work, fit->width);
  state->projection = take_work(work, feature_count(fit));
  state->leverage_gradient = take_work(work, fit->width);
  state->sums = take_work(work, fit->n_out);
}

/* Sets z and D * z, and leaves each field's q in place of its weight. */
static void measure_fields(const lwpr_v1_sharp *fit, const double *x, lwpr_v1_sharp_state *state) {
  state->z[fit->width - 1] = state->pull[fit->width - 1] = state->pull[fit->n_in] = 0;
  state->z[fit->n_in] = 1;
  for (size_t j = 0; j < fit->n_in; j++)
    state->z[j] = flushed(within((x[j] - fit->mean[j]) / fit->scale[j], -MAX_RATIO, MAX_RATIO));
  dot_rows(state->pull, fit->metric, fit->n_in, state->z, fit->width);
  const double own_q = dot(state->z, state->pull, fit->width);

  double *q = state->weights;
  double nearest = HUGE_VAL;
  dot_rows(q, fit->pulls, fit->fields, state->z, fit->width);
  for (size_t k = 0; k < fit->fields; k++) {
    q[k] = own_q - 2 * q[k];
    nearest = q[k] < nearest ? q[k] : nearest;
  }
  state->nearest_q = larger(nearest, 0);
}

/* Call it while each field's q is in place of its weight. */
static void weigh_narrowly(const lwpr_v1_sharp *fit, lwpr_v1_sharp_state *state) {
  const double per_q = -fit->narrow_sharpness / 2;
  double *narrow = state->narrow;
  for (size_t k = 0; k < fit->fields; k++) narrow[k] = per_q * state->weights[k];
  exponentiate(narrow, fit->fields);
  state->narrow_sum = sum_of(narrow, padded(fit->fields));
}

/* A joint fit needs all fields. A local fit's weights are relative to the nearest field's, and
 * count only above the cutoff, so most need no exponential. */
static void weigh_fields(const lwpr_v1_sharp *fit, double cutoff, lwpr_v1_sharp_state *state) {
  const double per_q = -fit->sharpness / 2;
  const double base_q = fit->is_joint ? 0 : state->nearest_q;
  double *weights = state->weights;
  double sum = 0;
  if (fit->is_joint) {
    for (size_t k = 0; k < fit->fields; k++) weights[k] *= per_q;
    exponentiate(weights, fit->fields);
    for (size_t k = 0; k < fit->fields; k++) sum += weights[k];
  } else {
    const double least = larger(log(larger(cutoff, NEGLIGIBLE)) - 1e-9, NEGLIGIBLE_EXPONENT);
    for (size_t k = 0; k < fit->fields; k++) {
      const double exponent = per_q * (weights[k] - base_q);
      weights[k] = 0;
      if (!(exponent > least)) continue;
      const double weight = exponential(exponent < 0 ? exponent : 0);
      if (weight > cutoff) sum += weights[k] = weight;
    }
  }
  state->field_weight = sum;
  state->line_weight = exponential(within(per_q * (fit->far_q - base_q), NEGLIGIBLE_EXPONENT, 200));
}

/* Sets the offset z - c, and leaves what a local field predicts for each output in `sums`. */
static void predict_locally(const lwpr_v1_sharp *fit, size_t field, lwpr_v1_sharp_state *state) {
  const double *coefficients = fit->coefficients + field * fit->n_out * fit->width;
  set_difference(state->offset, state->z, fit->centres + field * fit->width, fit->width);
  dot_rows(state->sums, coefficients, fit->n_out, state->offset, fit->width);
}

/* Sets what the fields add, and the mean of their leverages by their weights. */
static void blend_local_fields(const lwpr_v1_sharp *fit, lwpr_v1_sharp_state *state) {
  const double per_weight = 1 / (state->field_weight + state->line_weight);
  clear(state->field_y, fit->n_out);
  state->leverage = 0;
  for (size_t k = 0; k < fit->fields; k++) {
    const double w = state->weights[k];
    if (w == 0) continue;
    predict_locally(fit, k, state);
    for (size_t output = 0; output < fit->n_out; output++)
      state->field_y[output] += w * per_weight * state->sums[output];
    const double *root = fit->roots + k * triangle_entries(fit->width);
    const double leverage = triangle_multiply(state->projection, root, fit->width, state->offset);
    state->leverage += w / state->field_weight * leverage;
  }
}

/* A weight w has the gradient -sharpness * w * (D * z - D * c). */
static void differentiate_joint_fit(const lwpr_v1_sharp *fit, lwpr_v1_sharp_state *state) {
  const size_t width = fit->width;
  double *factors = state->projection;
  for (size_t output = 0; output < fit->n_out; output++) {
    const double *coefficients = fit->coefficients + output * padded(feature_count(fit));
    double *gradient = state->gradients + output * width;
    double sum = 0;
    add_scaled(gradient, 1, coefficients, width);
    for (size_t k = 0; k < fit->fields; k++) {
      factors[k] = fit->sharpness * state->weights[k] * coefficients[width + k];
      sum += factors[k];
    }
    add_rows(gradient, factors, fit->pulls, fit->fields, width);
    add_scaled(gradient, -sum, state->pull, width);
  }
}

/* It also sets the gradient of the leverage. */
static void differentiate_local_fit(const lwpr_v1_sharp *fit, lwpr_v1_sharp_state *state) {
  const size_t width = fit->width;
  const double per_weight = 1 / (state->field_weight + state->line_weight);
  for (size_t k = 0; k < fit->fields; k++) {
    if (state->weights[k] == 0) continue;
    const double share = state->weights[k] * per_weight;
    double *pull = state->field_pull;
    set_difference(pull, state->pull, fit->pulls + k * width, width);
    predict_locally(fit, k, state);
    for (size_t output = 0; output < fit->n_out; output++) {
      const double *slope = fit->coefficients + (k * fit->n_out + output) * width;
      const double excess = state->sums[output] - state->field_y[output];
      add_two_scaled(state->gradients + output * width, -fit->sharpness * share * excess, pull,
                     share, slope, width);
    }

    const double *root = fit->roots + k * triangle_entries(width);
    const double part = state->weights[k] / state->field_weight;
    const double excess =
        triangle_multiply(state->projection, root, width, state->offset) - state->leverage;
    triangle_add_transposed(state->leverage_gradient, 2 * part, root, width, state->projection);
    add_scaled(state->leverage_gradient, -fit->sharpness * part * excess, pull, width);
  }
}

/* With N the sum of the narrow weights, gate = N / (N + floor) / (1 + (leverage / h)^2).
 * A joint fit's leverage would cost too much, so it does not count. */
static void find_gate(const lwpr_v1_sharp *fit, int with_gradient, lwpr_v1_sharp_state *state) {
  const double divisor = state->narrow_sum + fit->narrow_floor;
  const int has_leverage = !fit->is_joint && state->narrow_sum > 0;
  const double ratio =
      has_leverage ? within(state->leverage / fit->halving_leverage, 0, MAX_RATIO) : 0;
  const double support = 1 / (1 + ratio * ratio);
  state->gate = support * state->narrow_sum / divisor;
  if (!with_gradient) return;

  const double per_weight =
      -support * fit->narrow_floor / divisor * fit->narrow_sharpness / divisor;
  clear(state->gate_gradient, fit->width);
  for (size_t k = 0; k < fit->fields; k++) {
    if (state->narrow[k] == 0) continue;
    add_scaled_difference(state->gate_gradient, per_weight * state->narrow[k], state->pull,
                          fit->pulls + k * fit->width, fit->width);
  }
  const double per_leverage = -2 * ratio * support * state->gate / fit->halving_leverage;
  if (has_leverage)
    add_scaled(state->gate_gradient, per_leverage, state->leverage_gradient, fit->width);
}

void lwpr_v1_sharp_predict(const lwpr_v1_sharp *fit, const lwpr_query *query,
                           lwpr_v1_sharp_state *state) {
  const size_t features = feature_count(fit);
  measure_fields(fit, query->x, state);
  weigh_narrowly(fit, state);
  weigh_fields(fit, query->cutoff, state);
  if (fit->is_joint) {
    dot_rows(state->field_y, fit->coefficients, fit->n_out, state->z, padded(features));
    state->leverage = query->results.conf
                          ? triangle_multiply(state->projection, fit->roots, features, state->z)
                          : 0;
  } else {
    blend_local_fields(fit, state);
  }
  dot_rows(state->y, fit->line, fit->n_out, state->z, fit->width);
  for (size_t output = 0, column = fit->n_in; output < fit->n_out; output++, column++)
    state->y[output] =
        fit->mean[column] + fit->scale[column] * (state->y[output] + state->field_y[output]);

  if (query->results.jacobian) {
    copy(state->gradients, fit->line, fit->n_out * fit->width);
    clear(state->leverage_gradient, fit->width);
    (fit->is_joint ? differentiate_joint_fit : differentiate_local_fit)(fit, state);
  }
  find_gate(fit, query->results.jacobian != NULL, state);
}

/* conf^2 = noise^2 * (1 + leverage) + (the line's error * the line's share)^2 + the local variance
 */
double lwpr_v1_sharp_conf(const lwpr_v1_sharp *fit, const lwpr_v1_sharp_state *state,
                          size_t output) {
  const size_t placed = padded(fit->placed);
  const double noise = fit->noise[output];
  const double line_share = state->line_weight / (state->line_weight + state->field_weight);
  const double of_line = fit->line_error[output] * line_share;
  const double local = dot(fit->local_variances + output * placed, state->narrow, placed) /
                       (state->narrow_sum + fit->narrow_floor);
  const double conf = sqrt(noise * noise * (1 + state->leverage) + of_line * of_line + local);
  return is_nan(conf) ? HUGE_VAL : fit->scale[fit->n_in + output] * conf;
}
