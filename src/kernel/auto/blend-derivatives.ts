// The derivatives of blend.ts's y and conf, by the sharp fit's z. With d = S − B, and g for a·b·g,
//
//   ∇y  = ∇B + τ·(ψ·∇g + g·ψ′·∇d),
//   ∇²y = ∇²B + τ·(ψ·∇²g + ψ′·(∇g·∇dᵀ + ∇d·∇gᵀ) + g·ψ″·∇d·∇dᵀ + g·ψ′·∇²d).

import { Matrix } from '../algebra/matrix';
import { Vector, addScaled, copy, setScaled } from '../math/vector';
import { lineBytes, lineSize, nIn } from '../memory/layout';
import { blendedY, sharpConf, sharpShare } from './blend';
import { broadConf, differentiateBroadly, findBroadConfGradient } from './broad/prediction';
import { findBroadDerivatives } from './broad/prediction';
import { Scratch } from './scratch';
import { confGradient } from './sharp/confidence';
import { predictGradient, predictHessian } from './sharp/derivatives';
import { differentiateGate } from './sharp/gate';
import { AutoState } from './state';

/** Works out what the outputs' derivatives have in common. Call it after `predictBlend`. */
export function differentiateBlend(state: AutoState, withHessian: bool, space: Scratch): void {
  differentiateGate(state.fit, withHessian, space);
  if (!state.hasBroadPart) return;
  differentiateBroadly(state.broad, space);
  const hessian = withHessian ? space.gateHessian : null;
  const placement = space.placement;
  placement.differentiate(space.probe.point, state.broad.current.scaling, state.fit.scale);
  placement.inRange.multiply(space.gate, space.gateGradient, hessian);
  placement.remoteness.multiply(placement.inRange.value * space.gate, space.gateGradient, hessian);
}

/**
 * Sets the scratch space's `blendGradient`, and if asked the lower triangle of its `hessian`.
 * @returns The factor that converts both to the output's raw units.
 */
export function findDerivatives(
  state: AutoState,
  output: i32,
  withHessian: bool,
  space: Scratch,
): f64 {
  const fit = state.fit;
  const scale = fit.scale[nIn + output];
  const gradient = space.blendGradient;
  const hessian: Matrix | null = withHessian ? space.hessian.reset(nIn, lineSize) : null;
  if (!state.hasBroadPart) {
    copy(gradient, predictGradient(fit, output, space), lineBytes);
    if (hessian) hessian.addScaled(1, predictHessian(fit, output, space), nIn);
    return scale;
  }
  findBroadDerivatives(state.broad, output, fit.scale, hessian, space);
  copy(gradient, space.broadGradient, lineBytes);
  const trust = state.trust.shares[output];
  const share = trust * space.opening;
  if (!share) return 1;

  blendedY(state, output, space);
  const ofDifference = space.broadGradient;
  setScaled(ofDifference, -1, ofDifference, lineBytes);
  addScaled(ofDifference, scale, predictGradient(fit, output, space), lineBytes);
  addScaled(gradient, trust * space.bounded, space.gateGradient, lineBytes);
  addScaled(gradient, share * space.boundedSlope, ofDifference, lineBytes);
  if (!hessian) return 1;

  hessian.addScaled(-share * space.boundedSlope, hessian, nIn);
  hessian.addScaled(share * space.boundedSlope * scale, predictHessian(fit, output, space), nIn);
  hessian.addScaled(trust * space.bounded, space.gateHessian, nIn);
  hessian.addOuter(trust * space.boundedSlope, space.gateGradient, ofDifference, nIn);
  hessian.addOuter((share * space.boundedBend) / 2, ofDifference, ofDifference, nIn);
  return 1;
}

/** In the output's raw units. */
export function blendedConfGradient(state: AutoState, output: i32, space: Scratch): Vector {
  const fit = state.fit;
  const gradient = space.blendGradient;
  const share = sharpShare(state, output, space);
  const scale = fit.scale[nIn + output];
  if (share == 1) {
    setScaled(gradient, scale, confGradient(fit, output, space), lineBytes);
    return gradient;
  }
  findBroadConfGradient(state.broad, output, fit.scale, space);
  setScaled(gradient, 1 - share, space.broadGradient, lineBytes);
  const forgetting = state.broad.errors.forgetting(output);
  const remoteness = space.placement.remoteness;
  addScaled(gradient, forgetting * remoteness.slope, remoteness.slopes, lineBytes);
  if (!share) return gradient;
  const difference =
    sharpConf(state, output, space) - broadConf(state.broad, output, space) - forgetting;
  addScaled(gradient, share * scale, confGradient(fit, output, space), lineBytes);
  addScaled(gradient, state.trust.shares[output] * difference, space.gateGradient, lineBytes);
  return gradient;
}
