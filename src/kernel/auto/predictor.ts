// The lasting part, in the order that c/auto.c reads it. The method's constants are among the numbers, so a runtime
// need not change with them.

import { Matrix } from '../algebra/matrix';
import { lineBytes, lineSize, nIn, nOut } from '../memory/layout';
import { evenLength, putFlag, putNumber, putPadded, putVector } from '../memory/predictor-numbers';
import { Fields } from './lasting/fields';
import { Fit } from './lasting/fit';
import { Lasting } from './lasting/lasting';
import { BROAD_SQUARE, FREE_BOUND, HALVING_NOVELTY, LOCAL_SHARPNESS } from './lasting/prediction';
import { EXPONENT_WHEN_FAR, SLOPE_DOUBT, farQ } from './lasting/prediction';
import { OVERHANG, Scaling } from './lasting/scaling';

function putRows(matrix: Matrix, rows: i32, length: i32, width: i32): void {
  for (let i = 0; i < rows; i++) putPadded(matrix.row(i), length, width);
}

function putFields(fields: Fields): void {
  putNumber(fields.count);
  putNumber(fields.spacing);
  putRows(fields.metric, nIn, nIn, lineSize);
  putRows(fields.pulls, fields.count, nIn + 1, lineSize);
}

function putScaling(scaling: Scaling): void {
  putNumber(OVERHANG);
  putVector(scaling.mean, nIn + nOut);
  putVector(scaling.scale, nIn + nOut);
  putVector(scaling.least, nIn);
  putVector(scaling.most, nIn);
  putNumber(scaling.steps);
  putRows(scaling.knots, scaling.steps, nIn, evenLength(nIn));
  putRows(scaling.sharpnesses, scaling.steps, nIn, evenLength(nIn));
}

/** Each kind of feature gets a matrix of its own, so that the runtime sums them apart and rounds as the kernel does. */
function putFit(fit: Fit): void {
  const coefficients = fit.coefficients;
  putFields(fit.fields);
  putRows(coefficients, nOut, nIn + 1, lineSize);
  for (let output = 0; output < nOut; output++)
    putPadded(coefficients.row(output).from(lineBytes), fit.fields.count, fit.fields.width);
  for (let output = 0; output < nOut; output++)
    putVector(coefficients.row(output).from(<usize>fit.firstStep * 8), fit.scaling.stepFeatures);
}

export function putAutoModel(lasting: Lasting): void {
  putFlag(lasting.exists);
  if (!lasting.exists) return;
  putFlag(lasting.isGated);
  putVector(lasting.freeShares, nOut);
  putVector(lasting.sharpShares, nOut);
  putNumber(HALVING_NOVELTY);
  putNumber(FREE_BOUND);
  putNumber(LOCAL_SHARPNESS);
  putNumber(SLOPE_DOUBT * BROAD_SQUARE);
  putNumber(farQ(lasting.broad.fields));
  putNumber(EXPONENT_WHEN_FAR);
  putScaling(lasting.scaling);
  putFit(lasting.broad);
  putFit(lasting.sharp);
  putRows(lasting.line, nOut, nIn + 1, lineSize);
  putVector(lasting.noise, nOut);
  putVector(lasting.broadNoise, nOut);
  putVector(lasting.scatter, nOut);
  putRows(lasting.localVariances, nOut, lasting.sharp.fields.count, lasting.sharp.fields.width);
  putRows(lasting.steepness, nOut, nIn, nIn);
}
