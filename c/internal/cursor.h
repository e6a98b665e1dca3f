/* Steps through the numbers of a file, and through the caller's work space. Opening and predicting
 * take the same steps, so a prediction reads only what opening has found to be there. */

#ifndef LWPR_CURSOR_H
#define LWPR_CURSOR_H

#include <stddef.h>

typedef struct lwpr_cursor {
  const double *at;
  size_t left;
  /* Once it is set, what was taken must not be read. */
  int has_failed;
} lwpr_cursor;

static inline const double *take_rows(lwpr_cursor *cursor, size_t rows, size_t width) {
  const double *start = cursor->at;
  if (width && rows > cursor->left / width) {
    cursor->has_failed = 1;
    return start;
  }
  cursor->at += rows * width;
  cursor->left -= rows * width;
  return start;
}

static inline const double *take_vector(lwpr_cursor *cursor, size_t length) {
  return take_rows(cursor, 1, length);
}

static inline double take_number(lwpr_cursor *cursor) {
  if (!cursor->left) {
    cursor->has_failed = 1;
    return 0;
  }
  cursor->left--;
  return *cursor->at++;
}

static inline int is_count(double value, size_t least, size_t most) {
  return value >= (double)least && value <= (double)most && (double)(size_t)value == value;
}

static inline size_t take_count(lwpr_cursor *cursor, size_t least, size_t most) {
  const double value = take_number(cursor);
  if (is_count(value, least, most)) return (size_t)value;
  cursor->has_failed = 1;
  return least;
}

static inline int take_flag(lwpr_cursor *cursor) { return take_count(cursor, 0, 1) == 1; }

/* If `start` is NULL, it only counts the doubles that are needed. */
typedef struct lwpr_work {
  double *start;
  size_t used;
} lwpr_work;

static inline double *take_work(lwpr_work *work, size_t count) {
  double *part = work->start ? work->start + work->used : NULL;
  work->used += count;
  return part;
}

#endif
