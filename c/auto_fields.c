#include "internal/auto_fields.h"

#include "internal/exponential.h"

/* Its product with a dimension fits 32 bits. */
enum { MAX_FIELDS = 16384 };

void lwpr_fields_take(lwpr_fields *fields, lwpr_cursor *cursor, const lwpr_scaling *scaling) {
  fields->n_in = scaling->n_in;
  fields->width = scaling->width;
  fields->count = take_count(cursor, 1, MAX_FIELDS);
  fields->spacing = take_number(cursor);
  fields->metric = take_rows(cursor, fields->n_in, fields->width);
  fields->pulls = take_rows(cursor, fields->count, fields->width);
}

void lwpr_fields_take_probe(lwpr_field_probe *probe, const lwpr_fields *fields, lwpr_work *work) {
  probe->q = take_work(work, fields->count);
  probe->pull = take_work(work, fields->width);
  probe->weights = take_work(work, padded(fields->count));
  probe->factors = take_work(work, fields->count);
}

void lwpr_fields_measure(const lwpr_fields *fields, const double *z, lwpr_field_probe *probe) {
  probe->pull[fields->width - 1] = probe->pull[fields->n_in] = 0;
  dot_rows(probe->pull, fields->metric, fields->n_in, z, fields->width);
  const double own_q = dot(z, probe->pull, fields->width);

  double *q = probe->q;
  double nearest_q = HUGE_VAL;
  size_t nearest = 0;
  dot_rows(q, fields->pulls, fields->count, z, fields->width);
  for (size_t k = 0; k < fields->count; k++) {
    q[k] = own_q - 2 * q[k];
    if (!(q[k] < nearest_q)) continue;
    nearest_q = q[k];
    nearest = k;
  }
  probe->nearest = nearest;
  probe->nearest_q = larger(nearest_q, 0);
}

void lwpr_fields_weigh(const lwpr_fields *fields, double sharpness, double base_q,
                       lwpr_field_probe *probe) {
  probe->sharpness = sharpness;
  for (size_t k = 0; k < fields->count; k++)
    probe->weights[k] = (base_q - probe->q[k]) * (sharpness / 2);
  exponentiate(probe->weights, fields->count);
}

void lwpr_fields_add_gradient(const lwpr_fields *fields, const double *heights,
                              lwpr_field_probe *probe, double *gradient) {
  const size_t length = padded(fields->count);
  const double sharpness = probe->sharpness, *weights = probe->weights;
  const double sum = heights ? dot(heights, weights, length) : sum_of(weights, length);
  add_scaled(gradient, -sharpness * sum, probe->pull, fields->width);
  for (size_t k = 0; k < fields->count; k++)
    probe->factors[k] = sharpness * weights[k] * (heights ? heights[k] : 1);
  add_rows(gradient, probe->factors, fields->pulls, fields->count, fields->width);
}
