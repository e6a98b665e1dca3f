// The lasting part, in the order that c/auto.c reads it. The method's constants are among the numbers, so a runtime
// need not change with them.

import { Matrix } from '../algebra/matrix';
import { lineSize, nIn, nOut } from '../memory/layout';
import { evenLength, putFlag, putNumber, putPadded, putVector } from '../memory/predictor-numbers';
import { Fields } from './lasting/fields';
import { Lasting } from './lasting/lasting';
import { BROAD_SQUARE, FREE_BOUND, HALVING_NOVELTY, LOCAL_SHARPNESS } from './lasting/prediction';
import { SLOPE_DOUBT, farQ } from './lasting/prediction';
import { OVERHANG } from './lasting/scaling';

function putRows(matrix: Matrix, rows: i32, length: i32, width: i32): void {
  for (let i = 0; i < rows; i++) putPadded(matrix.row(i), length, width);
}

function putFields(fields: Fields): void {
  putNumber(fields.count);
  putNumber(fields.spacing);
  putRows(fields.metric, nIn, nIn, lineSize);
  putRows(fields.pulls, fields.count, nIn + 1, lineSize);
}

export function putAutoModel(lasting: Lasting): void {
  putFlag(lasting.exists);
  if (!lasting.exists) return;
  const scaling = lasting.scaling;
  const sharp = lasting.sharpFields;
  putNumber(OVERHANG);
  putNumber(HALVING_NOVELTY);
  putNumber(FREE_BOUND);
  putNumber(LOCAL_SHARPNESS);
  putNumber(SLOPE_DOUBT * BROAD_SQUARE);
  putNumber(farQ(lasting.broad.fields));
  putVector(scaling.mean, nIn + nOut);
  putVector(scaling.scale, nIn + nOut);
  putVector(scaling.least, nIn);
  putVector(scaling.most, nIn);
  putNumber(scaling.steps);
  putRows(scaling.knots, scaling.steps, nIn, evenLength(nIn));
  putRows(scaling.sharpnesses, scaling.steps, nIn, evenLength(nIn));
  putFields(lasting.broad.fields);
  putRows(lasting.broad.coefficients, nOut, lasting.broad.size, lasting.broad.size);
  putFields(sharp);
  putFlag(lasting.isCautious);
  putFlag(lasting.isLocal);
  if (lasting.isLocal) {
    putNumber(lasting.local.sharpness);
    putRows(sharp.centres, sharp.count, nIn, lineSize);
    putRows(lasting.local.coefficients, sharp.count * nOut, nIn + 1, lineSize);
  } else putRows(lasting.joint.coefficients, nOut, lasting.joint.size, lasting.joint.size);
  putRows(lasting.line, nOut, nIn + 1, lineSize);
  putVector(lasting.freeShares, nOut);
  putVector(lasting.sharpShares, nOut);
  putVector(lasting.noise, nOut);
  putVector(lasting.broadNoise, nOut);
  putVector(lasting.scatter, nOut);
  putRows(lasting.localVariances, nOut, sharp.count, sharp.width);
  putRows(lasting.steepness, nOut, nIn, nIn);
}
