#include "internal/auto_fit.h"

#include "internal/vector.h"

void lwpr_fit_take(lwpr_fit *fit, lwpr_cursor *cursor, const lwpr_scaling *scaling) {
  lwpr_fields_take(&fit->fields, cursor, scaling);
  fit->line = take_rows(cursor, scaling->n_out, scaling->width);
  fit->field_heights = take_rows(cursor, scaling->n_out, padded(fit->fields.count));
  fit->step_heights = take_rows(cursor, scaling->n_out, scaling->step_features);
}

void lwpr_fit_take_state(lwpr_fit_state *state, const lwpr_fit *fit, const lwpr_scaling *scaling,
                         lwpr_work *work) {
  lwpr_fields_take_probe(&state->probe, &fit->fields, work);
  state->y = take_work(work, scaling->n_out);
  state->gradients = take_work(work, scaling->n_out * scaling->width);
  state->terms = take_work(work, scaling->n_out);
}

/* Adds the product of each output's row with some features to its y. */
static void add_term(const double *rows, size_t n_out, const double *features, size_t length,
                     lwpr_fit_state *state) {
  dot_rows(state->terms, rows, n_out, features, length);
  for (size_t output = 0; output < n_out; output++) state->y[output] += state->terms[output];
}

static void differentiate(const lwpr_fit *fit, const lwpr_scaling *scaling, const lwpr_point *point,
                          lwpr_fit_state *state) {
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

void lwpr_fit_predict(const lwpr_fit *fit, const lwpr_scaling *scaling, const lwpr_point *point,
                      const lwpr_query *query, lwpr_fit_state *state) {
  const size_t n_out = scaling->n_out;
  lwpr_fields_weigh(&fit->fields, 1, 0, &state->probe);
  dot_rows(state->y, fit->line, n_out, point->z, scaling->width);
  add_term(fit->field_heights, n_out, state->probe.weights, padded(fit->fields.count), state);
  add_term(fit->step_heights, n_out, point->steps, scaling->step_features, state);
  if (query->results.jacobian) differentiate(fit, scaling, point, state);
}
