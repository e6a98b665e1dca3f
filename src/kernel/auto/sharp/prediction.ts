// Finds the fields around an input, and blends them. Everything here is in standardised units.

import { NEGLIGIBLE_EXPONENT, exp, exponentiate } from '../../math/exp';
import { flushed, within } from '../../math/finite';
import { dotRows } from '../../algebra/matrix';
import { Vector, dot, fill, larger } from '../../math/vector';
import { paddedBytes, setDifference } from '../../math/vector';
import { lineBytes, lineSize, nIn, nOut } from '../../memory/layout';
import { Fit } from './fit';
import { weighNarrowly } from './narrow-weights';
import { Scratch } from '../scratch';

/** Keeps every later product finite. */
const MAX_DEVIATIONS: f64 = 1e30;
/** `maxW` falls to the default cutoff of 0.001 where q is far: this is −ln 0.001. */
export const EXPONENT_WHEN_FAR: f64 = 6.907755278982137;
export const DEFAULT_CUTOFF: f64 = 0.001;

/** @param column Counted through x and then y. */
export function standardised(fit: Fit, column: i32, raw: f64): f64 {
  const value = (raw - fit.mean[column]) / fit.scale[column];
  return flushed(within(value, -MAX_DEVIATIONS, MAX_DEVIATIONS));
}

export function standardiseInput(fit: Fit, x: Vector, z: Vector): void {
  for (let j = 0, n = nIn; j < n; j++) z[j] = standardised(fit, j, x[j]);
  z[nIn] = 1;
}

/** Finds the field nearest to the scratch space's z, and leaves every field's q in `weights`. */
export function findNearest(fit: Fit, space: Scratch): void {
  const q = space.weights;
  const ownQ = fit.pull(space.z, space.pull);
  dotRows(q, fit.pulls, 0, fit.fields, space.z);
  let nearest = 0;
  let nearestQ = Infinity;
  for (let k = 0, count = fit.fields; k < count; k++) {
    const distance = ownQ - 2 * q[k];
    q[k] = distance;
    if (!(distance < nearestQ)) continue;
    nearestQ = distance;
    nearest = k;
  }
  space.nearest = nearest;
  space.nearestQ = max(nearestQ, 0);
}

/**
 * Weighs the fields at the scratch space's z. A local fit's weights are relative to the nearest field's,
 * and count only above the cutoff. A joint fit's coefficients cancel each other, so it needs them all.
 */
export function weighFields(
  fit: Fit,
  space: Scratch,
  cutoff: f64,
  alsoNarrowly: bool = false,
): void {
  findNearest(fit, space);
  if (alsoNarrowly) weighNarrowly(fit, space);
  const weights = space.weights;
  const count = fit.fields;
  const perQ = -fit.sharpness / 2;
  const baseQ = fit.isJoint ? 0 : space.nearestQ;
  const least = fit.isJoint ? 0 : cutoff;
  for (let k = 0; k < count; k++) weights[k] = perQ * (weights[k] - baseQ);
  weights[count] = NEGLIGIBLE_EXPONENT;
  exponentiate(weights, paddedBytes(count));

  let sum = 0.0;
  let activeCount = 0;
  for (let k = 0; k < count; k++) {
    if (!(weights[k] > least)) continue;
    sum += weights[k];
    space.active[activeCount++] = k;
  }
  space.activeCount = activeCount;
  space.fieldWeight = sum;
  space.lineWeight = exp(within(perQ * (fit.farQ - baseQ), NEGLIGIBLE_EXPONENT, 200));
}

/** z − c, the features of a local field. */
export function offsetFrom(fit: Fit, field: i32, space: Scratch): Vector {
  setDifference(space.offset, space.z, fit.centres.row(field), lineBytes);
  return space.offset;
}

/** Sets `lineY` and `fieldY`, once the fields are weighed. */
export function blendFields(fit: Fit, space: Scratch): void {
  const y = space.fieldY;
  for (let output = 0; output < nOut; output++)
    space.lineY[output] = dot(fit.line.row(output), space.z, lineBytes);
  if (fit.isJoint) {
    const bytes = paddedBytes(lineSize + fit.fields);
    for (let output = 0; output < nOut; output++)
      y[output] = dot(fit.coefficients.row(output), space.z, bytes);
    return;
  }
  fill(y, 0, paddedBytes(nOut));
  const perWeight = 1 / (space.fieldWeight + space.lineWeight);
  for (let i = 0, count = space.activeCount; i < count; i++) {
    const field = space.activeField(i);
    const offset = offsetFrom(fit, field, space);
    const share = space.weights[field] * perWeight;
    for (let output = 0, n = nOut; output < n; output++)
      y[output] += share * dot(fit.coefficients.row(field * n + output), offset, lineBytes);
  }
}

/** Weighs and blends the fields at a raw input. */
export function predict(
  fit: Fit,
  x: Vector,
  space: Scratch,
  cutoff: f64,
  alsoNarrowly: bool = false,
): void {
  standardiseInput(fit, x, space.z);
  weighFields(fit, space, cutoff, alsoNarrowly);
  blendFields(fit, space);
}

/** An output's prediction in raw units. */
export function rawY(fit: Fit, output: i32, space: Scratch): f64 {
  const y = space.lineY[output] + space.fieldY[output];
  return fit.mean[nIn + output] + fit.scale[nIn + output] * y;
}

/**
 * How near the input is to what the fit has learned, from 1 to 0. It is reported as `maxW`. Fields can be
 * far wider than the data, so it also falls with the deviations by which an input is out of its range.
 */
export function nearness(fit: Fit, space: Scratch): f64 {
  let beyond = 0.0;
  for (let j = 0, n = nIn; j < n; j++)
    beyond = larger(beyond, larger(fit.least[j] - space.z[j], space.z[j] - fit.most[j]));
  const exponent = larger((EXPONENT_WHEN_FAR * space.nearestQ) / fit.farQ, (beyond * beyond) / 2);
  return flushed(exp(-exponent));
}
