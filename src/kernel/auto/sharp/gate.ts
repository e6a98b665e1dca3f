// How well the sharp fit's rows support an input: the gate g = N / (N + ε) · 1 / (1 + (leverage / h)²).
//
// N is the sum of the fields' narrow weights n = exp(−κ·q / the typical q). The leverage shows where a local fit would
// rely on slopes across its rows. A joint fit's would cost too much, and its prior holds such slopes in check.

import { NEGLIGIBLE_EXPONENT, exponentiate } from '../../math/exp';
import { cube } from '../../math/finite';
import { addScaled, copy, fill, paddedBytes, setScaled, sumOf } from '../../math/vector';
import { lineBytes, lineSize, nIn } from '../../memory/layout';
import { Scratch } from '../scratch';
import { pullOf } from './derivatives';
import { Fit } from './fit';
import { addLeverageHessian, findLeverage } from './leverage';

/** ε, h and κ */
const GATE_FLOOR: f64 = 0.002;
const HALVING_LEVERAGE: f64 = 28;
const NARROWNESS: f64 = 0.7;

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
  return space.narrowSum + GATE_FLOOR;
}

/** Call it once the fields are weighed in both ways. */
export function findGate(fit: Fit, space: Scratch): void {
  const support = space.support;
  const isLocal = !fit.isJoint && space.narrowSum > 0;
  if (isLocal) findLeverage(fit, space, false);
  const ratio = isLocal ? min(space.leverage / HALVING_LEVERAGE, 1e30) : 0;
  const value = (support.value = 1 / (1 + ratio * ratio));
  support.slope = (-2 * ratio * value * value) / HALVING_LEVERAGE;
  support.bend = ((6 * ratio * ratio - 2) * cube(value)) / (HALVING_LEVERAGE * HALVING_LEVERAGE);
  space.gate = (value * space.narrowSum) / narrowDivisor(space);
}

/** Sets `narrowGradient` to ∇N / (N + ε), `gateGradient`, and if asked the lower triangle of `gateHessian`. */
export function differentiateGate(fit: Fit, withHessian: bool, space: Scratch): void {
  const sharpness = narrowSharpness(fit);
  const divisor = narrowDivisor(space);
  const open = space.narrowSum / divisor;
  const closed = GATE_FLOOR / divisor;
  const gradient = space.narrowGradient;
  const hessian = withHessian ? space.gateHessian.reset(nIn, lineSize) : null;
  fill(gradient, 0, lineBytes);
  for (let k = 0; k < fit.fields; k++) {
    if (!space.narrow[k]) continue;
    const steepness = (sharpness * space.narrow[k]) / divisor;
    const pull = pullOf(fit, k, space);
    addScaled(gradient, -steepness, pull, lineBytes);
    if (hessian) hessian.addOuter((closed * sharpness * steepness) / 2, pull, pull, nIn);
  }
  setScaled(space.gateGradient, closed, gradient, lineBytes);
  if (hessian) {
    hessian.addScaled(-closed * sharpness * open, fit.metric, nIn);
    hessian.addOuter(-closed, gradient, gradient, nIn);
  }

  const support = space.support;
  if (!support.slope) return;
  findLeverage(fit, space, true);
  copy(support.slopes, space.leverageGradient, lineBytes);
  support.multiply(open, space.gateGradient, hessian);
  if (hessian) addLeverageHessian(fit, open * support.slope, hessian, space);
}
