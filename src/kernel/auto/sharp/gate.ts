// How well the sharp fit's rows support an input: the gate g = N / (N + ε) · 1 / (1 + (leverage / h)²).
//
// narrow-weights.ts has N and ε. The leverage shows where a local fit would rely on slopes across its rows. A
// joint fit's leverage would cost too much and is left out, which is why local fits are preferred on paths.

import { cube } from '../../math/finite';
import { addScaled, copy, fill, setScaled } from '../../math/vector';
import { lineBytes, lineSize, nIn } from '../../memory/layout';
import { Scratch } from '../scratch';
import { pullOf } from './derivatives';
import { Fit } from './fit';
import { addLeverageHessian, findLeverage } from './leverage';
import { NARROW_FLOOR, narrowDivisor, narrowSharpness } from './narrow-weights';

/** h */
export const HALVING_LEVERAGE: f64 = 28;

/** Call it once the fields have both their ordinary and their narrow weights. */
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
  const closed = NARROW_FLOOR / divisor;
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
