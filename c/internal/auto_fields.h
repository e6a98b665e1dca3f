/* Receptive fields that share one metric D. A field with the centre c has
 * q = (z - c)' * D * (z - c), and at a sharpness s the weight w = exp(-s * q / 2), whose gradient
 * is -s * w * (D * z - D * c). */

#ifndef LWPR_AUTO_FIELDS_H
#define LWPR_AUTO_FIELDS_H

#include "auto_scaling.h"

typedef struct lwpr_fields {
  size_t n_in, width, count;
  /* The mean q from a row to the nearest centre. */
  double spacing;
  const double *metric;
  /* For each field: D * c, and then -c' * D * c / 2. */
  const double *pulls;
} lwpr_fields;

/* Where an input lies among some fields, and their weights there. */
typedef struct lwpr_field_probe {
  double *q;
  size_t nearest;
  double nearest_q;
  /* D * z */
  double *pull;
  /* Of the latest weighing. */
  double *weights;
  double sharpness;
  /* Each step uses these as it needs them. */
  double *factors;
} lwpr_field_probe;

void lwpr_fields_take(lwpr_fields *fields, lwpr_cursor *cursor, const lwpr_scaling *scaling);
void lwpr_fields_take_probe(lwpr_field_probe *probe, const lwpr_fields *fields, lwpr_work *work);

void lwpr_fields_measure(const lwpr_fields *fields, const double *z, lwpr_field_probe *probe);

/* `base_q` gets the weight 1. In a ratio of sums it cancels, and `nearest_q` prevents underflow. */
void lwpr_fields_weigh(const lwpr_fields *fields, double sharpness, double base_q,
                       lwpr_field_probe *probe);

/* Adds the gradient of the sum of height * w. Without heights, each is 1. */
void lwpr_fields_add_gradient(const lwpr_fields *fields, const double *heights,
                              lwpr_field_probe *probe, double *gradient);

#endif
