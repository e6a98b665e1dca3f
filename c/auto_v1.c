/* An auto model in a file of version 1, which releases up to 0.3 wrote. With B the broad part's
 * prediction and S the sharp fit's,
 *
 *   y = B + trust * remoteness * in_range * gate * bounded(S - B).
 *
 * Such files must keep their answers, so this code does not follow the kernel. */

#include "internal/auto_v1_process.h"
#include "internal/auto_v1_sharp.h"
#include "internal/exponential.h"

enum { QUICK, STEADY, VARIANTS };
/* The file has these for each output. */
enum { TRUST, BOUND, STEADY_SHARE, AMPLITUDE, FORGETTING, OUTPUT_NUMBERS };
/* The nearness falls to the default cutoff where an input is far: this is -ln 0.001. */
#define EXPONENT_WHEN_FAR 6.907755278982137

typedef struct model {
  lwpr_v1_sharp fit;
  /* The current process, and its predecessor while that fades out. A model that has not learned
   * since an older release has neither, and predicts with its sharp fit alone. */
  size_t process_count;
  lwpr_v1_process processes[2];
  double old_share;
  /* Of the current process. */
  const double *recency;
  lwpr_v1_variant variants[VARIANTS];
  /* The latest sample's z. Within the radius of it, the sharp fit loses `near_share` of its part.
   */
  const double *latest;
  double squared_radius, near_share;
  double excess_factor;
  /* The squared distance from the nearest cell at which an input is far. */
  double far_square;
  const double *outputs;
} model;

typedef struct scratch {
  lwpr_v1_sharp_state sharp;
  lwpr_v1_probe probes[2];
  double remoteness;
  /* remoteness * in_range * gate, and its gradient by x. */
  double opening, *opening_gradient;
  double variances[VARIANTS];
} scratch;

/* Returns 0 for a model that has learned nothing, whose file ends here. */
static int take_model(model *m, lwpr_cursor *cursor, lwpr_dimensions dimensions) {
  const size_t fields = take_count(cursor, 0, cursor->left);
  if (!fields) return 0;
  lwpr_v1_sharp_take(&m->fit, cursor, dimensions, fields);
  m->process_count = take_count(cursor, 0, 2);
  if (!m->process_count) return 1;
  for (size_t i = 0; i < m->process_count; i++)
    lwpr_v1_process_take(&m->processes[i], cursor, dimensions);
  m->old_share = m->process_count == 2 ? take_number(cursor) : 0;
  m->recency = take_vector(cursor, m->processes[0].cells);
  for (int variant = 0; variant < VARIANTS; variant++)
    lwpr_v1_process_take_variant(&m->variants[variant], cursor, m->processes[0].cells);
  m->latest = take_vector(cursor, dimensions.n_in);
  m->squared_radius = take_number(cursor);
  m->near_share = take_number(cursor);
  m->excess_factor = take_number(cursor);
  m->far_square = take_number(cursor);
  m->outputs = take_rows(cursor, dimensions.n_out, OUTPUT_NUMBERS);
  return 1;
}

static void take_scratch(scratch *s, const model *m, lwpr_work *work) {
  lwpr_v1_sharp_take_state(&s->sharp, &m->fit, work);
  for (size_t i = 0; i < m->process_count; i++)
    lwpr_v1_process_take_probe(&s->probes[i], &m->processes[i], work);
  s->opening_gradient = take_work(work, m->fit.n_in);
}

void lwpr_auto_v1_check(lwpr_cursor *cursor, lwpr_dimensions dimensions, lwpr_work *work) {
  model m;
  scratch s;
  if (take_model(&m, cursor, dimensions)) take_scratch(&s, &m, work);
}

/* How near the input is to what the model has learned, from 1 to 0. */
static double nearness(const model *m, const scratch *s) {
  const lwpr_v1_sharp *fit = &m->fit;
  double beyond = 0, exponent;
  if (m->process_count) {
    for (size_t j = 0; j < fit->n_in; j++) beyond = larger(beyond, fabs(s->probes[0].excess[j]));
    exponent = larger(EXPONENT_WHEN_FAR * s->probes[0].nearest / m->far_square, beyond * beyond);
  } else {
    for (size_t j = 0; j < fit->n_in; j++)
      beyond = larger(beyond, larger(fit->least[j] - s->sharp.z[j], s->sharp.z[j] - fit->most[j]));
    exponent = larger(EXPONENT_WHEN_FAR * s->sharp.nearest_q / fit->far_q, beyond * beyond / 2);
  }
  return flushed(exponential(-exponent));
}

/* The derivative of S by a raw input. */
static double sharp_slope(const lwpr_v1_sharp *fit, const scratch *s, size_t output, size_t j) {
  return s->sharp.gradients[output * fit->width + j] * fit->scale[fit->n_in + output] /
         fit->scale[j];
}

static void report_sharp_fit(const lwpr_v1_sharp *fit, const scratch *s, size_t output,
                             const lwpr_predictor_results *results) {
  results->y[output] = s->sharp.y[output];
  if (results->conf) results->conf[output] = lwpr_v1_sharp_conf(fit, &s->sharp, output);
  for (size_t j = 0; results->jacobian && j < fit->n_in; j++)
    results->jacobian[output * fit->n_in + j] = sharp_slope(fit, s, output, j);
}

/* remoteness = 1 - near_share * exp(-u^2), where u is the squared distance from the latest sample
 * over the squared radius. in_range = exp(-v), where v grows with the squared excess. */
static void find_opening(const model *m, int with_gradient, scratch *s) {
  const lwpr_v1_process *process = &m->processes[0];
  const lwpr_v1_probe *probe = &s->probes[0];
  double u = 0, v = 0;
  for (size_t j = 0; j < process->n_in; j++) {
    const double offset = probe->z[j] - m->latest[j];
    u += process->share[j] * offset * offset / m->squared_radius;
    v += process->share[j] * probe->excess[j] * probe->excess[j] * m->excess_factor;
  }
  const double closed = m->near_share * decay(u * u), in_range = decay(v), gate = s->sharp.gate;
  s->remoteness = 1 - closed;
  s->opening = s->remoteness * in_range * gate;

  for (size_t j = 0; with_gradient && j < process->n_in; j++) {
    const double twice = 2 * process->share[j], slope = probe->slope[j];
    const double of_u = twice * (probe->z[j] - m->latest[j]) * slope / m->squared_radius;
    const double of_v =
        twice * m->excess_factor * probe->excess[j] * (1 / process->scale[j] - slope);
    const double of_gate = s->sharp.gate_gradient[j] / m->fit.scale[j];
    s->opening_gradient[j] = s->remoteness * in_range * of_gate - s->opening * of_v;
    if (closed != 0) s->opening_gradient[j] += 2 * u * closed * in_range * gate * of_u;
  }
}

/* With v = (difference / bound)^16, it is difference / (1 + v)^(1/16). */
static double bounded(double difference, double bound, double *slope) {
  const double ratio = within(difference / bound, -1e15, 1e15);
  *slope = 0;
  if (is_nan(ratio)) return 0;
  const double power3 = ratio * ratio * ratio, power4 = power3 * ratio;
  const double inverse = 1 / (1 + power3 * (power4 * power4 * power4) * ratio);
  const double factor = sqrt(sqrt(sqrt(sqrt(inverse))));
  *slope = factor * inverse;
  return bound * ratio * factor;
}

/* The derivative of B by a raw input. */
static double broad_slope(const model *m, const scratch *s, size_t output, size_t j) {
  const size_t at = output * m->fit.width + j;
  const double slope = (1 - m->old_share) * s->probes[0].gradients[at] * s->probes[0].slope[j];
  if (m->process_count == 1) return slope;
  return slope + m->old_share * s->probes[1].gradients[at] * s->probes[1].slope[j];
}

/* The parts' confs are mixed as their predictions are. Away from the path being taught, the
 * broad part's conf is widened by its extra error on old rows. */
static double blended_conf(const model *m, const scratch *s, size_t output) {
  const double *numbers = m->outputs + output * OUTPUT_NUMBERS;
  /* Until a first error has calibrated the broad part's conf, only the sharp fit's is used. */
  const double share = numbers[AMPLITUDE] != 0 ? numbers[TRUST] * s->opening : 1;
  const double of_sharp = share != 0 ? share * lwpr_v1_sharp_conf(&m->fit, &s->sharp, output) : 0;
  if (share == 1) return of_sharp;

  double excess = 0;
  for (size_t j = 0; j < m->fit.n_in; j++)
    excess += s->probes[0].excess[j] * s->probes[0].excess[j];
  const double variance = s->variances[QUICK] +
                          numbers[STEADY_SHARE] * (s->variances[STEADY] - s->variances[QUICK]) +
                          excess / (double)m->fit.n_in;
  const double conf = (1 - share) * sqrt(numbers[AMPLITUDE] * variance) +
                      (s->remoteness - share) * numbers[FORGETTING] + of_sharp;
  return is_nan(conf) ? HUGE_VAL : conf;
}

static void report_blend(const model *m, const scratch *s, size_t output,
                         const lwpr_predictor_results *results) {
  const double *numbers = m->outputs + output * OUTPUT_NUMBERS;
  const double share = numbers[TRUST] * s->opening;
  double broad = s->probes[0].y[output], slope;
  if (m->process_count == 2) broad += m->old_share * (s->probes[1].y[output] - broad);
  const double correction = bounded(s->sharp.y[output] - broad, numbers[BOUND], &slope);
  results->y[output] = broad + share * correction;
  if (results->conf) results->conf[output] = blended_conf(m, s, output);

  for (size_t j = 0; results->jacobian && j < m->fit.n_in; j++) {
    double entry = broad_slope(m, s, output, j);
    if (share != 0)
      entry += numbers[TRUST] * correction * s->opening_gradient[j] +
               share * slope * (sharp_slope(&m->fit, s, output, j) - entry);
    results->jacobian[output * m->fit.n_in + j] = entry;
  }
}

void lwpr_auto_v1_predict(lwpr_cursor *cursor, lwpr_dimensions dimensions, lwpr_work *work,
                          const lwpr_query *query) {
  const lwpr_predictor_results *results = &query->results;
  model m;
  scratch s;
  if (!take_model(&m, cursor, dimensions)) {
    report_nothing_known(dimensions, results);
    return;
  }
  take_scratch(&s, &m, work);
  lwpr_v1_sharp_predict(&m.fit, query, &s.sharp);
  for (size_t i = 0; i < m.process_count; i++)
    lwpr_v1_process_predict(&m.processes[i], query, &s.probes[i]);
  if (m.process_count) find_opening(&m, results->jacobian != NULL, &s);
  for (int variant = 0; m.process_count && results->conf && variant < VARIANTS; variant++)
    s.variances[variant] =
        lwpr_v1_process_variance(&m.processes[0], &m.variants[variant], m.recency, &s.probes[0]);

  const int is_covered = nearness(&m, &s) > query->cutoff;
  for (size_t output = 0; output < dimensions.n_out; output++) {
    if (results->covered) results->covered[output] = (unsigned char)is_covered;
    if (m.process_count)
      report_blend(&m, &s, output, results);
    else
      report_sharp_fit(&m.fit, &s, output, results);
  }
}
