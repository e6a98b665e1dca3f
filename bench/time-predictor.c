/* Times the C runtime: time-predictor FILE QUERIES.f64. It prints microseconds as JSON: those of
 * opening the file, and the mean of a query for each set of results. */

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "lwpr_predictor.h"

static void require(int condition, const char *what) {
  if (condition) return;
  fprintf(stderr, "time-predictor: %s\n", what);
  exit(1);
}

static double *allocate(size_t count) {
  double *memory = (double *)calloc(count + 1, sizeof *memory);
  require(memory != NULL, "out of memory");
  return memory;
}

static double *read_file(const char *path, size_t *size) {
  FILE *file = fopen(path, "rb");
  require(file && fseek(file, 0, SEEK_END) == 0, path);
  *size = (size_t)ftell(file);
  double *numbers = allocate(*size / sizeof(double));
  require(fseek(file, 0, SEEK_SET) == 0 && fread(numbers, 1, *size, file) == *size, path);
  fclose(file);
  return numbers;
}

static double micros(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}

int main(int argc, char **argv) {
  require(argc == 3, "give a predictor file and a file of queries");
  size_t size, query_bytes;
  double *file = read_file(argv[1], &size), *queries = read_file(argv[2], &query_bytes);
  lwpr_predictor p;
  double start = micros();
  const lwpr_predictor_status status = lwpr_predictor_open(&p, file, size);
  require(status == LWPR_PREDICTOR_OK, lwpr_predictor_message(status));
  printf("{\"open\":%.1f", micros() - start);

  const size_t rows = query_bytes / sizeof(double) / p.n_in;
  double *y = allocate(p.n_out * (3 + p.n_in)), *work = allocate(p.work_count);
  double *conf = y + p.n_out, *jacobian = y + 3 * p.n_out;
  unsigned char *covered = (unsigned char *)(y + 2 * p.n_out);
  const char *names[] = {"predict", "conf", "jacobian", "everything"};
  for (int set = 0; set < 4; set++) {
    const lwpr_predictor_results results = {y, set & 1 ? conf : NULL, covered,
                                            set & 2 ? jacobian : NULL};
    start = micros();
    for (size_t row = 0; row < rows; row++)
      require(!lwpr_predictor_predict(&p, queries + row * p.n_in, LWPR_PREDICTOR_DEFAULT_CUTOFF,
                                      work, p.work_count, &results),
              "a prediction failed");
    printf(",\"%s\":%.4f", names[set], (micros() - start) / (double)rows);
  }
  puts("}");
  free(file);
  free(queries);
  free(y);
  free(work);
  return 0;
}
