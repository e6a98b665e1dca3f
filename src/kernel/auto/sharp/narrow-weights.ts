// Whatever the kind of fit, each field has a narrow weight n = exp(−κ·q / the typical q), which reaches about as far as
// its rows do. N is their sum.

import { NEGLIGIBLE_EXPONENT, exponentiate } from '../../math/exp';
import { paddedBytes, setScaled, sumOf } from '../../math/vector';
import { Scratch } from '../scratch';
import { Fit } from './fit';

/** κ */
const NARROWNESS: f64 = 0.7;
/** ε: with this N, an input is half outside the fields. */
export const NARROW_FLOOR: f64 = 0.002;
/** A joint fit's fields are far wider than their spacing, so its typical q counts as at least this. */
const LEAST_JOINT_Q: f64 = 0.05;

/** A narrow weight has the gradient −n·D·(z − c) times this. */
export function narrowSharpness(fit: Fit): f64 {
  return (2 * NARROWNESS) / (fit.isJoint ? max(fit.typicalQ, LEAST_JOINT_Q) : fit.typicalQ);
}

/** Call it after `findNearest`, while the scratch space has every field's q. */
export function weighNarrowly(fit: Fit, space: Scratch): void {
  const bytes = paddedBytes(fit.fields);
  setScaled(space.narrow, -narrowSharpness(fit) / 2, space.weights, bytes);
  space.narrow[fit.fields] = NEGLIGIBLE_EXPONENT;
  exponentiate(space.narrow, bytes);
  space.narrowSum = sumOf(space.narrow, bytes);
}

/** N + ε */
export function narrowDivisor(space: Scratch): f64 {
  return space.narrowSum + NARROW_FLOOR;
}
