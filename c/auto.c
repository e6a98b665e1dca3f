/* An auto model's lasting part. In standardised units, with B the broad fit and S the sharp one,
 *
 *   y = bounded(free share * line) + B + sharp share * gate * ((1 - free share) * line + S - B).
 *
 * Only the first term sees the inputs before they level off. src/kernel/auto/lasting/prediction.ts
 * has the same formulas, and docs/auto.md the method. */

#include "internal/auto_fit.h"
#include "internal/exponential.h"

typedef struct model {
  /* Whether y has the gate. conf always has it. */
  int is_gated;
  const double *free_shares, *sharp_shares;
  double halving_novelty, free_bound;
  /* Local variances are averaged with weights of this sharpness over the spacing. */
  double variance_sharpness;
  /* The variance that a unit of q from the rows adds, for each unit of steepness. */
  double slope_doubt;
  /* At this q from the nearest broad field, the nearness is exp(-far_exponent). */
  double far_q, far_exponent;
  lwpr_scaling scaling;
  lwpr_fit broad, sharp;
  /* These have a row or an entry for each output. */
  const double *line, *noise, *broad_noise, *scatter, *local_variances, *steepness;
} model;

typedef struct scratch {
  lwpr_point point;
  lwpr_fit_state broad, sharp;
  double novelty, gate;
  /* By z. */
  double *gate_gradient;
} scratch;

/* Returns 0 for a model that has learned nothing, whose file ends here. */
static int take_model(model *m, lwpr_cursor *cursor, lwpr_dimensions dimensions) {
  const size_t n_out = dimensions.n_out;
  if (!take_flag(cursor)) return 0;
  m->is_gated = take_flag(cursor);
  m->free_shares = take_vector(cursor, n_out);
  m->sharp_shares = take_vector(cursor, n_out);
  m->halving_novelty = take_number(cursor);
  m->free_bound = take_number(cursor);
  m->variance_sharpness = take_number(cursor);
  m->slope_doubt = take_number(cursor);
  m->far_q = take_number(cursor);
  m->far_exponent = take_number(cursor);
  lwpr_scaling_take(&m->scaling, cursor, dimensions);
  lwpr_fit_take(&m->broad, cursor, &m->scaling);
  lwpr_fit_take(&m->sharp, cursor, &m->scaling);
  m->line = take_rows(cursor, n_out, m->scaling.width);
  m->noise = take_vector(cursor, n_out);
  m->broad_noise = take_vector(cursor, n_out);
  m->scatter = take_vector(cursor, n_out);
  m->local_variances = take_rows(cursor, n_out, padded(m->sharp.fields.count));
  m->steepness = take_rows(cursor, n_out, dimensions.n_in);
  return 1;
}

static void take_scratch(scratch *s, const model *m, lwpr_work *work) {
  lwpr_scaling_take_point(&s->point, &m->scaling, work);
  lwpr_fit_take_state(&s->broad, &m->broad, &m->scaling, work);
  lwpr_fit_take_state(&s->sharp, &m->sharp, &m->scaling, work);
  s->gate_gradient = take_work(work, m->scaling.width);
}

void lwpr_auto_check(lwpr_cursor *cursor, lwpr_dimensions dimensions, lwpr_work *work) {
  model m;
  scratch s;
  if (take_model(&m, cursor, dimensions)) take_scratch(&s, &m, work);
}

/* B cancels where there is no gate and the sharp fit has all of y. That is usual in a control loop,
 * and saves half of the Jacobian's time. */
static void predict_broadly(const model *m, const lwpr_query *query, scratch *s) {
  const size_t n_out = m->scaling.n_out;
  int cancels = !m->is_gated;
  for (size_t output = 0; output < n_out; output++) cancels &= m->sharp_shares[output] == 1;
  if (cancels) {
    clear(s->broad.y, n_out);
    clear(s->broad.gradients, n_out * m->scaling.width);
  } else {
    lwpr_fit_predict(&m->broad, &m->scaling, &s->point, query, &s->broad);
  }
}

/* The novelty is u = ln(1 + 1 / N), where N is the sum of the broad fields' exp(-q / spacing), and
 * the gate is 1 / (1 + (u / halving novelty)^8). It works with v = -ln N, since N can underflow. */
static void find_gate(const model *m, int with_gradient, scratch *s) {
  const lwpr_fields *fields = &m->broad.fields;
  lwpr_field_probe *probe = &s->broad.probe;
  lwpr_fields_weigh(fields, 2 / fields->spacing, probe->nearest_q, probe);
  const double per_sum = 1 / sum_of(probe->weights, padded(fields->count));
  const double v = probe->nearest_q / fields->spacing + log(per_sum);
  const double novelty_by_v = 1 / (1 + exponential(-v));
  s->novelty = v - log(novelty_by_v);
  const double ratio = s->novelty / m->halving_novelty, square = ratio * ratio;
  const double seventh = square * square * square * ratio;
  s->gate = 1 / (1 + seventh * ratio);
  if (!with_gradient) return;

  const double gate_by_novelty = -s->gate * s->gate * 8 * seventh / m->halving_novelty;
  clear(s->gate_gradient, fields->width);
  lwpr_fields_add_gradient(fields, NULL, probe, s->gate_gradient);
  for (size_t j = 0; j < fields->n_in; j++)
    s->gate_gradient[j] *= -per_sum * novelty_by_v * gate_by_novelty;
}

/* v / sqrt(1 + (v / bound)^2) */
static double bounded(double v, double bound, double *slope) {
  const double flat = 1 / (1 + (v / bound) * (v / bound));
  *slope = flat * sqrt(flat);
  return v * sqrt(flat);
}

static void report_y(const model *m, const scratch *s, size_t output,
                     const lwpr_predictor_results *results) {
  const lwpr_scaling *scaling = &m->scaling;
  const size_t n_in = scaling->n_in, width = scaling->width;
  const double *line = m->line + output * width;
  const double free_share = m->free_shares[output], sharp_share = m->sharp_shares[output];
  const double gate = m->is_gated ? s->gate : 1, scale = scaling->scale[n_in + output];
  const double broad = s->broad.y[output];
  const double correction =
      s->sharp.y[output] + (1 - free_share) * dot(line, s->point.z, width) - broad;
  double free_slope;
  const double free_y =
      bounded(free_share * dot(line, s->point.free, width), m->free_bound, &free_slope);
  const double y = broad + sharp_share * (correction * gate) + free_y;
  results->y[output] = scale * y + scaling->mean[n_in + output];

  for (size_t j = 0; results->jacobian && j < n_in; j++) {
    const double of_broad = s->broad.gradients[output * width + j];
    double of_correction =
        s->sharp.gradients[output * width + j] + (1 - free_share) * line[j] - of_broad;
    if (m->is_gated) of_correction = gate * of_correction + correction * s->gate_gradient[j];
    const double slope = (of_broad + sharp_share * of_correction) * s->point.slope[j] +
                         free_slope * (free_share * line[j]);
    results->jacobian[output * n_in + j] = scale * slope / scaling->scale[j];
  }
}

/* By how much levelling off holds an input back. */
static double excess_of(const lwpr_point *point, size_t input) {
  return point->free[input] - point->z[input];
}

/* In standardised units. What grows with the distance from the rows counts as the gate closes. */
static double variance_of(const model *m, const scratch *s, size_t output, double local_variance) {
  const double *steepness = m->steepness + output * m->scaling.n_in;
  const double noise = m->noise[output] * m->noise[output];
  double all_steepness = 0, beyond_range = 0;
  for (size_t j = 0; j < m->scaling.n_in; j++) {
    const double excess = excess_of(&s->point, j);
    all_steepness += steepness[j];
    beyond_range += (steepness[j] + noise) * excess * excess;
  }
  const double away = m->broad_noise[output] * m->broad_noise[output] +
                      m->slope_doubt * m->broad.fields.spacing * all_steepness * s->novelty;
  const double among = local_variance + noise * s->novelty + (noise + m->scatter[output]);
  return among + away * (1 - s->gate) * (1 - s->gate) + beyond_range;
}

static void report_conf(const model *m, scratch *s, double *conf) {
  const lwpr_scaling *scaling = &m->scaling;
  const lwpr_fields *fields = &m->sharp.fields;
  const size_t length = padded(fields->count);
  lwpr_field_probe *probe = &s->sharp.probe;
  lwpr_fields_weigh(fields, m->variance_sharpness / fields->spacing, probe->nearest_q, probe);
  const double per_weight = 1 / sum_of(probe->weights, length);
  dot_rows(s->sharp.terms, m->local_variances, scaling->n_out, probe->weights, length);
  for (size_t output = 0; output < scaling->n_out; output++) {
    const double scale = scaling->scale[scaling->n_in + output];
    const double variance =
        scale * scale * variance_of(m, s, output, s->sharp.terms[output] * per_weight);
    conf[output] = is_nan(variance) ? HUGE_VAL : sqrt(larger(variance, 0));
  }
}

/* The service's maxW: 1 among the rows, and falling to 0 away from them and beyond their range. */
static double nearness(const model *m, const scratch *s) {
  double excess = 0;
  for (size_t j = 0; j < m->scaling.n_in; j++)
    excess = larger(excess, fabs(excess_of(&s->point, j)));
  const double from_rows = m->far_exponent * s->broad.probe.nearest_q / m->far_q;
  return flushed(exponential(-larger(from_rows, excess * excess)));
}

void lwpr_auto_predict(lwpr_cursor *cursor, lwpr_dimensions dimensions, lwpr_work *work,
                       const lwpr_query *query) {
  const lwpr_predictor_results *results = &query->results;
  model m;
  scratch s;
  if (!take_model(&m, cursor, dimensions)) {
    report_nothing_known(dimensions, results);
    return;
  }
  take_scratch(&s, &m, work);
  lwpr_scaling_place(&m.scaling, query, &s.point);
  lwpr_fields_measure(&m.broad.fields, s.point.z, &s.broad.probe);
  lwpr_fields_measure(&m.sharp.fields, s.point.z, &s.sharp.probe);
  predict_broadly(&m, query, &s);
  lwpr_fit_predict(&m.sharp, &m.scaling, &s.point, query, &s.sharp);
  if (m.is_gated || results->conf) find_gate(&m, results->jacobian && m.is_gated, &s);
  for (size_t output = 0; output < dimensions.n_out; output++) report_y(&m, &s, output, results);
  if (results->conf) report_conf(&m, &s, results->conf);
  if (results->covered)
    memset(results->covered, nearness(&m, &s) > query->cutoff, dimensions.n_out);
}
