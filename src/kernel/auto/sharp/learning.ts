// A fit learns one sample.

import { exp } from '../../math/exp';
import { Vector, copy } from '../../math/vector';
import { lineBytes, lineSize, nIn, nOut } from '../../memory/layout';
import { Fit } from './fit';
import { offsetFrom, predict, standardised, weighFields } from './prediction';
import { Scratch } from '../scratch';

/** A local field learns the samples that give it more than this weight. */
export const LEARNING_CUTOFF: f64 = 0.005;
/** A local field's intercept has this share of the slopes' ridge. */
const INTERCEPT_RIDGE: f64 = 0.1;
/** A sample adds a field if its q to the nearest is this many times the typical one. */
const NEW_LOCAL_FIELD_DISTANCE: f64 = 3;
const NEW_JOINT_FIELD_DISTANCE: f64 = 8;

export function ridgeOf(fit: Fit, feature: i32): f64 {
  return feature == nIn ? INTERCEPT_RIDGE * fit.hyperparameters.ridge : fit.hyperparameters.ridge;
}

/** Sets the scratch space's targets and errors, for the raw sample that was predicted. */
export function findErrors(fit: Fit, sample: Vector, space: Scratch): void {
  for (let output = 0; output < nOut; output++) {
    const y = standardised(fit, nIn + output, sample[nIn + output]);
    space.targets[output] = y - space.lineY[output];
    space.errors[output] = space.targets[output] - space.fieldY[output];
  }
}

/** Predicts a raw sample, and finds its errors. */
export function assess(fit: Fit, sample: Vector, space: Scratch): void {
  predict(fit, sample, space, LEARNING_CUTOFF);
  findErrors(fit, sample, space);
}

export function needsField(fit: Fit, space: Scratch): bool {
  const distance = fit.isJoint ? NEW_JOINT_FIELD_DISTANCE : NEW_LOCAL_FIELD_DISTANCE;
  return space.nearestQ > distance * fit.typicalQ;
}

/** Centres a field on the sample. It changes the prediction there little or not at all. */
function addField(fit: Fit, space: Scratch): void {
  const field = fit.fields++;
  fit.setCentre(field, space.z);
  if (fit.isJoint) {
    // The new coefficient's prior variance is the part that the nearest field does not explain.
    const variance = (1 - exp(-space.nearestQ)) / exp(fit.hyperparameters.logNoise);
    fit.roots.row(lineSize + field)[lineSize + field] = sqrt(variance);
  } else {
    const regression = fit.regression(field, space.regression);
    for (let j = 0; j < lineSize; j++) regression.rootRow(j)[j] = 1 / sqrt(ridgeOf(fit, j));
    for (let output = 0; output < nOut; output++) {
      const coefficients = regression.coefficientsOf(output);
      copy(coefficients, fit.coefficients.row(space.nearest * nOut + output), lineBytes);
      coefficients[nIn] = space.fieldY[output];
    }
  }
  weighFields(fit, space, LEARNING_CUTOFF);
}

function learnLocally(fit: Fit, space: Scratch): f64 {
  let leverage = 0.0;
  for (let i = 0, count = space.activeCount; i < count; i++) {
    const field = space.activeField(i);
    const w = space.weights[field];
    const regression = fit.regression(field, space.regression);
    leverage += w * regression.learn(offsetFrom(fit, field, space), space.targets, w, space.gain);
  }
  return leverage / space.fieldWeight;
}

/** Learns the sample that was assessed. The fields' weights and its leverage stay in the scratch space. */
export function learn(fit: Fit, space: Scratch, maxFields: i32): void {
  if (needsField(fit, space) && fit.fields < min(maxFields, fit.capacity)) addField(fit, space);
  space.leverage = fit.isJoint
    ? fit.regression(0, space.regression).learn(space.z, space.targets, 1, space.gain)
    : learnLocally(fit, space);
  for (let j = 0, n = nIn; j < n; j++) {
    fit.least[j] = min(fit.least[j], space.z[j]);
    fit.most[j] = max(fit.most[j], space.z[j]);
  }
}

/** The sum of the squared errors of the sample that was assessed, in another fit's units. */
export function squaredError(fit: Fit, space: Scratch, units: Fit): f64 {
  let sum = 0.0;
  for (let output = 0; output < nOut; output++) {
    const error = space.errors[output] * (fit.scale[nIn + output] / units.scale[nIn + output]);
    sum += error * error;
  }
  return sum;
}
