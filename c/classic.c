/* A classic model: for each output, the mean of the fields' linear models by their activations w.
 * docs/algorithm.md has the formulas. */

#include "internal/exponential.h"
#include "internal/learners.h"

/* A metric that is not positive definite can make q negative. This keeps w finite. */
#define SMALLEST_Q (-200.0)

/* A field's record has these numbers, and then mean_x and the slope. */
enum { BETA0, NOISE, FIRST_DIRECTION, DIRECTIONS, FITS_ROUNDING, FIELD_NUMBERS };
/* A direction's record has these, and then U and P. A term whose square is above the limit is
 * left out. */
enum { SSS2, BETA, SQUARED_LIMIT, DIRECTION_NUMBERS };
/* The work space has these for each field that contributes. Its y is relative to the first one's.
 */
enum { HIT_FIELD, HIT_W, HIT_Y, HIT_NUMBERS };

typedef struct model {
  size_t n_in;
  /* Of a vector with an entry for each input. */
  size_t width;
  int is_bisquare;
  /* Whether metrics are whole matrices. Otherwise they are diagonals. */
  int is_dense;
  const double *norm_in;
  const double *norm_out;
  /* The numbers in a shape, which is a centre and a metric, and in the other records. */
  size_t shape_size, field_size, direction_size;
} model;

/* The fields of one output. Their shapes are stored separately, since a search reads nothing
 * else. */
typedef struct submodel {
  size_t field_count, direction_count;
  const double *shapes, *fields, *directions;
} submodel;

typedef struct scratch {
  /* The normalised input. */
  double *x;
  double *offset, *pull, *gradient;
  double *hits;
  size_t hit_count;
  /* The sum of the hits' w, and their mean y. */
  double weight, shift;
} scratch;

static model take_model(lwpr_cursor *cursor, lwpr_dimensions dimensions) {
  model m;
  m.n_in = dimensions.n_in;
  m.width = padded(m.n_in);
  m.is_bisquare = take_flag(cursor);
  m.is_dense = take_flag(cursor);
  m.norm_in = take_vector(cursor, m.n_in);
  m.norm_out = take_vector(cursor, dimensions.n_out);
  m.shape_size = m.width * (1 + (m.is_dense ? m.n_in : 1));
  m.field_size = FIELD_NUMBERS + 2 * m.width;
  m.direction_size = DIRECTION_NUMBERS + 2 * m.width;
  return m;
}

static submodel take_submodel(lwpr_cursor *cursor, const model *m) {
  submodel part;
  part.field_count = take_count(cursor, 0, cursor->left);
  part.direction_count = take_count(cursor, 0, cursor->left);
  part.shapes = take_rows(cursor, part.field_count, m->shape_size);
  part.fields = take_rows(cursor, part.field_count, m->field_size);
  part.directions = take_rows(cursor, part.direction_count, m->direction_size);
  return part;
}

/* The vectors come first, and the hits take the rest. */
enum { SCRATCH_VECTORS = 4 };

static scratch scratch_at(double *start, size_t width) {
  const scratch s = {start,
                     start + width,
                     start + 2 * width,
                     start + 3 * width,
                     start + SCRATCH_VECTORS * width,
                     0,
                     0,
                     0};
  return s;
}

static int has_directions_in_range(const model *m, const submodel *part) {
  for (size_t k = 0; k < part->field_count; k++) {
    const double *field = part->fields + k * m->field_size;
    if (!is_count(field[FIRST_DIRECTION], 0, part->direction_count)) return 0;
    const size_t left = part->direction_count - (size_t)field[FIRST_DIRECTION];
    if (!is_count(field[DIRECTIONS], 0, left)) return 0;
  }
  return 1;
}

void lwpr_classic_check(lwpr_cursor *cursor, lwpr_dimensions dimensions, lwpr_work *work) {
  const model m = take_model(cursor, dimensions);
  size_t most_fields = 0;
  for (size_t output = 0; output < dimensions.n_out && !cursor->has_failed; output++) {
    const submodel part = take_submodel(cursor, &m);
    if (!cursor->has_failed && !has_directions_in_range(&m, &part)) cursor->has_failed = 1;
    if (part.field_count > most_fields) most_fields = part.field_count;
  }
  work->used += SCRATCH_VECTORS * m.width + most_fields * HIT_NUMBERS;
}

/* Sets the scratch space's pull to D * (x - c), which is half the gradient of q. Returns q. */
static double find_pull(const model *m, const double *shape, scratch *s) {
  const double *metric = shape + m->width;
  set_difference(s->offset, s->x, shape, m->width);
  if (m->is_dense) dot_rows(s->pull, metric, m->n_in, s->offset, m->width);
  for (size_t j = 0; !m->is_dense && j < m->width; j += 2)
    store(s->pull + j, mul(load(metric + j), load(s->offset + j)));
  return dot(s->offset, s->pull, m->width);
}

static double squared_distance(const model *m, const double *shape, scratch *s) {
  if (m->is_dense) return find_pull(m, shape, s);
  pair sum = both(0);
  for (size_t j = 0; j < m->width; j += 2) {
    const pair offset = sub(load(s->x + j), load(shape + j));
    sum = add_product(sum, mul(load(shape + m->width + j), offset), offset);
  }
  return total(sum);
}

/* A q beyond which w is at most the cutoff, with a margin for rounding. */
static double reach_of(const model *m, double cutoff) {
  const double margin = 1e-9;
  if (m->is_bisquare) return 4 * (1 - sqrt(cutoff)) + margin;
  return cutoff > 0 ? within(margin - 2 * log(cutoff), 0, 2 * LARGEST_EXPONENT)
                    : 2 * LARGEST_EXPONENT;
}

static double activation(const model *m, double q) {
  const double bounded = larger(q, SMALLEST_Q);
  if (!m->is_bisquare) return exponential(-0.5 * bounded);
  const double root = larger(1 - 0.25 * bounded, 0);
  return root * root;
}

static const double *direction_of(const model *m, const submodel *part, const double *field,
                                  size_t r) {
  return part->directions + ((size_t)field[FIRST_DIRECTION] + r) * m->direction_size;
}

/* A field that was fitted to rounding errors must add up its terms in the C library's order. */
static double projected_y(const model *m, const submodel *part, const double *field, double *z) {
  double y = field[BETA0];
  for (size_t r = 0; r < (size_t)field[DIRECTIONS]; r++) {
    const double *direction = direction_of(m, part, field, r);
    const double *u = direction + DIRECTION_NUMBERS;
    double score = 0;
    for (size_t j = 0; j < m->n_in; j++) score += u[j] * z[j];
    const double term = direction[BETA] * score;
    if (!(term * term > direction[SQUARED_LIMIT])) y += term;
    add_scaled(z, -score, u + m->width, m->width);
  }
  return y;
}

static double local_y(const model *m, const submodel *part, const double *field, scratch *s) {
  const double *mean_x = field + FIELD_NUMBERS;
  set_difference(s->offset, s->x, mean_x, m->width);
  if (field[FITS_ROUNDING] != 0) return projected_y(m, part, field, s->offset);
  return field[BETA0] + dot(mean_x + m->width, s->offset, m->width);
}

/* Finds the hits, and returns y. Sums of differences lose no precision to a large offset in y. */
static double predict_y(const model *m, const submodel *part, double cutoff, double reach,
                        scratch *s) {
  double first_y = 0, sum = 0;
  s->hit_count = 0;
  s->weight = 0;
  for (size_t k = 0; k < part->field_count; k++) {
    const double q = squared_distance(m, part->shapes + k * m->shape_size, s);
    if (!(q <= reach)) continue;
    const double w = activation(m, q);
    if (!(w > cutoff)) continue;
    const double y = local_y(m, part, part->fields + k * m->field_size, s);
    if (!s->hit_count) first_y = y;
    double *hit = s->hits + HIT_NUMBERS * s->hit_count++;
    hit[HIT_FIELD] = (double)k;
    hit[HIT_W] = w;
    hit[HIT_Y] = y - first_y;
    s->weight += w;
    sum += w * hit[HIT_Y];
  }
  s->shift = s->hit_count ? sum / s->weight : 0;
  return first_y + s->shift;
}

/* The sum of score^2 / SSs2 over a field's directions. */
static double leverage(const model *m, const submodel *part, const double *field, scratch *s) {
  double sum = 0;
  set_difference(s->offset, s->x, field + FIELD_NUMBERS, m->width);
  for (size_t r = 0; r < (size_t)field[DIRECTIONS]; r++) {
    const double *direction = direction_of(m, part, field, r);
    const double *u = direction + DIRECTION_NUMBERS;
    const double score = dot(u, s->offset, m->width);
    sum += score * (score / larger(direction[SSS2], NEGLIGIBLE));
    add_scaled(s->offset, -score, u + m->width, m->width);
  }
  return sum;
}

/* conf = sqrt(|sum of w * (noise * (1 + w * leverage) + (y_k - y)^2)|) / sum of w */
static double predict_conf(const model *m, const submodel *part, scratch *s) {
  double sum = 0;
  for (size_t i = 0; i < s->hit_count; i++) {
    const double *hit = s->hits + HIT_NUMBERS * i;
    const double *field = part->fields + (size_t)hit[HIT_FIELD] * m->field_size;
    const double w = hit[HIT_W], deviation = hit[HIT_Y] - s->shift;
    sum += w * (field[NOISE] * (1 + w * leverage(m, part, field, s)) + deviation * deviation);
  }
  const double conf = sqrt(fabs(sum)) / s->weight;
  return is_nan(conf) ? HUGE_VAL : conf;
}

/* The gradient of y is the sum of (gradient of w) * (y_k - y) + w * slope, over the sum of w. */
static void predict_gradient(const model *m, const submodel *part, double norm_out, scratch *s,
                             double *target) {
  clear(s->gradient, m->width);
  for (size_t i = 0; i < s->hit_count; i++) {
    const double *hit = s->hits + HIT_NUMBERS * i;
    const size_t k = (size_t)hit[HIT_FIELD];
    const double w = hit[HIT_W];
    const double *slope = part->fields + k * m->field_size + FIELD_NUMBERS + m->width;
    find_pull(m, part->shapes + k * m->shape_size, s);
    const double per_pull = -(m->is_bisquare ? sqrt(w) : w) * (hit[HIT_Y] - s->shift);
    for (size_t j = 0; j < m->width; j += 2) {
      const pair term =
          add_product(mul(both(per_pull), load(s->pull + j)), both(w), load(slope + j));
      store(s->gradient + j, add(load(s->gradient + j), term));
    }
  }
  for (size_t j = 0; j < m->n_in; j++)
    target[j] = s->hit_count ? 1 / s->weight * s->gradient[j] * norm_out / m->norm_in[j] : 0;
}

void lwpr_classic_predict(lwpr_cursor *cursor, lwpr_dimensions dimensions, lwpr_work *work,
                          const lwpr_query *query) {
  const lwpr_predictor_results *results = &query->results;
  const model m = take_model(cursor, dimensions);
  const double reach = reach_of(&m, query->cutoff);
  scratch s = scratch_at(work->start + work->used, m.width);
  s.x[m.width - 1] = s.pull[m.width - 1] = 0;
  for (size_t j = 0; j < m.n_in; j++) s.x[j] = flushed(query->x[j] / m.norm_in[j]);

  for (size_t output = 0; output < dimensions.n_out; output++) {
    const submodel part = take_submodel(cursor, &m);
    const double norm_out = m.norm_out[output];
    results->y[output] = norm_out * predict_y(&m, &part, query->cutoff, reach, &s);
    if (results->covered) results->covered[output] = s.hit_count > 0;
    if (results->conf)
      results->conf[output] =
          norm_out * (s.hit_count ? predict_conf(&m, &part, &s) : CONF_WHERE_UNKNOWN);
    if (results->jacobian)
      predict_gradient(&m, &part, norm_out, &s, results->jacobian + output * m.n_in);
  }
}
