// The broad process is worked out for two sets of constants, and each output mixes the results. process.ts has the formula.

import { Vector } from '../../math/vector';

export enum Variant {
  /** For clean signals: it follows each cell closely, and forgets. */
  quick,
  /** For noisy ones: it stays near a line. */
  steady,
}
export const VARIANTS = 2;
/** By `Variant`: the noise's variance, the drift, and the line's weight m. */
const NOISES = memory.data<f64>([0.005, 1]);
const DRIFTS = memory.data<f64>([0.15, 0.02]);
const LINE_WEIGHTS = memory.data<f64>([0.6, 3]);

export function noiseOf(variant: Variant): f64 {
  return changetype<Vector>(NOISES)[variant];
}

export function driftOf(variant: Variant): f64 {
  return changetype<Vector>(DRIFTS)[variant];
}

export function lineOf(variant: Variant): f64 {
  return changetype<Vector>(LINE_WEIGHTS)[variant];
}
