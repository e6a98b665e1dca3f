/* What predictor.c asks of each learner's part of a file. */

#ifndef LWPR_LEARNERS_H
#define LWPR_LEARNERS_H

#include "../lwpr_predictor.h"
#include "cursor.h"
#include "vector.h"

#define CONF_WHERE_UNKNOWN 1e20

typedef struct lwpr_dimensions {
  size_t n_in;
  size_t n_out;
} lwpr_dimensions;

/* `results.y` is never NULL here. A learner may write results that are not finite. */
typedef struct lwpr_query {
  const double *x;
  double cutoff;
  lwpr_predictor_results results;
} lwpr_query;

static inline void report_nothing_known(lwpr_dimensions dimensions,
                                        const lwpr_predictor_results *results) {
  clear(results->y, dimensions.n_out);
  for (size_t output = 0; output < dimensions.n_out; output++) {
    if (results->conf) results->conf[output] = CONF_WHERE_UNKNOWN;
    if (results->covered) results->covered[output] = 0;
  }
  if (results->jacobian) clear(results->jacobian, dimensions.n_out * dimensions.n_in);
}

/* Each check reads its learner's numbers, marks the cursor as failed if they are not valid, and
 * adds up the work space that it needs. */
void lwpr_classic_check(lwpr_cursor *cursor, lwpr_dimensions dimensions, lwpr_work *work);
void lwpr_auto_check(lwpr_cursor *cursor, lwpr_dimensions dimensions, lwpr_work *work);
void lwpr_auto_v1_check(lwpr_cursor *cursor, lwpr_dimensions dimensions, lwpr_work *work);

void lwpr_classic_predict(lwpr_cursor *cursor, lwpr_dimensions dimensions, lwpr_work *work,
                          const lwpr_query *query);
void lwpr_auto_predict(lwpr_cursor *cursor, lwpr_dimensions dimensions, lwpr_work *work,
                       const lwpr_query *query);
void lwpr_auto_v1_predict(lwpr_cursor *cursor, lwpr_dimensions dimensions, lwpr_work *work,
                          const lwpr_query *query);

#endif
