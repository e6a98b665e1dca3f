// What an auto model predicts from, in the order that c/auto.c, c/sharp.c and c/process.c read it. The method's
// constants are among the numbers, so a runtime need not change with them.

import { Matrix } from '../algebra/matrix';
import { lineSize, nIn, nOut } from '../memory/layout';
import { evenLength, putFlag, putNumber, putPadded, putVector } from '../memory/predictor-numbers';
import { farSquare } from './blend';
import { Broad } from './broad/broad';
import { ONE_INPUT_SHARPNESS } from './broad/covariance';
import { Process } from './broad/process';
import { OVERHANG } from './broad/scaling';
import { VARIANTS, driftOf, lineOf, noiseOf } from './broad/variants';
import { EXCESS_FACTOR } from './placement';
import { scratchAt } from './scratch';
import { noiseOf as sharpNoise } from './sharp/confidence';
import { Fit } from './sharp/fit';
import { HALVING_LEVERAGE } from './sharp/gate';
import { NARROW_FLOOR, narrowSharpness } from './sharp/narrow-weights';
import { AutoState, autoState } from './state';

function putRows(matrix: Matrix, rows: i32, length: i32, width: i32): void {
  for (let i = 0; i < rows; i++) putPadded(matrix.row(i), length, width);
}

function putRegressions(fit: Fit): void {
  const count = fit.isJoint ? 1 : fit.fields;
  const size = fit.isJoint ? lineSize + fit.fields : lineSize;
  putRows(fit.coefficients, count * nOut, size, evenLength(size));
  for (let k = 0; k < count; k++)
    for (let i = 0; i < size; i++) putVector(fit.roots.row(k * size + i), i + 1);
}

function putSharpFit(fit: Fit): void {
  putNumber(fit.placedFields);
  putFlag(fit.isJoint);
  putNumber(fit.sharpness);
  putNumber(narrowSharpness(fit));
  putNumber(fit.farQ);
  putNumber(NARROW_FLOOR);
  putNumber(HALVING_LEVERAGE);
  putVector(fit.mean, nIn + nOut);
  putVector(fit.scale, nIn + nOut);
  putVector(fit.least, nIn);
  putVector(fit.most, nIn);
  for (let output = 0; output < nOut; output++) putNumber(sharpNoise(fit, output));
  putVector(fit.lineError, nOut);
  putRows(fit.line, nOut, nIn + 1, lineSize);
  putRows(fit.metric, nIn, nIn, lineSize);
  putRows(fit.pulls, fit.fields, nIn + 1, lineSize);
  if (!fit.isJoint) putRows(fit.centres, fit.fields, nIn, lineSize);
  putRegressions(fit);
  putRows(fit.localVariances, nOut, fit.placedFields, evenLength(fit.placedFields));
}

function putProcess(process: Process): void {
  const scaling = process.scaling;
  const features = lineSize + process.learned;
  putNumber(process.learned);
  putNumber(ONE_INPUT_SHARPNESS);
  putNumber(OVERHANG);
  putVector(scaling.mean, nIn);
  putVector(scaling.scale, nIn);
  putVector(scaling.least, nIn);
  putVector(scaling.most, nIn);
  putPadded(scaling.share, nIn, lineSize);
  putRows(process.points, process.learned, nIn + 1, lineSize);
  putRows(process.weights, nOut, features, evenLength(features));
}

function putBroadPart(broad: Broad): void {
  const current = broad.current;
  putNumber(broad.oldShare ? 2 : 1);
  putProcess(current);
  if (broad.oldShare) {
    putProcess(broad.other);
    putNumber(broad.oldShare);
  }
  putVector(current.recency, current.learned);
  for (let variant = 0; variant < VARIANTS; variant++) {
    putNumber(noiseOf(variant));
    putNumber(driftOf(variant));
    putNumber(lineOf(variant));
    for (let i = 0; i < current.learned; i++) putVector(current.factors[variant].row(i), i + 1);
  }
}

function putBlend(state: AutoState): void {
  const errors = state.broad.errors;
  const latest = scratchAt(0).probe.point;
  state.broad.current.scaling.place(state.cells.last, latest);
  putVector(latest.z, nIn);
  putNumber(state.cells.motion.squaredRadius);
  putNumber(state.cells.motion.nearShare);
  putNumber(EXCESS_FACTOR);
  putNumber(farSquare(state));
  for (let output = 0; output < nOut; output++) {
    putNumber(state.trust.shares[output]);
    putNumber(state.trust.boundOf(output));
    putNumber(errors.steadyShare(output));
    putNumber(errors.amplitudes[output]);
    putNumber(errors.forgetting(output));
  }
}

export function putAutoModel(): void {
  const state = autoState();
  state.broad.restore(scratchAt(0));
  putNumber(state.fit.fields);
  if (!state.fit.fields) return;
  putSharpFit(state.fit);
  if (!state.hasBroadPart) return putNumber(0);
  putBroadPart(state.broad);
  putBlend(state);
}
