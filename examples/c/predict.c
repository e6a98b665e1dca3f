/* Predicts from a predictor file. It reads rows of comma-separated inputs from standard input, and
 * prints for each the y of every output and then the conf of every output. docs/real-time.md says
 * how to build it. */

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lwpr_predictor.h"

/* Reads up to the end of a stream, or of a line if `end` is '\n', and puts a 0 after the bytes.
 * It returns NULL at the end of the stream, and on an error. */
static char *read_until(FILE *stream, int end, size_t *size) {
  char *bytes = NULL;
  size_t room = 0;
  int next = 0;
  for (*size = 0; next != end && next != EOF;) {
    if (*size + 1 >= room) {
      char *grown = (char *)realloc(bytes, room = 2 * room + 256);
      if (!grown) break;
      bytes = grown;
    }
    if ((next = getc(stream)) != EOF) bytes[(*size)++] = (char)next;
  }
  if (*size && !ferror(stream) && (next == end || next == EOF)) {
    bytes[*size] = 0;
    return bytes;
  }
  free(bytes);
  return NULL;
}

static const char *after_spaces(const char *text) { return text + strspn(text, " \t\r\n"); }

/* Whether the text from `at` up to `end` is exactly `count` numbers with commas between them. */
static int parse_row(const char *at, const char *end, double *x, size_t count) {
  for (size_t j = 0; j < count; j++) {
    char *after;
    if (j && *at++ != ',') return 0;
    x[j] = strtod(at, &after);
    if (after == at) return 0;
    at = after_spaces(after);
  }
  return at == end;
}

/* `memory` has room for the inputs, y, conf and the work space. Returns an error's text, or NULL.
 */
static const char *predict_row(const lwpr_predictor *predictor, double *memory) {
  const size_t n_out = predictor->n_out;
  double *y = memory + predictor->n_in, *conf = y + n_out, *work = conf + n_out;
  const lwpr_predictor_results results = {y, conf, NULL, NULL};
  const lwpr_predictor_status status = lwpr_predictor_predict(
      predictor, memory, LWPR_PREDICTOR_DEFAULT_CUTOFF, work, predictor->work_count, &results);
  if (status != LWPR_PREDICTOR_OK) return lwpr_predictor_message(status);
  for (size_t i = 0; i < 2 * n_out; i++) printf("%.17g%c", y[i], i + 1 < 2 * n_out ? ',' : '\n');
  return fflush(stdout) == 0 ? NULL : strerror(errno);
}

static int predict_rows(const lwpr_predictor *predictor, double *memory) {
  size_t size;
  char *line;
  for (unsigned long number = 1; (line = read_until(stdin, '\n', &size)) != NULL; number++) {
    /* Spreadsheets start a file with a byte order mark. */
    const char *row = line + (number == 1 && strncmp(line, "\xef\xbb\xbf", 3) == 0 ? 3 : 0);
    const int is_blank = after_spaces(row) == line + size;
    const int is_row = parse_row(row, line + size, memory, predictor->n_in);
    free(line);
    if (is_blank) continue;
    if (!is_row) {
      fprintf(stderr, "line %lu: expected %lu numbers with commas between them\n", number,
              (unsigned long)predictor->n_in);
      return 0;
    }
    const char *error = predict_row(predictor, memory);
    if (error) {
      fprintf(stderr, "line %lu: %s\n", number, error);
      return 0;
    }
  }
  if (!feof(stdin)) perror("standard input");
  return feof(stdin);
}

static int predict_from(const char *path, const char *bytes, size_t size) {
  lwpr_predictor predictor;
  const lwpr_predictor_status status = lwpr_predictor_open(&predictor, bytes, size);
  if (status != LWPR_PREDICTOR_OK) {
    fprintf(stderr, "%s: %s\n", path, lwpr_predictor_message(status));
    return 0;
  }
  const size_t count = predictor.n_in + 2 * predictor.n_out + predictor.work_count;
  double *memory = (double *)malloc(count * sizeof *memory);
  if (!memory) perror("the work space");
  const int is_done = memory && predict_rows(&predictor, memory);
  free(memory);
  return is_done;
}

int main(int argc, char **argv) {
  if (argc != 2) {
    fputs("usage: predict FILE < rows.csv\n", stderr);
    return 2;
  }
  FILE *file = fopen(argv[1], "rb");
  size_t size = 0;
  /* What realloc returns is aligned as the runtime needs it. */
  char *bytes = file ? read_until(file, EOF, &size) : NULL;
  const int is_read = file && feof(file);
  if (!is_read) perror(argv[1]);
  if (file) fclose(file);
  const int is_done = is_read && predict_from(argv[1], bytes, size);
  free(bytes);
  return is_done ? EXIT_SUCCESS : EXIT_FAILURE;
}
