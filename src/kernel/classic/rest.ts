// Keeps a field from predicting with a slope that it fitted to noise.
//
// While a robot rests, its inputs hardly vary. The regression still divides the noise in y by that
// tiny variation, and gets a slope that is harmless at the resting point and enormous beside it.
// So after each sample, `beta` is set to 0 ("withheld") in a direction where all of this holds:
//
// 1. The direction is narrow: its scores hardly vary, and the field's inputs are at rest.
// 2. Across the field's width, the slope would change y by far more than y has varied.
// 3. The samples do not prove the slope.
//
// The sums stay as they are, and the next sample learns with the slope that they give. So a field
// that was only narrow for a while ends up exactly as in the C library. Only a sample that ends the
// rest with a jump has a lasting effect: it adds a ridge to the narrow directions.

import {
  Direction,
  Field,
  dense,
  diagonal,
  nIn,
  row,
  setting,
  vectorBytes,
} from '../memory/layout';
import { Setting } from '../protocol';
import { isMature } from './regression';
import { Vector, addScaled, copy, dot, larger, setScaled } from '../math/vector';
import { Workspace } from '../memory/workspace';

/** A variance under this share of the squared width is narrow: a spread of 1% of the width. */
const NARROW: f64 = 1e-4;
/** The limit on the sum over all inputs. It applies when a robot starts to move along one line. */
const BARELY_MOVED: f64 = 0.1;
/** The limit on the sum over all inputs, in a field that has too few samples to predict yet. */
const NARROW_WHILE_UNTRUSTED: f64 = 1e-5;
/**
 * Below this relative variance, scores are only rounding errors, however well they seem to fit y.
 */
const ROUNDING: f64 = 1e-18;
/** A resting input has jumped when it is this many standard deviations from its mean. */
const JUMP: f64 = 15;
/** A change in y of more than this many standard deviations is off the scale. */
const MAX_DEVIATIONS: f64 = 10;
/** The t statistic that proves a slope. It is high because filtered noise inflates it. */
const PROOF_T: f64 = 20;
/** With fewer recorded errors than this, the noise cannot be estimated. */
const MIN_ERRORS: f64 = 8;

/** 1/width² along a direction. Inputs are normalised, so a width counts as 1 at most. */
function sharpness(field: Field, U: Vector): f64 {
  const D = field.metric.D;
  let q = 0.0;
  if (dense) for (let j = 0; j < nIn; j++) q += U[j] * dot(row(D, j), U, vectorBytes);
  else for (let j = 0; j < nIn; j++) q += U[j] * (D[j] * U[j]);
  return larger(1, q);
}

/** An input's variance over the squared width. */
function relativeVariance(field: Field, input: i32): f64 {
  return field.var_x[input] * larger(1, field.metric.D[diagonal(input)]);
}

/** Whether the field's inputs vary so little that they count as resting. */
function inputsRest(field: Field): bool {
  let least = Infinity;
  let total = 0.0;
  for (let j = 0; j < nIn; j++) {
    least = min(least, relativeVariance(field, j));
    total += relativeVariance(field, j);
  }
  const samples = field.first.n_data;
  if (samples > 2 * <f64>nIn) return least < NARROW || total < BARELY_MOVED;
  // A handful of ordinary samples often agree in one input by chance, so here all must rest.
  return samples > 2.5 && total < NARROW_WHILE_UNTRUSTED;
}

function isNarrow(field: Field, direction: Direction): bool {
  const limit = NARROW * direction.sum_w;
  return direction.SSs2 < limit && direction.SSs2 * sharpness(field, direction.U) < limit;
}

function seesOnlyRounding(field: Field, direction: Direction): bool {
  const variance = direction.SSs2 / direction.sum_w;
  const squaredSize = dot(field.mean_x, field.mean_x, vectorBytes);
  return variance < ROUNDING * (squaredSize + 1 / sharpness(field, direction.U));
}

/** The part of Σ w·e² that the direction's slope accounts for. */
function explainedSquares(direction: Direction): f64 {
  return (direction.SSYres * direction.SSYres) / direction.SSs2;
}

/** The square of the largest change in y that is not far more than y has varied in this field. */
export function largestSquaredChange(direction: Direction): f64 {
  let variance = direction.sum_e_cv2 / direction.sum_w;
  for (let d: Direction | null = direction; d; d = d.previous) {
    variance += explainedSquares(d) / d.sum_w;
  }
  return MAX_DEVIATIONS * MAX_DEVIATIONS * variance;
}

function isOffScale(change: f64, direction: Direction): bool {
  return change * change > largestSquaredChange(direction);
}

function isTooSteep(field: Field, direction: Direction): bool {
  return isOffScale(direction.beta / Math.sqrt(sharpness(field, direction.U)), direction);
}

/**
 * Whether the slope is statistically significant. The explained variance includes every direction
 * whose SSs2 is less than 100 times this one's.
 */
function isProven(field: Field, direction: Direction): bool {
  if (seesOnlyRounding(field, direction)) return false;
  const last = field.lastUsed ? changetype<Direction>(field.lastUsed) : field.first;
  // `sum_e_cv2` starts when the field begins to predict, and again when it matures.
  const isYoung = field.sum_e2 == 0;
  const start = isYoung ? 2 * <f64>nIn : 0.1 / (1 - field.first.lambda);
  const errors = min(field.first.n_data - start, last.n_data);
  if (errors < MIN_ERRORS) return direction.wasProven;
  let explained = 0.0;
  for (let other: Direction | null = field.first; other; other = other.next) {
    if (other.SSs2 < 100 * direction.SSs2) explained += explainedSquares(other) / other.sum_w;
  }
  return explained * errors > (PROOF_T * PROOF_T * last.sum_e_cv2) / last.sum_w;
}

function fitsNoise(field: Field, direction: Direction): bool {
  return isNarrow(field, direction) && isTooSteep(field, direction) && !isProven(field, direction);
}

/** Whether the field is resting, which the caller stores in its `isResting`. */
export function detectRest(field: Field): bool {
  for (let direction: Direction | null = field.first; direction; direction = direction.next) {
    if (isNarrow(field, direction)) return inputsRest(field);
  }
  return false;
}

/** Whether this one sample makes up most of an input's variance, which was narrow before it. */
function movesRestingInput(field: Field, w: f64, z: Vector): bool {
  const share = w / (field.first.lambda * field.first.sum_w + w);
  for (let j = 0; j < nIn; j++) {
    const before = field.var_x[j] - share * z[j] * z[j];
    const wasNarrow = before * larger(1, field.metric.D[diagonal(j)]) < NARROW;
    if (wasNarrow && z[j] * z[j] > JUMP * JUMP * before) return true;
  }
  return false;
}

/** Raises SSs2, as if the scores had varied that much and y had not followed. */
function addRidge(direction: Direction, ridge: f64): void {
  direction.SSs2 += ridge;
  addScaled(direction.SSXres, ridge, direction.U, vectorBytes);
  setScaled(direction.P, 1 / direction.SSs2, direction.SSXres, vectorBytes);
  direction.beta = direction.SSYres / direction.SSs2;
}

/**
 * Clears the errors that `restoreSlopes` recorded before the field matured. Only `isProven` needs
 * them, and the C library does not record them.
 */
function dropEarlyErrors(field: Field): void {
  if (field.sum_e2 != 0) return;
  for (let d: Direction | null = field.first; d; d = d.next) d.sum_e_cv2 = 0;
}

/**
 * Prepares a resting field for the regression on one sample: it restores the withheld slopes, and
 * adds a ridge if the sample jumps away. Call it with z = x − mean_x in the workspace, and t = y −
 * beta0.
 */
export function restoreSlopes(field: Field, w: f64, t: f64, space: Workspace): void {
  const z = space.d;
  copy(z, space.z, vectorBytes);
  const jumps = movesRestingInput(field, w, z);
  let error = t;
  for (let direction: Direction | null = field.first; direction; direction = direction.next) {
    direction.wasProven = isTooSteep(field, direction); // an unproven steep slope would be 0 here
    if (direction.beta == 0 && direction.SSs2 > 0) {
      direction.beta = direction.SSYres * (1 / direction.SSs2);
    }
    const s = dot(direction.U, z, vectorBytes);
    const isFarOut = jumps || isOffScale(direction.beta * s, direction);
    if (isFarOut && isNarrow(field, direction) && !isProven(field, direction)) {
      addRidge(direction, dot(z, z, vectorBytes));
    }
    addScaled(z, -s, direction.P, vectorBytes);
    error -= direction.beta * s;
    // The regression records errors only once the field is mature, and `isProven` needs them
    // sooner.
    if (!isMature(field.first, field)) {
      direction.sum_e_cv2 = direction.lambda * direction.sum_e_cv2 + w * error * error;
    }
  }
  if (isMature(field.first, field)) dropEarlyErrors(field);
}

/**
 * Sets `beta` to 0 in the directions that fit noise. Call it after the field has learned a sample.
 */
export function withholdSlopes(field: Field): void {
  const wasResting = field.isResting;
  field.isResting = detectRest(field);
  if (!field.isResting) {
    if (wasResting) dropEarlyErrors(field);
    return;
  }
  for (let direction: Direction | null = field.first; direction; direction = direction.next) {
    if (!wasResting) direction.wasProven = false;
    if (fitsNoise(field, direction)) direction.beta = 0;
  }
}

/**
 * Whether a direction has a slope that was fitted to rounding errors. Only a file from the C
 * library or from an older release can have one. XML with six decimals can round SSs2 to 0.
 */
export function fitsRounding(field: Field, direction: Direction): bool {
  return (
    field.isResting &&
    direction.SSs2 > 0 &&
    seesOnlyRounding(field, direction) &&
    isTooSteep(field, direction)
  );
}

/**
 * The prediction y_k of a field for which `fitsRounding` holds. At the resting point, its scores
 * are rounding errors, so the C library's order of operations is needed to get the same result.
 * Further away, where such a direction's term would be off the scale, that term is left out.
 */
export function projectedY(field: Field, x: Vector, space: Workspace): f64 {
  const z = space.z;
  for (let j = 0; j < nIn; j++) z[j] = x[j] - field.mean_x[j];
  let y = field.beta0;
  for (let direction: Direction | null = field.first; direction; direction = direction.next) {
    let s = 0.0;
    for (let j = 0; j < nIn; j++) s += direction.U[j] * z[j];
    const term = direction.beta * s;
    if (!(fitsRounding(field, direction) && isOffScale(term, direction))) y += term;
    if (direction == field.lastUsed) break;
    addScaled(z, -s, direction.P, vectorBytes);
  }
  return y;
}

/** Whether forgetting has taken SSs2 far below its starting value, which only a long rest does. */
export function hasRested(field: Field): bool {
  return field.first.SSs2 < 1e-6 * setting(Setting.initS2);
}

/**
 * Whether x ends a rest in which the field saw one point until it forgot all others. Such a field
 * still counts as mature, so unless it is restarted, the next few samples would distort its metric.
 */
export function endsRest(field: Field, x: Vector): bool {
  let distance = 0.0;
  let variance = 0.0;
  for (let j = 0; j < nIn; j++) {
    distance += (x[j] - field.mean_x[j]) * (x[j] - field.mean_x[j]);
    variance += field.var_x[j];
  }
  return distance > 1e10 * variance && field.first.n_data > 2 * <f64>nIn;
}

export class Rest {
  /** A quick test that is false for nearly every field. Where it is false, `withholdSlopes` can be skipped. */
  @inline
  static isPossible(field: Field): bool {
    let direction: Direction | null = field.first;
    do if (direction.SSs2 < NARROW * direction.sum_w) return true;
    while ((direction = direction.next));
    return field.isResting;
  }
}
