// An auto model's prediction. With B the broad part's and S the sharp fit's, it is
//
//   y = B + τ·a·b·g·ψ(S − B).
//
// The trust τ follows how much S has lately improved on B, and ψ bounds a large difference (trust.ts). The other
// factors are 0 near the path that is being taught, beyond the inputs' range (placement.ts), and away from the fields
// (sharp/gate.ts).

import { exp } from '../math/exp';
import { flushed } from '../math/finite';
import { Vector, larger } from '../math/vector';
import { nIn } from '../memory/layout';
import { broadConf, findBroadY, predictBroadly } from './broad/prediction';
import { Scratch } from './scratch';
import { confOf, localVariance, noiseOf } from './sharp/confidence';
import { findGate } from './sharp/gate';
import { EXPONENT_WHEN_FAR, nearness, predict, rawY } from './sharp/prediction';
import { AutoState } from './state';

/** An input is covered up to this squared distance from the nearest cell, plus a multiple of `spacing`. */
const COVERED_DISTANCE: f64 = 0.6;
const COVERED_SPACINGS: f64 = 6;

/** Evaluates both parts at a raw input. */
export function predictBlend(state: AutoState, x: Vector, cutoff: f64, space: Scratch): void {
  predict(state.fit, x, space, cutoff, true);
  if (!state.hasBroadPart) return;
  findGate(state.fit, space);
  predictBroadly(state.broad, x, space);
  space.placement.find(space.probe.point, state.cells, state.broad.current.scaling);
}

/** Brings a prediction up to date after a sample that taught no cell. */
export function refreshBlend(state: AutoState, space: Scratch): void {
  findBroadY(state.broad, space);
  space.placement.find(space.probe.point, state.cells, state.broad.current.scaling);
}

/** An output's y. It leaves ψ in the scratch space. */
export function blendedY(state: AutoState, output: i32, space: Scratch): f64 {
  const sharp = rawY(state.fit, output, space);
  if (!state.hasBroadPart) return sharp;
  state.trust.bound(output, sharp - space.broadY[output], space);
  return space.broadY[output] + state.trust.shares[output] * space.opening * space.bounded;
}

export function sharpConf(state: AutoState, output: i32, space: Scratch): f64 {
  const fit = state.fit;
  const conf = confOf(fit, output, noiseOf(fit, output), localVariance(fit, output, space), space);
  return isNaN(conf) ? Infinity : fit.scale[nIn + output] * conf;
}

/** τ·a·b·g. Until the broad part's conf is calibrated by a first error, only the sharp fit's conf is used. */
export function sharpShare(state: AutoState, output: i32, space: Scratch): f64 {
  if (!state.hasBroadPart || !state.broad.errors.amplitudes[output]) return 1;
  return state.trust.shares[output] * space.opening;
}

/**
 * The parts' errors are correlated, so their confs are mixed in the same shares as their predictions. Away
 * from the path being taught, the broad part's conf is widened by its extra error on old rows.
 */
export function blendedConf(state: AutoState, output: i32, space: Scratch): f64 {
  const share = sharpShare(state, output, space);
  if (share == 1) return sharpConf(state, output, space);
  const forgetting =
    (space.placement.remoteness.value - share) * state.broad.errors.forgetting(output);
  const broad = (1 - share) * broadConf(state.broad, output, space) + forgetting;
  return share ? broad + share * sharpConf(state, output, space) : broad;
}

/** The squared distance from the nearest cell at which `maxW` falls to the default cutoff. */
export function farSquare(state: AutoState): f64 {
  return COVERED_DISTANCE + COVERED_SPACINGS * state.broad.errors.spacing;
}

/** `maxW`: it falls with the distance from the nearest cell, and with the scales by which an input is out of range. */
export function blendedNearness(state: AutoState, space: Scratch): f64 {
  if (!state.hasBroadPart) return nearness(state.fit, space);
  const probe = space.probe;
  let beyond = 0.0;
  for (let j = 0, n = nIn; j < n; j++) beyond = larger(beyond, abs(probe.point.excess[j]));
  const far = farSquare(state);
  return flushed(exp(-larger((EXPONENT_WHEN_FAR * probe.nearest) / far, beyond * beyond)));
}
