/* The public functions: a file's heading, the checks on a query, and the output limits. */

#include <stdint.h>

#include "internal/checksum.h"
#include "internal/exponential.h"
#include "internal/learners.h"
#include "internal/vector.h"
#include "lwpr_predictor.h"

/* The heading: the mark with its final 0, the version, the checksum of all that follows it, and
 * the count of the numbers after the heading. */
#define MARK "lwpr-predictor\n"
enum { VERSION_AT = 16, CHECKSUM_AT = 20, COUNT_AT = 24, HEADING_BYTES = 32 };
enum { VERSION = 2 };
/* No product of two dimensions overflows 32 bits. */
enum { MAX_DIMENSION = 16384 };
#define MAX_INPUT 1e50

/* What the files of both learners start with. */
typedef struct common_part {
  int is_auto;
  lwpr_dimensions dimensions;
  double n_data;
  /* The least and the most y of each output. */
  const double *limits;
} common_part;

static common_part take_common_part(lwpr_cursor *cursor) {
  common_part part;
  part.is_auto = take_flag(cursor);
  part.dimensions.n_in = take_count(cursor, 1, MAX_DIMENSION);
  part.dimensions.n_out = take_count(cursor, 1, MAX_DIMENSION);
  part.n_data = take_number(cursor);
  part.limits = take_rows(cursor, part.dimensions.n_out, 2);
  return part;
}

static uint32_t word_at(const unsigned char *bytes) {
  return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

typedef struct learner {
  void (*check)(lwpr_cursor *, lwpr_dimensions, lwpr_work *);
  void (*predict)(lwpr_cursor *, lwpr_dimensions, lwpr_work *, const lwpr_query *);
} learner;

/* The code for the numbers after a heading. A classic model's are the same in every version. */
static learner learner_of(const common_part *common, const double *numbers) {
  const learner classic = {lwpr_classic_check, lwpr_classic_predict};
  const learner auto_v1 = {lwpr_auto_v1_check, lwpr_auto_v1_predict};
  const learner auto_v2 = {lwpr_auto_check, lwpr_auto_predict};
  const unsigned char *heading = (const unsigned char *)numbers - HEADING_BYTES;
  if (!common->is_auto) return classic;
  return word_at(heading + VERSION_AT) == 1 ? auto_v1 : auto_v2;
}

static int has_little_endian_doubles(void) {
  const double one = 1;
  unsigned char bytes[sizeof one];
  memcpy(bytes, &one, sizeof one);
  return sizeof one == 8 && memcmp(bytes, "\0\0\0\0\0\0\xf0\x3f", sizeof one) == 0;
}

/* The exponential rounds by adding a large number and taking it away again. A compiler that may
 * reorder sums leaves that out, and Clang has no macro that says so. */
static int rounds_each_sum(void) {
  const volatile double quarter = 0.25;
  return (quarter + ROUNDER) - ROUNDER == 0;
}

static lwpr_predictor_status check_heading(const unsigned char *bytes, size_t size) {
  if (!bytes || !size) return LWPR_PREDICTOR_CUT;
  if (memcmp(bytes, MARK, size < sizeof MARK ? size : sizeof MARK) != 0)
    return LWPR_PREDICTOR_WRONG_KIND;
  if (size < HEADING_BYTES) return LWPR_PREDICTOR_CUT;
  if (word_at(bytes + VERSION_AT) > VERSION) return LWPR_PREDICTOR_NEWER;
  if (word_at(bytes + VERSION_AT) == 0) return LWPR_PREDICTOR_DAMAGED;
  if (!has_little_endian_doubles() || !rounds_each_sum()) return LWPR_PREDICTOR_WRONG_MACHINE;
  if ((uintptr_t)bytes % sizeof(double)) return LWPR_PREDICTOR_MISALIGNED;

  double count;
  memcpy(&count, bytes + COUNT_AT, sizeof count);
  const double expected = (double)HEADING_BYTES + 8 * count;
  if (expected > (double)size) return LWPR_PREDICTOR_CUT;
  if (expected != (double)size || size % 8) return LWPR_PREDICTOR_DAMAGED;
  const uint32_t checksum = lwpr_checksum(bytes + COUNT_AT, (size - COUNT_AT) / 8);
  return checksum == word_at(bytes + CHECKSUM_AT) ? LWPR_PREDICTOR_OK : LWPR_PREDICTOR_DAMAGED;
}

static int are_ranges(const double *limits, size_t count) {
  for (size_t i = 0; i < count; i++) {
    const double least = limits[2 * i], most = limits[2 * i + 1];
    if (!(least <= most && least <= DBL_MAX && most >= -DBL_MAX)) return 0;
  }
  return 1;
}

lwpr_predictor_status lwpr_predictor_open(lwpr_predictor *predictor, const void *file,
                                          size_t size) {
  const lwpr_predictor closed = {0, 0, 0, 0, NULL, 0};
  *predictor = closed;
  const lwpr_predictor_status status = check_heading((const unsigned char *)file, size);
  if (status != LWPR_PREDICTOR_OK) return status;

  const double *numbers = (const double *)file + HEADING_BYTES / 8;
  const size_t count = (size - HEADING_BYTES) / 8;
  lwpr_cursor cursor = {numbers, count, 0};
  const common_part common = take_common_part(&cursor);
  if (cursor.has_failed || !are_ranges(common.limits, common.dimensions.n_out))
    return LWPR_PREDICTOR_DAMAGED;
  lwpr_work work = {NULL, common.dimensions.n_out};
  learner_of(&common, numbers).check(&cursor, common.dimensions, &work);
  if (cursor.has_failed || cursor.left) return LWPR_PREDICTOR_DAMAGED;

  predictor->n_in = common.dimensions.n_in;
  predictor->n_out = common.dimensions.n_out;
  predictor->n_data = common.n_data;
  predictor->work_count = work.used;
  predictor->numbers = numbers;
  predictor->count = count;
  return LWPR_PREDICTOR_OK;
}

static int is_valid_query(const double *x, size_t n_in, double cutoff) {
  for (size_t j = 0; j < n_in; j++)
    if (!(fabs(x[j]) <= MAX_INPUT)) return 0;
  return cutoff >= 0 && cutoff <= 1;
}

/* Makes an output's results finite, and holds its y within its limits. */
static void finish_output(const common_part *common, size_t output, double unlimited,
                          const lwpr_predictor_results *results) {
  const size_t n_in = common->dimensions.n_in;
  const double least = common->limits[2 * output], most = common->limits[2 * output + 1];
  const double y = made_finite(unlimited);
  if (results->y) results->y[output] = within(y, least, most);
  if (results->conf) results->conf[output] = made_finite(results->conf[output]);
  for (size_t j = 0; results->jacobian && j < n_in; j++) {
    double *entry = results->jacobian + output * n_in + j;
    /* Adding 0 turns -0 into 0. */
    *entry = y > least && y < most ? made_finite(*entry) + 0 : 0;
  }
}

lwpr_predictor_status lwpr_predictor_predict(const lwpr_predictor *predictor, const double *x,
                                             double cutoff, double *work, size_t work_count,
                                             const lwpr_predictor_results *results) {
  if (!predictor->numbers) return LWPR_PREDICTOR_NOT_OPEN;
  if (!work || work_count < predictor->work_count) return LWPR_PREDICTOR_SMALL_WORK_SPACE;
  if (!is_valid_query(x, predictor->n_in, cutoff)) return LWPR_PREDICTOR_BAD_INPUT;

  lwpr_cursor cursor = {predictor->numbers, predictor->count, 0};
  const common_part common = take_common_part(&cursor);
  lwpr_work rest = {work, 0};
  lwpr_query query = {x, cutoff, *results};
  query.results.y = take_work(&rest, common.dimensions.n_out);
  learner_of(&common, predictor->numbers).predict(&cursor, common.dimensions, &rest, &query);
  for (size_t output = 0; output < common.dimensions.n_out; output++)
    finish_output(&common, output, query.results.y[output], results);
  return LWPR_PREDICTOR_OK;
}

const char *lwpr_predictor_message(lwpr_predictor_status status) {
  switch (status) {
    case LWPR_PREDICTOR_OK:
      return "no error";
    case LWPR_PREDICTOR_WRONG_KIND:
      return "this is not a predictor file; lwpr convert makes one from a model file";
    case LWPR_PREDICTOR_CUT:
      return "the predictor file is cut short";
    case LWPR_PREDICTOR_DAMAGED:
      return "the predictor file is damaged";
    case LWPR_PREDICTOR_NEWER:
      return "the predictor file is from a newer release; build with that release's runtime";
    case LWPR_PREDICTOR_MISALIGNED:
      return "the predictor file must start at an address that is a multiple of 8";
    case LWPR_PREDICTOR_WRONG_MACHINE:
      return "the runtime needs little-endian IEEE 754 doubles, and a build without fast math";
    case LWPR_PREDICTOR_NOT_OPEN:
      return "the predictor is not open";
    case LWPR_PREDICTOR_BAD_INPUT:
      return "each input must be a number from -1e50 to 1e50, and the cutoff from 0 to 1";
    case LWPR_PREDICTOR_SMALL_WORK_SPACE:
      return "the work space has fewer doubles than the predictor's work_count";
  }
  return "unknown status";
}
