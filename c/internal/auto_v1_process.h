/* A Gaussian process of the broad part in a file of version 1. z is the scaled input with a 1 after
 * it. With d = z - a cell's z, and s the inputs' shares, the covariance with that cell is
 *
 *   (1 + r) * exp(-r) + sum of s_j / (1 + sharpness * d_j^2), where r^2 = 3 * sum of s_j * d_j^2.
 *
 * A prediction is linear in z and these covariances. */

#ifndef LWPR_AUTO_V1_PROCESS_H
#define LWPR_AUTO_V1_PROCESS_H

#include "learners.h"

typedef struct lwpr_v1_process {
  size_t n_in, n_out;
  /* Of z. */
  size_t width;
  size_t cells;
  double sharpness;
  /* z levels off, and goes no further than this beyond the cells' range. */
  double overhang;
  const double *mean, *scale, *least, *most, *share;
  /* A row for each cell. */
  const double *points;
  /* A row for each output. */
  const double *weights;
} lwpr_v1_process;

/* One set of constants for the process's variance, with the Cholesky factor that they give. */
typedef struct lwpr_v1_variant {
  double noise, drift, line_weight;
  const double *factor;
} lwpr_v1_variant;

/* What is known of one input. */
typedef struct lwpr_v1_probe {
  /* The covariances follow z. */
  double *z, *covariances;
  /* For each input: the derivative of z, and how much levelling off has reduced z. */
  double *slope, *excess;
  /* For each cell: r, and exp(-r). */
  double *reach, *decay;
  /* The least r^2 / 3. */
  double nearest;
  /* For each output: the prediction, and a row with its gradient by z. */
  double *y, *gradients;
  /* Each step uses these as it needs them. */
  double *direction, *solved;
} lwpr_v1_probe;

void lwpr_v1_process_take(lwpr_v1_process *process, lwpr_cursor *cursor,
                          lwpr_dimensions dimensions);
void lwpr_v1_process_take_variant(lwpr_v1_variant *variant, lwpr_cursor *cursor, size_t cells);
void lwpr_v1_process_take_probe(lwpr_v1_probe *probe, const lwpr_v1_process *process,
                                lwpr_work *work);

/* Works out y, and for a query that asks for the Jacobian the gradients. */
void lwpr_v1_process_predict(const lwpr_v1_process *process, const lwpr_query *query,
                             lwpr_v1_probe *probe);

/* The variance of a sample at the probe. A cell's recency is 1 for now, and falls with its age. */
double lwpr_v1_process_variance(const lwpr_v1_process *process, const lwpr_v1_variant *variant,
                                const double *recency, lwpr_v1_probe *probe);

#endif
