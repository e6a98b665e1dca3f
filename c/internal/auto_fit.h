/* A fit of the standardised outputs: one regression on z, the fields' weights, and the steps. */

#ifndef LWPR_AUTO_FIT_H
#define LWPR_AUTO_FIT_H

#include "auto_fields.h"

typedef struct lwpr_fit {
  lwpr_fields fields;
  /* Each has a row for each output. */
  const double *line, *field_heights, *step_heights;
} lwpr_fit;

/* What a fit gives at one input. */
typedef struct lwpr_fit_state {
  lwpr_field_probe probe;
  /* For each output: y, and a row with its gradient by z. */
  double *y, *gradients;
  /* Each step uses it as it needs it. */
  double *terms;
} lwpr_fit_state;

void lwpr_fit_take(lwpr_fit *fit, lwpr_cursor *cursor, const lwpr_scaling *scaling);
void lwpr_fit_take_state(lwpr_fit_state *state, const lwpr_fit *fit, const lwpr_scaling *scaling,
                         lwpr_work *work);

/* Works out y, and for a query that asks for the Jacobian the gradients. The fields must have been
 * measured, and may be weighed anew afterwards. */
void lwpr_fit_predict(const lwpr_fit *fit, const lwpr_scaling *scaling, const lwpr_point *point,
                      const lwpr_query *query, lwpr_fit_state *state);

#endif
