// The gradient and the Hessian of an output by z, after `predict`. With s the fit's sharpness and
// g = D·(z − c), a field's weight has the gradient −s·w·g.

import { Matrix } from '../../algebra/matrix';
import { Vector, addScaled, copy, dot, fill } from '../../math/vector';
import { setDifference, setScaled } from '../../math/vector';
import { lineBytes, lineSize, nIn, nOut } from '../../memory/layout';
import { Fit } from './fit';
import { offsetFrom } from './prediction';
import { Scratch } from '../scratch';

/** g. Its entry after the inputs means nothing, and neither does that of any gradient. */
export function pullOf(fit: Fit, field: i32, space: Scratch): Vector {
  setDifference(space.fieldPull, space.pull, fit.pulls.row(field), lineBytes);
  return space.fieldPull;
}

/** The derivative of the output by a field's weight. */
function effectOfWeight(fit: Fit, field: i32, output: i32, space: Scratch): f64 {
  if (fit.isJoint) return fit.coefficients.row(output)[lineSize + field];
  const offset = offsetFrom(fit, field, space);
  const y = dot(fit.coefficients.row(field * nOut + output), offset, lineBytes);
  return (y - space.fieldY[output]) / (space.fieldWeight + space.lineWeight);
}

export function predictGradient(fit: Fit, output: i32, space: Scratch): Vector {
  const gradient = space.gradient;
  const sharpness = fit.sharpness;
  const perWeight = 1 / (space.fieldWeight + space.lineWeight);
  copy(gradient, fit.line.row(output), lineBytes);
  if (fit.isJoint) addScaled(gradient, 1, fit.coefficients.row(output), lineBytes);
  // Σ factor·g is summed as (Σ factor)·Dz − Σ factor·Dc, which saves a pass for each field.
  let sum = 0.0;
  for (let i = 0, count = space.activeCount; i < count; i++) {
    const field = space.activeField(i);
    const w = space.weights[field];
    const factor = -sharpness * w * effectOfWeight(fit, field, output, space);
    sum += factor;
    addScaled(gradient, -factor, fit.pulls.row(field), lineBytes);
    if (!fit.isJoint)
      addScaled(gradient, w * perWeight, fit.coefficients.row(field * nOut + output), lineBytes);
  }
  addScaled(gradient, sum, space.pull, lineBytes);
  return gradient;
}

/**
 * The lower triangle of the Hessian, after `predictGradient`. With δ the effect of its weight, a field
 * adds g·vᵀ + v·gᵀ − s·w·δ·D. Here v = s²·w·δ·g/2, less for a local field s times its share of the blend
 * times the difference between its slope and the blend's gradient.
 */
export function predictHessian(fit: Fit, output: i32, space: Scratch): Matrix {
  const hessian = space.matrix.reset(nIn, lineSize);
  const sharpness = fit.sharpness;
  const v = space.direction;
  let ofMetric = 0.0;
  for (let i = 0, count = space.activeCount; i < count; i++) {
    const field = space.activeField(i);
    const steepness = sharpness * space.weights[field];
    const effect = steepness * effectOfWeight(fit, field, output, space);
    const g = pullOf(fit, field, space);
    ofMetric -= effect;
    fill(v, 0, lineBytes);
    if (!fit.isJoint) {
      setDifference(v, space.gradient, fit.line.row(output), lineBytes);
      setDifference(v, v, fit.coefficients.row(field * nOut + output), lineBytes);
      setScaled(v, steepness / (space.fieldWeight + space.lineWeight), v, lineBytes);
    }
    addScaled(v, (sharpness * effect) / 2, g, lineBytes);
    hessian.addOuter(1, g, v, nIn);
  }
  hessian.addScaled(ofMetric, fit.metric, nIn);
  return hessian;
}
