// The sharp fit's conf² = noise²·(1 + leverage) + (the line's error · the line's share)² + the local variance, and
// its gradient by z.

import { Vector, addScaled, dot, paddedBytes, setScaled } from '../../math/vector';
import { lineBytes } from '../../memory/layout';
import { pullOf } from './derivatives';
import { Fit } from './fit';
import { narrowDivisor, narrowSharpness } from './narrow-weights';
import { Scratch } from '../scratch';

/** conf is calibrated so that this share of the errors is beyond this many times conf. */
export const SHARE_OUTSIDE: f64 = 0.05;
export const BOUND: f64 = 1.96;

/** At least the misfit: learning a new region can spoil an old one, which errors on new samples do not show. */
export function noiseOf(fit: Fit, output: i32): f64 {
  return max(fit.noise[output], fit.misfit[output]);
}

/** The mean of the fields' local variances, by their narrow weights. */
export function localVariance(fit: Fit, output: i32, space: Scratch): f64 {
  const bytes = paddedBytes(fit.placedFields);
  return dot(fit.localVariances.row(output), space.narrow, bytes) / narrowDivisor(space);
}

/** An output's conf, if the noise has this deviation. */
export function confOf(fit: Fit, output: i32, noise: f64, local: f64, space: Scratch): f64 {
  const far = fit.lineError[output] * space.lineShare;
  return sqrt(noise * noise * (1 + space.leverage) + far * far + local);
}

/** Call it after `differentiateGate`. */
export function confGradient(fit: Fit, output: i32, space: Scratch): Vector {
  const gradient = space.gradient;
  const noise = noiseOf(fit, output);
  const local = localVariance(fit, output, space);
  const conf = confOf(fit, output, noise, local, space);
  const far = fit.lineError[output] * space.lineShare;
  const perWeight = -(far * far) / (space.fieldWeight + space.lineWeight);
  setScaled(gradient, (noise * noise) / (2 * conf), space.leverageGradient, lineBytes);
  addScaled(gradient, perWeight / conf, space.weightGradient, lineBytes);
  if (!local) return gradient;
  addScaled(gradient, -local / (2 * conf), space.narrowGradient, lineBytes);
  const perVariance = -narrowSharpness(fit) / (2 * conf * narrowDivisor(space));
  for (let k = 0; k < fit.placedFields; k++) {
    const factor = perVariance * fit.localVariances.row(output)[k] * space.narrow[k];
    if (factor) addScaled(gradient, factor, pullOf(fit, k, space), lineBytes);
  }
  return gradient;
}
