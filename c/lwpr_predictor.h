/* Predicts from a predictor file inside a real-time loop. docs/real-time.md is the guide.
 *
 * No function allocates, takes a lock, calls the system or keeps any state. Several threads may
 * predict from one predictor at once, each with its own work space.
 */

#ifndef LWPR_PREDICTOR_H
#define LWPR_PREDICTOR_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The cutoff of a prediction that names none. */
#define LWPR_PREDICTOR_DEFAULT_CUTOFF 0.001

typedef enum lwpr_predictor_status {
  LWPR_PREDICTOR_OK = 0,
  /* The bytes are something else, such as a model file. */
  LWPR_PREDICTOR_WRONG_KIND = 1,
  LWPR_PREDICTOR_CUT = 2,
  LWPR_PREDICTOR_DAMAGED = 3,
  /* The file's version is higher than this runtime knows. */
  LWPR_PREDICTOR_NEWER = 4,
  /* The file does not start at a multiple of 8 bytes. */
  LWPR_PREDICTOR_MISALIGNED = 5,
  /* This machine's double is not the little-endian one of IEEE 754, or the build reorders sums. */
  LWPR_PREDICTOR_WRONG_MACHINE = 6,
  /* The predictor is all zeros, or opening it failed. */
  LWPR_PREDICTOR_NOT_OPEN = 7,
  /* An input is not finite or is beyond 1e50, or the cutoff is not from 0 to 1. */
  LWPR_PREDICTOR_BAD_INPUT = 8,
  LWPR_PREDICTOR_SMALL_WORK_SPACE = 9
} lwpr_predictor_status;

/* A view of a file in the caller's memory. It may be copied, and needs no closing. */
typedef struct lwpr_predictor {
  size_t n_in;
  size_t n_out;
  /* How many samples the model had learned. */
  double n_data;
  /* How many doubles of work space a prediction needs. It changes as the model learns. */
  size_t work_count;

  /* Private to the runtime. */
  const double *numbers;
  size_t count;
} lwpr_predictor;

/* Where a prediction goes. What is NULL is not worked out. */
typedef struct lwpr_predictor_results {
  /* Each has n_out entries. */
  double *y;
  double *conf;
  /* 1 where the model has learned near the input, and otherwise 0. */
  unsigned char *covered;
  /* n_out rows of n_in: entry [i * n_in + j] is the derivative of output i by input j. */
  double *jacobian;
} lwpr_predictor_results;

/* Checks all of a file, which takes milliseconds, so call it outside the real-time thread.
 * The bytes must stay in place and unchanged for as long as the predictor is used. */
lwpr_predictor_status lwpr_predictor_open(lwpr_predictor *predictor, const void *file, size_t size);

/* Predicts at the n_in inputs of x. Every result is finite. After an error, none is written.
 * The work space has work_count doubles, whose values do not matter. */
lwpr_predictor_status lwpr_predictor_predict(const lwpr_predictor *predictor, const double *x,
                                             double cutoff, double *work, size_t work_count,
                                             const lwpr_predictor_results *results);

/* Says what a status means, in a constant string. */
const char *lwpr_predictor_message(lwpr_predictor_status status);

#ifdef __cplusplus
}
#endif

#endif
