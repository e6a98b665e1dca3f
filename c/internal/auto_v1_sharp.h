/* The sharp fit in a file of version 1: a line, and receptive fields for what the line leaves. z is
 * the standardised input with a 1 after it, and q = (z - c)' * D * (z - c) for a field's centre c.
 */

#ifndef LWPR_AUTO_V1_SHARP_H
#define LWPR_AUTO_V1_SHARP_H

#include "learners.h"

typedef struct lwpr_v1_sharp {
  size_t n_in, n_out;
  /* Of z. */
  size_t width;
  /* The first `placed` fields have local variances. */
  size_t fields, placed;
  /* A joint fit has one regression on z and all fields' weights, and a local fit one per field. */
  int is_joint;
  /* A field's weight is exp(-sharpness * q / 2), and likewise its narrow weight. */
  double sharpness, narrow_sharpness;
  /* At this q, a field has as much weight as the line. */
  double far_q;
  /* The gate is half closed at this sum of narrow weights, or at this leverage. */
  double narrow_floor, halving_leverage;
  /* Of x and then y. */
  const double *mean, *scale;
  /* The range of z. */
  const double *least, *most;
  /* For each output: the deviation of the noise, and of what the line leaves. */
  const double *noise, *line_error;
  const double *line, *metric;
  /* For each field: D * c, and then -c' * D * c / 2. */
  const double *pulls;
  /* Only a local fit has centres. */
  const double *centres;
  /* Of each regression: a row for each output, and the triangle V. Its leverage is |V * f|^2. */
  const double *coefficients, *roots;
  const double *local_variances;
} lwpr_v1_sharp;

/* What is known of one input. */
typedef struct lwpr_v1_sharp_state {
  /* The fields' weights follow z. Those that do not count are 0. */
  double *z, *weights, *narrow;
  /* D * z */
  double *pull;
  double nearest_q, field_weight, line_weight, narrow_sum, leverage;
  /* How well the fit's rows support the input, from 0 to 1. */
  double gate;
  /* For each output: what the fields add, standardised, and the raw prediction. */
  double *field_y, *y;
  /* By z: a row for each output's standardised y, and the gate's. */
  double *gradients, *gate_gradient;
  /* Each step uses these as it needs them. */
  double *offset, *field_pull, *projection, *leverage_gradient, *sums;
} lwpr_v1_sharp_state;

/* @param fields Is not 0. */
void lwpr_v1_sharp_take(lwpr_v1_sharp *fit, lwpr_cursor *cursor, lwpr_dimensions dimensions,
                        size_t fields);
void lwpr_v1_sharp_take_state(lwpr_v1_sharp_state *state, const lwpr_v1_sharp *fit,
                              lwpr_work *work);

/* Works out y and the gate, and for a query that asks for the Jacobian their gradients. */
void lwpr_v1_sharp_predict(const lwpr_v1_sharp *fit, const lwpr_query *query,
                           lwpr_v1_sharp_state *state);

/* For a query that asks for conf. */
double lwpr_v1_sharp_conf(const lwpr_v1_sharp *fit, const lwpr_v1_sharp_state *state,
                          size_t output);

#endif
