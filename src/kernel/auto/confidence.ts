// conf² = noise²·(1 + leverage) + (the line's error · the line's share)², and its gradient by z.

import { Vector, addScaled, fill, setScaled } from '../math/vector';
import { lineBytes, lineSize } from '../memory/layout';
import { pullOf } from './derivatives';
import { Fit } from './fit';
import { offsetFrom } from './prediction';
import { Scratch } from './scratch';

/** conf is calibrated so that this share of the errors is beyond this many times conf. */
export const SHARE_OUTSIDE: f64 = 0.05;
export const BOUND: f64 = 1.96;

function jointLeverage(fit: Fit, space: Scratch, withGradient: bool): f64 {
  const regression = fit.regression(0, space.regression);
  if (!withGradient) return regression.leverage(space.z);
  const byFeature = space.gain;
  const leverage = regression.leverage(space.z, byFeature);
  setScaled(space.leverageGradient, 2, byFeature, lineBytes);
  for (let i = 0; i < space.activeCount; i++) {
    const field = space.activeField(i);
    const factor = -2 * byFeature[lineSize + field] * space.weights[field];
    addScaled(space.leverageGradient, factor, pullOf(fit, field, space), lineBytes);
  }
  return leverage;
}

/** The mean of the fields' leverages, by their weights. */
function localLeverage(fit: Fit, space: Scratch, withGradient: bool): f64 {
  const gradient = space.leverageGradient;
  fill(gradient, 0, lineBytes);
  let mean = 0.0;
  for (let i = 0; i < space.activeCount; i++) {
    const field = space.activeField(i);
    const share = space.weights[field] / space.fieldWeight;
    const leverage = fit
      .regression(field, space.regression)
      .leverage(offsetFrom(fit, field, space), withGradient ? space.gain : null);
    mean += share * leverage;
    if (!withGradient) continue;
    addScaled(gradient, 2 * share, space.gain, lineBytes);
    addScaled(gradient, -fit.sharpness * share * leverage, pullOf(fit, field, space), lineBytes);
  }
  if (withGradient && space.activeCount)
    addScaled(gradient, -mean / space.fieldWeight, space.weightGradient, lineBytes);
  return mean;
}

/** Works out what the outputs' confs have in common. Call it after `predict`. */
export function predictLeverage(fit: Fit, space: Scratch, withGradient: bool): void {
  fill(space.weightGradient, 0, lineBytes);
  for (let i = 0; withGradient && i < space.activeCount; i++) {
    const field = space.activeField(i);
    const factor = -fit.sharpness * space.weights[field];
    addScaled(space.weightGradient, factor, pullOf(fit, field, space), lineBytes);
  }
  space.leverage = fit.isJoint
    ? jointLeverage(fit, space, withGradient)
    : localLeverage(fit, space, withGradient);
}

/** Learning new ground can spoil the fit on old ground, which the errors of new samples do not show. */
export function noiseOf(fit: Fit, output: i32): f64 {
  return max(fit.noise[output], fit.misfit[output]);
}

/** An output's conf, if the noise has this deviation. */
export function confOf(fit: Fit, output: i32, noise: f64, space: Scratch): f64 {
  const far = fit.lineError[output] * space.lineShare;
  return sqrt(noise * noise * (1 + space.leverage) + far * far);
}

export function confGradient(fit: Fit, output: i32, space: Scratch): Vector {
  const noise = noiseOf(fit, output);
  const conf = confOf(fit, output, noise, space);
  const far = fit.lineError[output] * space.lineShare;
  const perWeight = -(far * far) / (space.fieldWeight + space.lineWeight);
  setScaled(space.gradient, (noise * noise) / (2 * conf), space.leverageGradient, lineBytes);
  addScaled(space.gradient, perWeight / conf, space.weightGradient, lineBytes);
  return space.gradient;
}
