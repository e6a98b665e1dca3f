// The broad part's y and conf, in raw units, and their derivatives. Those are by x_j / units_j, where the
// caller chooses the `units`.

import { Matrix } from '../../algebra/matrix';
import { Vector, dot, fill, paddedBytes } from '../../math/vector';
import { lineBytes, lineSize, nIn, nOut } from '../../memory/layout';
import { Scratch } from '../scratch';
import { Broad } from './broad';
import { Probe } from './covariance';
import { Process } from './process';
import { VARIANTS } from './variants';

function valueOf(process: Process, probe: Probe, output: i32): f64 {
  return dot(process.weights.row(output), probe.point.z, paddedBytes(lineSize + probe.count));
}

export function predictBroadly(broad: Broad, x: Vector, space: Scratch): void {
  broad.current.probe(x, space.probe);
  if (broad.oldShare) broad.other.probe(x, space.oldProbe);
  findBroadY(broad, space);
}

/** Sets the scratch space's `broadY` from its probes. */
export function findBroadY(broad: Broad, space: Scratch): void {
  for (let output = 0; output < nOut; output++) {
    const y = valueOf(broad.current, space.probe, output);
    const old = broad.oldShare ? valueOf(broad.other, space.oldProbe, output) : y;
    space.broadY[output] = y + broad.oldShare * (old - y);
  }
}

/** Call it before asking for any derivative. */
export function differentiateBroadly(broad: Broad, space: Scratch): void {
  space.probe.differentiate();
  if (broad.oldShare) space.oldProbe.differentiate();
}

/** Adds one process's share of the derivatives. */
// prettier-ignore
function addDerivatives(
  weights: Vector, probe: Probe, share: f64, units: Vector, hessian: Matrix | null, space: Scratch,
): void {
  const point = probe.point;
  const byZ = space.offset;
  probe.gradientOf(weights, byZ);
  for (let j = 0; j < nIn; j++) space.broadGradient[j] += share * byZ[j] * point.slope[j] * units[j];
  if (!hessian) return;
  const curvature = space.matrix.reset(nIn, lineSize);
  probe.addHessianOf(weights, curvature);
  for (let j = 0; j < nIn; j++) {
    const factor = share * point.slope[j] * units[j];
    for (let k = 0; k <= j; k++)
      hessian.row(j)[k] += factor * curvature.row(j)[k] * (point.slope[k] * units[k]);
    hessian.row(j)[j] += share * byZ[j] * point.bend[j] * units[j] * units[j];
  }
}

/** Sets the scratch space's `broadGradient`, and adds to the lower triangle of a Hessian if one is given. */
// prettier-ignore
export function findBroadDerivatives(
  broad: Broad, output: i32, units: Vector, hessian: Matrix | null, space: Scratch,
): void {
  const old = broad.oldShare;
  fill(space.broadGradient, 0, lineBytes);
  addDerivatives(broad.current.weights.row(output), space.probe, 1 - old, units, hessian, space);
  if (old) addDerivatives(broad.other.weights.row(output), space.oldProbe, old, units, hessian, space);
}

/** Works out what the outputs' confs have in common. */
export function findBroadVariances(broad: Broad, withGradient: bool, space: Scratch): void {
  const gradients = withGradient ? space.varianceGradients.reset(VARIANTS, lineSize) : null;
  broad.current.findVariances(space.probe, gradients, space);
}

/** The process's own variance levels off with z, so the squared excess is added to it. */
export function broadConf(broad: Broad, output: i32, space: Scratch): f64 {
  const excess = space.probe.point.excess;
  const variance = broad.errors.mixed(output, space.variances[0], space.variances[1]);
  const amplitude = broad.errors.amplitudes[output];
  return sqrt(amplitude * (variance + dot(excess, excess, lineBytes) / nIn));
}

/** Sets the scratch space's `broadGradient` to that of `broadConf`. */
export function findBroadConfGradient(
  broad: Broad,
  output: i32,
  units: Vector,
  space: Scratch,
): void {
  const point = space.probe.point;
  const gradients = space.varianceGradients;
  const conf = broadConf(broad, output, space);
  const factor = conf ? broad.errors.amplitudes[output] / (2 * conf) : 0;
  for (let j = 0; j < nIn; j++) {
    const byZ = broad.errors.mixed(output, gradients.row(0)[j], gradients.row(1)[j]);
    const excessSlope = 1 / broad.current.scaling.scale[j] - point.slope[j];
    const ofExcess = (2 * point.excess[j] * excessSlope) / nIn;
    space.broadGradient[j] = factor * (byZ * point.slope[j] + ofExcess) * units[j];
  }
}
