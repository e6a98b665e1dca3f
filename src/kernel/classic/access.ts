// Lets the host copy a classic model's fields in and out, without knowing the layout.

import { appendField } from '../search/field-index';
import { linkDirection, newField } from './growth';
import { Direction, Field, matrixBytes, model, newVector, scalar } from '../memory/layout';
import { slopeOf } from './projection';
import { Member } from '../protocol';
import { detectRest } from './rest';
import { Vector } from '../math/vector';
import { workspaceAt } from '../memory/workspace';

export function fieldMember(field: Field, member: Member): Vector {
  // prettier-ignore
  switch (member) {
    case Member.D: return field.metric.D;
    case Member.M: return field.metric.M;
    case Member.alpha: return field.metric.alpha;
    case Member.h: return field.metric.h;
    case Member.b: return field.metric.b;
    case Member.c: return field.c;
    case Member.mean_x: return field.mean_x;
    case Member.var_x: return field.var_x;
    case Member.slope: return slopeOf(field, workspaceAt(0));
    case Member.beta0: return scalar(field, offsetof<Field>('beta0'));
    case Member.sum_e2: return scalar(field, offsetof<Field>('sum_e2'));
    case Member.SSp: return scalar(field, offsetof<Field>('SSp'));
    default: return unreachable();
  }
}

export function directionMember(field: Field, r: i32, member: Member): Vector {
  let direction = field.first;
  while (r--) direction = changetype<Direction>(direction.next);
  // prettier-ignore
  switch (member) {
    case Member.U: return direction.U;
    case Member.P: return direction.P;
    case Member.SXresYres: return direction.SXresYres;
    case Member.SSXres: return direction.SSXres;
    case Member.beta: return scalar(direction, offsetof<Direction>('beta'));
    case Member.SSs2: return scalar(direction, offsetof<Direction>('SSs2'));
    case Member.SSYres: return scalar(direction, offsetof<Direction>('SSYres'));
    case Member.H: return scalar(direction, offsetof<Direction>('H'));
    case Member.r: return scalar(direction, offsetof<Direction>('r'));
    case Member.sum_w: return scalar(direction, offsetof<Direction>('sum_w'));
    case Member.sum_e_cv2: return scalar(direction, offsetof<Direction>('sum_e_cv2'));
    case Member.n_data: return scalar(direction, offsetof<Direction>('n_data'));
    case Member.lambda: return scalar(direction, offsetof<Direction>('lambda'));
    case Member.s: return scalar(direction, offsetof<Direction>('s'));
    default: return unreachable();
  }
}

export function isDense(): bool {
  return model().dense;
}

export function fieldCount(output: i32): i32 {
  return model().outputs[output].fields.length;
}

export function fieldAt(output: i32, index: i32): Field {
  return model().outputs[output].fields[index];
}

export function directionCount(field: Field): i32 {
  return field.nReg;
}

export function isTrustworthy(field: Field): bool {
  return field.trustworthy;
}

/** The field's activation by its output's latest sample. */
export function latestActivation(output: i32, field: Field): f64 {
  return field.activeAt == model().outputs[output].latestSample ? field.w : 0;
}

/** The shared matrix that `alpha` or `b` is the diagonal of. */
export function restOf(field: Field, member: Member): Vector {
  return member == Member.alpha ? field.restOfAlpha : field.restOfB;
}

export function newMatrix(): Vector {
  return newVector(matrixBytes());
}

/** A field of zeros, for the host to fill and then pass to `addLoadedField`. */
export function blankField(index: i32, nReg: i32, trustworthy: bool, w: f64): Field {
  const output = model().outputs[index];
  const field = newField(output);
  for (let r = 0; r < nReg; r++) linkDirection(output, field);
  field.trustworthy = trustworthy;
  field.w = w;
  field.activeAt = output.latestSample;
  return field;
}

export function addLoadedField(
  output: i32,
  field: Field,
  restOfAlpha: Vector,
  restOfB: Vector,
): void {
  field.restOfAlpha = restOfAlpha;
  field.restOfB = restOfB;
  field.isResting = detectRest(field);
  appendField(model().outputs[output], field, workspaceAt(0));
}
