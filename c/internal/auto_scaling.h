/* How an auto model sees an input. z is centred and scaled, has a 1 after it, and levels off beyond
 * the range of the rows. Each input also has steps v / sqrt(1 + v^2), with
 * v = (z - knot) * sharpness. */

#ifndef LWPR_AUTO_SCALING_H
#define LWPR_AUTO_SCALING_H

#include "learners.h"

typedef struct lwpr_scaling {
  size_t n_in, n_out;
  /* Of z. */
  size_t width;
  /* z goes no further than this beyond the range. */
  double overhang;
  /* Of x and then y. */
  const double *mean, *scale;
  /* The rows' range of z. */
  const double *least, *most;
  /* The length of what has a padded row of the inputs for each step, as the next two have. */
  size_t step_features;
  const double *knots, *sharpnesses;
} lwpr_scaling;

typedef struct lwpr_point {
  /* Before and after levelling off, and the derivative of the second by the first. */
  double *free, *z, *slope;
  /* The steps, and for a query that asks for the Jacobian their derivatives by z. */
  double *steps, *step_slopes;
} lwpr_point;

void lwpr_scaling_take(lwpr_scaling *scaling, lwpr_cursor *cursor, lwpr_dimensions dimensions);
void lwpr_scaling_take_point(lwpr_point *point, const lwpr_scaling *scaling, lwpr_work *work);
void lwpr_scaling_place(const lwpr_scaling *scaling, const lwpr_query *query, lwpr_point *point);

#endif
