// What a classic model predicts from, in the order that c/classic.c reads it.

import { Vector } from '../math/vector';
import { Direction, Field, Output, dense, isOn, model, nIn, nOut, row } from '../memory/layout';
import { evenLength, putFlag, putNumber, putPadded, putVector } from '../memory/predictor-numbers';
import { workspaceAt } from '../memory/workspace';
import { Setting } from '../protocol';
import { noiseOfField } from './confidence';
import { directionsUsed, slopeOf } from './projection';
import { fitsRounding, largestSquaredChange } from './rest';

function putInputs(vector: Vector): void {
  putPadded(vector, nIn, evenLength(nIn));
}

function putShape(field: Field): void {
  putInputs(field.c);
  for (let j = 0, rows = dense ? nIn : 1; j < rows; j++) putInputs(row(field.metric.D, j));
}

function putLinearModel(field: Field, firstDirection: f64): void {
  const slope = slopeOf(field, workspaceAt(0));
  putNumber(field.beta0);
  putNumber(noiseOfField(field));
  putNumber(firstDirection);
  putNumber(directionsUsed(field));
  putFlag(field.fitsRounding);
  putInputs(field.mean_x);
  putInputs(slope);
}

function putDirections(field: Field): void {
  let direction = field.first;
  for (let r = 0, used = directionsUsed(field); r < used; r++) {
    putNumber(direction.SSs2);
    putNumber(direction.beta);
    putNumber(fitsRounding(field, direction) ? largestSquaredChange(direction) : Infinity);
    putInputs(direction.U);
    putInputs(direction.P);
    direction = changetype<Direction>(direction.next);
  }
}

/** Only trustworthy fields take part in a prediction. */
function putOutput(output: Output): void {
  const fields = output.fields;
  let count = 0;
  let directions = 0;
  for (let k = 0; k < fields.length; k++) {
    if (!fields[k].trustworthy) continue;
    count++;
    directions += directionsUsed(fields[k]);
  }
  putNumber(count);
  putNumber(directions);
  for (let k = 0; k < fields.length; k++) if (fields[k].trustworthy) putShape(fields[k]);
  for (let k = 0, first = 0; k < fields.length; k++) {
    if (!fields[k].trustworthy) continue;
    putLinearModel(fields[k], first);
    first += directionsUsed(fields[k]);
  }
  for (let k = 0; k < fields.length; k++) if (fields[k].trustworthy) putDirections(fields[k]);
}

export function putClassicModel(): void {
  putFlag(isOn(Setting.kernel));
  putFlag(dense);
  putVector(model().normIn, nIn);
  putVector(model().normOut, nOut);
  for (let output = 0; output < nOut; output++) putOutput(model().outputs[output]);
}
