/* For libFuzzer. It opens each input as it is, and again with a count and a checksum that fit,
 * since hardly any change would get past those. Whatever opens must predict finite numbers. */

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "internal/checksum.h"
#include "lwpr_predictor.h"

enum { CHECKSUM_AT = 20, COUNT_AT = 24, HEADING_BYTES = 32 };

static void open_and_predict(const uint8_t *bytes, size_t size) {
  lwpr_predictor p;
  if (lwpr_predictor_open(&p, bytes, size) != LWPR_PREDICTOR_OK) return;
  /* A few bytes can describe an empty model whose Jacobian would take gigabytes. */
  if (p.n_in * p.n_out > size) return;
  const size_t count = p.n_out * (2 + p.n_in);
  double *x = (double *)malloc(8 * p.n_in), *work = (double *)malloc(8 * p.work_count);
  double *values = (double *)malloc(8 * count);
  unsigned char *covered = (unsigned char *)malloc(p.n_out);
  if (!x || !work || !values || !covered) abort();
  const lwpr_predictor_results results = {values, values + p.n_out, covered, values + 2 * p.n_out};
  for (int round = 0; round < 2; round++) {
    for (size_t j = 0; j < p.n_in; j++) x[j] = round ? -1e50 : 0.1 * (double)j;
    if (lwpr_predictor_predict(&p, x, round ? 0 : 0.001, work, p.work_count, &results)) abort();
    for (size_t i = 0; i < count; i++)
      if (!isfinite(values[i])) abort();
  }
  free(x);
  free(work);
  free(values);
  free(covered);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  open_and_predict(data, size);
  if (size < HEADING_BYTES) return 0;
  const size_t words = size / 8;
  uint8_t *bytes = (uint8_t *)malloc(8 * words);
  if (!bytes) abort();
  memcpy(bytes, data, 8 * words);
  const double count = (double)(8 * words - HEADING_BYTES) / 8;
  memcpy(bytes + COUNT_AT, &count, sizeof count);
  const uint32_t checksum = lwpr_checksum(bytes + COUNT_AT, words - COUNT_AT / 8);
  memcpy(bytes + CHECKSUM_AT, &checksum, sizeof checksum);
  open_and_predict(bytes, 8 * words);
  free(bytes);
  return 0;
}
