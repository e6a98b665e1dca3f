// Steps 4 to 6 of learning: a field gains directions, and an output gains and loses fields.

import { appendField, removeField } from '../search/field-index';
import { hasRoomForFields } from '../memory/heap';
import {
  Direction,
  Field,
  METRIC_MEMBERS,
  Output,
  dense,
  diagonal,
  model,
  setting,
} from '../memory/layout';
import { Setting } from '../protocol';
import { groupOf, nIn, planeBytes, row, vectorBytes } from '../memory/layout';
import { Vector, copy, fill } from '../math/vector';
import { Workspace } from '../memory/workspace';

/** The starting value of a count or sum, which is not quite 0 so that it can be divided by. */
const ALMOST_NONE: f64 = 1e-10;

/** Appends a direction to a field, with all of its numbers 0. */
export function linkDirection(output: Output, field: Field): Direction {
  const arena = output.fieldArenas[groupOf(field.index)];
  const direction = changetype<Direction>(output.freeDirections.take(Direction.bytes, arena));
  if (field.nReg++) {
    direction.previous = field.last;
    field.last.next = direction;
  } else {
    field.first = direction;
  }
  return (field.last = direction);
}

/** Sets the starting values of direction r, counted from 0. Its numbers must all be 0 before. */
function startDirection(direction: Direction, r: i32): void {
  direction.U[r] = 1;
  direction.P[r] = 1;
  direction.SSs2 = setting(Setting.initS2);
  direction.sum_w = ALMOST_NONE;
  direction.n_data = ALMOST_NONE;
  direction.lambda = setting(Setting.initLambda);
}

function meanError(direction: Direction): f64 {
  return direction.sum_e_cv2 / direction.sum_w + 1e-10;
}

export class Growth {
  /** Step 4: adds a direction if the last one has seen enough data and has cut the error enough. */
  @inline
  static considerDirection(output: Output, field: Field): void {
    const last = field.last;
    if (field.nReg == nIn || !(last.n_data * (1 - last.lambda) > 0.5)) return;
    if (!(last.n_data > 0.99 * field.first.n_data)) return;
    // If there is no previous direction, there is no error to compare with. With several inputs,
    // that happens only to a field from a model file.
    const previous = last.previous;
    if (previous && !(meanError(last) < setting(Setting.addThreshold) * meanError(previous)))
      return;
    addDirection(output, field);
  }

  /**
   * Step 5: advances each direction's n_data and λ. Returns a sum that is finite only if the
   * counters are.
   */
  @inline
  static count(field: Field): f64 {
    const tau = setting(Setting.tauLambda);
    const pull = (1 - tau) * setting(Setting.finalLambda);
    let finiteCheck = 0.0;
    for (let direction: Direction | null = field.first; direction; direction = direction.next) {
      direction.n_data = direction.lambda * direction.n_data + 1;
      direction.lambda = tau * direction.lambda + pull;
      finiteCheck += direction.n_data + direction.lambda + direction.sum_w;
    }
    return finiteCheck;
  }
}

function addDirection(output: Output, field: Field): void {
  if (!hasRoomForFields()) return;
  startDirection(linkDirection(output, field), field.nReg - 1);
  field.last.n_data = 0;
  field.SSp = 0;
}

/** A field of zeros, for the end of the list. */
export function newField(output: Output): Field {
  const index = output.fields.length;
  const field = changetype<Field>(
    output.freeFields.take(Field.bytes, output.fieldArenas[groupOf(index)]),
  );
  field.index = index;
  return field;
}

/** Gives a field the initial metric from the settings. Its metric must be all 0 before. */
function startMetric(field: Field): void {
  takeMatrix(field.metric.D, model().initD);
  takeMatrix(field.metric.M, model().initM);
  takeMatrix(field.metric.alpha, model().initAlpha);
  field.restOfAlpha = model().initAlpha;
}

function takeMatrix(member: Vector, matrix: Vector): void {
  if (dense) copy(member, matrix, planeBytes);
  else for (let j = 0; j < nIn; j++) member[j] = row(matrix, j)[j];
}

/** The value of b, the logarithm of a learning rate, before meta learning has changed it. */
export function logRate(alpha: f64): f64 {
  return Math.log(max(alpha, 0) + 1e-10);
}

function startLogRates(field: Field): void {
  const metric = field.metric;
  for (let i = 0; i < nIn; i++) {
    const end = dense ? diagonal(i) + nIn - i : i + 1;
    for (let entry = diagonal(i); entry < end; entry++)
      metric.b[entry] = logRate(metric.alpha[entry]);
  }
}

/**
 * Step 6, when no field was active enough: adds a field centred on the sample. It starts as a copy
 * of the shape of `template`, if there is one. Returns false if there is no room for it.
 */
export function growField(output: Output, y: f64, template: Field | null, space: Workspace): bool {
  if (output.fields.length >= setting(Setting.maxFields) || !hasRoomForFields()) return false;
  const field = newField(output);
  copy(field.c, space.x, vectorBytes);
  if (template) {
    copy(field.metric.D, template.metric.D, 3 * planeBytes); // D, M and alpha
    field.restOfAlpha = template.restOfAlpha;
  } else {
    startMetric(field);
  }
  startLogRates(field);
  field.beta0 = template ? template.beta0 : y;
  const directions = template ? template.nReg : min(2, nIn);
  for (let r = 0; r < directions; r++) startDirection(linkDirection(output, field), r);
  appendField(output, field, space);
  return true;
}

/**
 * Resets a field whose numbers have overflowed. It keeps its centre and its number of directions.
 */
export function restartField(field: Field, y: f64): void {
  field.restOfB = changetype<Vector>(0);
  fill(field.metric.D, 0, <usize>METRIC_MEMBERS * planeBytes);
  startMetric(field);
  startLogRates(field);
  restartRegression(field, y);
}

/** Resets a field's regression to that of a new field. It keeps its centre and metric. */
export function restartRegression(field: Field, y: f64): void {
  field.beta0 = y;
  field.sum_e2 = field.SSp = 0;
  field.trustworthy = field.hasSlope = field.isResting = false;
  fill(field.mean_x, 0, vectorBytes);
  fill(field.var_x, 0, vectorBytes);
  let r = 0;
  for (let direction: Direction | null = field.first; direction; direction = direction.next) {
    const next = direction.next;
    const previous = direction.previous;
    fill(changetype<Vector>(direction), 0, Direction.bytes);
    direction.next = next;
    direction.previous = previous;
    startDirection(direction, r++);
  }
}

function traceOfD(field: Field): f64 {
  let trace = 0.0;
  for (let j = 0; j < nIn; j++) trace += field.metric.D[diagonal(j)];
  return trace;
}

/** Step 6, when two fields overlap too much: removes the wider one, or on a tie the less active. */
export function pruneField(output: Output, mostActive: Field, runnerUp: Field): void {
  const field = traceOfD(mostActive) < traceOfD(runnerUp) ? mostActive : runnerUp;
  removeField(output, field);
  let direction: Direction | null = field.first;
  while (direction) {
    const next: Direction | null = direction.next;
    output.freeDirections.give(changetype<usize>(direction));
    direction = next;
  }
  output.freeFields.give(changetype<usize>(field));
  output.pruned++;
}
