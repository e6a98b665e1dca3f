// The variance of the sharp fit's prediction, in units of the noise's, and its derivatives by z.

import { Matrix } from '../../algebra/matrix';
import { addScaled, fill, setScaled } from '../../math/vector';
import { lineBytes, lineSize, nIn } from '../../memory/layout';
import { Scratch } from '../scratch';
import { pullOf } from './derivatives';
import { Fit } from './fit';
import { offsetFrom } from './prediction';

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

/** Sets the scratch space's `leverage`, and if asked the gradients of that and of the fields' weight. Call it after `predict`. */
export function findLeverage(fit: Fit, space: Scratch, withGradient: bool): void {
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

/**
 * Adds a multiple of the Hessian of a local fit's leverage h, after `findLeverage` with the gradient. A field with
 * the leverage l = oᵀPo and g = D·(z − c) adds its share times 2P + g·vᵀ + v·gᵀ, where
 * v = s²·(l − h)·g/2 − s·(2Po − ∇h). The terms with D cancel, since l − h has the mean 0.
 */
export function addLeverageHessian(fit: Fit, factor: f64, hessian: Matrix, space: Scratch): void {
  const sharpness = fit.sharpness;
  const v = space.direction;
  for (let i = 0; i < space.activeCount; i++) {
    const field = space.activeField(i);
    const share = (factor * space.weights[field]) / space.fieldWeight;
    const regression = fit.regression(field, space.regression);
    const excess = regression.leverage(offsetFrom(fit, field, space), space.gain) - space.leverage;
    const g = pullOf(fit, field, space);
    setScaled(v, sharpness, space.leverageGradient, lineBytes);
    addScaled(v, -2 * sharpness, space.gain, lineBytes);
    addScaled(v, (sharpness * sharpness * excess) / 2, g, lineBytes);
    hessian.addOuter(share, g, v, nIn);
    for (let row = 0; row < lineSize; row++)
      hessian.addOuter(share, regression.rootRow(row), regression.rootRow(row), min(row + 1, nIn));
  }
}
