/* A fit of the standardised outputs with fields. A joint fit is one regression on z, the fields'
 * weights at the sharpness 1, and the steps. A local fit is the mean, by the fields' weights, of a
 * plane in z - c for each field. */

#ifndef LWPR_AUTO_FIT_H
#define LWPR_AUTO_FIT_H

#include "auto_fields.h"

typedef struct lwpr_fit {
  lwpr_fields fields;
  int is_local;
  /* Of a joint fit: each has a row for each output. */
  const double *line, *field_heights, *step_heights;
  /* Of a local fit. `planes` has a row for each output of each field in turn. */
  double sharpness;
  const double *centres, *planes;
} lwpr_fit;

/* What a fit gives at one input. */
typedef struct lwpr_fit_state {
  lwpr_field_probe probe;
  /* For each output: y, and a row with its gradient by z. */
  double *y, *gradients;
  /* Each step uses these as it needs them. */
  double *terms, *offset;
} lwpr_fit_state;

void lwpr_fit_take(lwpr_fit *fit, lwpr_cursor *cursor, const lwpr_scaling *scaling, int is_local);
void lwpr_fit_take_state(lwpr_fit_state *state, const lwpr_fit *fit, const lwpr_scaling *scaling,
                         lwpr_work *work);

/* Works out y, and for a query that asks for the Jacobian the gradients. The fields must have been
 * measured, and may be weighed anew afterwards. */
void lwpr_fit_predict(const lwpr_fit *fit, const lwpr_scaling *scaling, const lwpr_point *point,
                      const lwpr_query *query, lwpr_fit_state *state);

#endif
