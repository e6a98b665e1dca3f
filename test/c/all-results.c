/* Reads queries of doubles, each a cutoff and an x, and writes for each the doubles of y, conf,
 * covered and the Jacobian. Every buffer has its exact size, so that a sanitizer sees any overrun.
 * A status other than OK becomes the exit code, plus 100. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lwpr_predictor.h"

static void require(int condition, const char *what) {
  if (condition) return;
  fprintf(stderr, "failed: %s\n", what);
  exit(1);
}

static void expect_ok(lwpr_predictor_status status) {
  if (status != LWPR_PREDICTOR_OK) _Exit(100 + (int)status);
}

/* The bytes of a NaN, which spoils any result that depends on what the memory held. */
static void *poisoned(size_t size) {
  void *memory = malloc(size ? size : 1);
  require(memory != NULL, "memory");
  return memset(memory, 0xff, size);
}

/* The bits of `wanted` choose the results. */
static lwpr_predictor_results predict(const lwpr_predictor *p, const double *query, int wanted) {
  lwpr_predictor_results results = {NULL, NULL, NULL, NULL};
  if (wanted & 1) results.y = (double *)poisoned(8 * p->n_out);
  if (wanted & 2) results.conf = (double *)poisoned(8 * p->n_out);
  if (wanted & 4) results.covered = (unsigned char *)poisoned(p->n_out);
  if (wanted & 8) results.jacobian = (double *)poisoned(8 * p->n_out * p->n_in);
  double *work = (double *)poisoned(8 * p->work_count);
  expect_ok(lwpr_predictor_predict(p, query + 1, query[0], work, p->work_count, &results));
  free(work);
  return results;
}

static void release(lwpr_predictor_results results) {
  free(results.y);
  free(results.conf);
  free(results.covered);
  free(results.jacobian);
}

static int agrees(const void *part, const void *whole, size_t size) {
  return !part || memcmp(part, whole, size) == 0;
}

static void answer(const lwpr_predictor *p, const double *query, int others) {
  const lwpr_predictor_results all = predict(p, query, 15), some = predict(p, query, others);
  require(agrees(some.y, all.y, 8 * p->n_out) && agrees(some.conf, all.conf, 8 * p->n_out) &&
              agrees(some.covered, all.covered, p->n_out) &&
              agrees(some.jacobian, all.jacobian, 8 * p->n_out * p->n_in),
          "a result is the same whichever others are asked for");
  fwrite(all.y, 8, p->n_out, stdout);
  fwrite(all.conf, 8, p->n_out, stdout);
  for (size_t i = 0; i < p->n_out; i++) {
    const double covered = all.covered[i];
    fwrite(&covered, 8, 1, stdout);
  }
  fwrite(all.jacobian, 8, p->n_out * p->n_in, stdout);
  release(all);
  release(some);
}

/* Mistakes that only a caller in C can make. */
static void check_misuse(const lwpr_predictor *p, const char *bytes, size_t size, double *query) {
  const lwpr_predictor_results none = {NULL, NULL, NULL, NULL};
  lwpr_predictor other = *p;
  char *shifted = (char *)poisoned(size + 4);
  memcpy(shifted + 4, bytes, size);
  require(lwpr_predictor_open(&other, shifted + 4, size) == LWPR_PREDICTOR_MISALIGNED, "alignment");
  require(lwpr_predictor_predict(&other, query, 0, query, 1, &none) == LWPR_PREDICTOR_NOT_OPEN,
          "a predictor that failed to open");
  require(lwpr_predictor_predict(p, query, 0, query, p->work_count - 1, &none) ==
              LWPR_PREDICTOR_SMALL_WORK_SPACE,
          "a small work space");
  free(shifted);
}

int main(int argc, char **argv) {
  FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
  require(file && fseek(file, 0, SEEK_END) == 0, "a file");
  const size_t size = (size_t)ftell(file);
  char *bytes = (char *)poisoned(size);
  require(fseek(file, 0, SEEK_SET) == 0 && fread(bytes, 1, size, file) == size, "reading");
  fclose(file);

  lwpr_predictor predictor;
  expect_ok(lwpr_predictor_open(&predictor, bytes, size));
  double *query = (double *)poisoned(8 * (1 + predictor.n_in));
  check_misuse(&predictor, bytes, size, query);
  fwrite(&predictor.n_data, 8, 1, stdout);
  for (int row = 0; fread(query, 8 * (1 + predictor.n_in), 1, stdin) == 1; row++)
    answer(&predictor, query, row % 15);
  free(query);
  free(bytes);
  return 0;
}
