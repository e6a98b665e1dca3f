#include "internal/auto_fit.h"

#include "internal/vector.h"

void lwpr_fit_take(lwpr_fit *fit, lwpr_cursor *cursor, const lwpr_scaling *scaling, int is_local) {
  lwpr_fields_take(&fit->fields, cursor, scaling);
  const size_t count = fit->fields.count, n_out = scaling->n_out;
  fit->is_local = is_local;
  if (is_local) {
    fit->sharpness = take_number(cursor);
    fit->centres = take_rows(cursor, count, scaling->width);
    fit->planes = take_rows(cursor, count * n_out, scaling->width);
  } else {
    fit->line = take_rows(cursor, n_out, scaling->width);
    fit->field_heights = take_rows(cursor, n_out, padded(count));
    fit->step_heights = take_rows(cursor, n_out, scaling->step_features);
  }
}

void lwpr_fit_take_state(lwpr_fit_state *state, const lwpr_fit *fit, const lwpr_scaling *scaling,
                         lwpr_work *work) {
  lwpr_fields_take_probe(&state->probe, &fit->fields, work);
  state->y = take_work(work, scaling->n_out);
  state->gradients = take_work(work, scaling->n_out * scaling->width);
  state->terms = take_work(work, scaling->n_out);
  state->offset = take_work(work, scaling->width);
}

/* Adds the product of each output's row with some features to its y. */
static void add_term(const double *rows, size_t n_out, const double *features, size_t length,
                     lwpr_fit_state *state) {
  dot_rows(state->terms, rows, n_out, features, length);
  for (size_t output = 0; output < n_out; output++) state->y[output] += state->terms[output];
}

static void predict_jointly(const lwpr_fit *fit, const lwpr_scaling *scaling,
                            const lwpr_point *point, lwpr_fit_state *state) {
  const size_t n_out = scaling->n_out;
  lwpr_fields_weigh(&fit->fields, 1, 0, &state->probe);
  dot_rows(state->y, fit->line, n_out, point->z, scaling->width);
  add_term(fit->field_heights, n_out, state->probe.weights, padded(fit->fields.count), state);
  add_term(fit->step_heights, n_out, point->steps, scaling->step_features, state);
}

static void differentiate_jointly(const lwpr_fit *fit, const lwpr_scaling *scaling,
                                  const lwpr_point *point, lwpr_fit_state *state) {
  const size_t row = padded(scaling->n_in);
  copy(state->gradients, fit->line, scaling->n_out * scaling->width);
  for (size_t output = 0; output < scaling->n_out; output++) {
    double *gradient = state->gradients + output * scaling->width;
    const double *of_fields = fit->field_heights + output * padded(fit->fields.count);
    const double *of_steps = fit->step_heights + output * scaling->step_features;
    lwpr_fields_add_gradient(&fit->fields, of_fields, &state->probe, gradient);
    for (size_t at = 0; at < scaling->step_features; at += row)
      add_products(gradient, of_steps + at, point->step_slopes + at, row);
  }
}

/* Turns the weights into shares of their sum. One counts only above the cutoff, relative to the
 * nearest field's. */
static void share_out(const lwpr_fit *fit, double cutoff, lwpr_field_probe *probe) {
  const size_t count = fit->fields.count;
  lwpr_fields_weigh(&fit->fields, fit->sharpness, probe->nearest_q, probe);
  for (size_t k = 0; k < count; k++)
    if (!(probe->weights[k] > cutoff) && k != probe->nearest) probe->weights[k] = 0;
  const double per_weight = 1 / sum_of(probe->weights, padded(count));
  for (size_t k = 0; k < count; k++) probe->weights[k] *= per_weight;
}

/* Leaves what a field predicts for each output in `terms`, and returns its planes. */
static const double *predict_field(const lwpr_fit *fit, const lwpr_scaling *scaling, size_t field,
                                   const double *z, lwpr_fit_state *state) {
  const size_t width = scaling->width;
  const double *planes = fit->planes + field * scaling->n_out * width;
  set_difference(state->offset, z, fit->centres + field * width, width);
  dot_rows(state->terms, planes, scaling->n_out, state->offset, width);
  return planes;
}

static void predict_locally(const lwpr_fit *fit, const lwpr_scaling *scaling, const double *z,
                            double cutoff, lwpr_fit_state *state) {
  share_out(fit, cutoff, &state->probe);
  clear(state->y, scaling->n_out);
  for (size_t k = 0; k < fit->fields.count; k++) {
    const double share = state->probe.weights[k];
    if (share == 0) continue;
    predict_field(fit, scaling, k, z, state);
    for (size_t output = 0; output < scaling->n_out; output++)
      state->y[output] += share * state->terms[output];
  }
}

static void differentiate_locally(const lwpr_fit *fit, const lwpr_scaling *scaling, const double *z,
                                  lwpr_fit_state *state) {
  const size_t width = scaling->width;
  clear(state->gradients, scaling->n_out * width);
  for (size_t k = 0; k < fit->fields.count; k++) {
    const double share = state->probe.weights[k];
    if (share == 0) continue;
    const double *planes = predict_field(fit, scaling, k, z, state);
    double *pull = state->offset;
    set_difference(pull, state->probe.pull, fit->fields.pulls + k * width, width);
    for (size_t output = 0; output < scaling->n_out; output++) {
      const double lead = state->terms[output] - state->y[output];
      add_two_scaled(state->gradients + output * width, -fit->sharpness * share * lead, pull, share,
                     planes + output * width, width);
    }
  }
}

void lwpr_fit_predict(const lwpr_fit *fit, const lwpr_scaling *scaling, const lwpr_point *point,
                      const lwpr_query *query, lwpr_fit_state *state) {
  if (fit->is_local) {
    predict_locally(fit, scaling, point->z, query->cutoff, state);
    if (query->results.jacobian) differentiate_locally(fit, scaling, point->z, state);
  } else {
    predict_jointly(fit, scaling, point, state);
    if (query->results.jacobian) differentiate_jointly(fit, scaling, point, state);
  }
}
