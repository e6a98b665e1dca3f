// How far a row lies from what the lasting part expects.

import { Order } from '../algebra/jet';
import { finite } from '../math/finite';
import { Vector } from '../math/vector';
import { nIn, nOut } from '../memory/layout';
import { Lasting } from './lasting/lasting';
import { Scratch } from './scratch';

/** The weight of one row in a running mean of surprises. */
export const SURPRISE_RATE: f64 = 0.25;
const MAX_SURPRISE: f64 = 50;
/** From this running mean on, a source's cells are not learned until a rebuild has judged them. */
export const DOUBTFUL_SURPRISE: f64 = 8;
/** In deviations. A nearly exact fit is not to be surprised by errors that hardly matter. */
const LEAST_ERROR: f64 = 0.01;

/**
 * The mean over the outputs of the squared error, in units of conf. It is about 1 for an ordinary row.
 * It leaves the errors in the scratch space, and its probe at the row.
 */
export function surpriseOf(lasting: Lasting, row: Vector, space: Scratch): f64 {
  findErrors(lasting, row, space);
  space.lasting.prepareVariances(Order.value);
  let sum = 0.0;
  for (let output = 0; output < nOut; output++) {
    const least = LEAST_ERROR * lasting.scaling.scale[nIn + output];
    const variance = space.lasting.variance(output, Order.value).value + least * least;
    sum += finite((space.errors[output] * space.errors[output]) / variance) / nOut;
  }
  return min(sum, MAX_SURPRISE);
}

/** Sets the scratch space's `errors` to what the lasting part leaves of a row's y. */
export function findErrors(
  lasting: Lasting,
  row: Vector,
  space: Scratch,
  isForPassing: bool = false,
): void {
  space.lasting.moveTo(lasting, row, Order.value);
  for (let output = 0; output < nOut; output++) {
    const y = space.lasting.y(output, Order.value).value;
    const doubtful = isForPassing ? space.lasting.doubtful().value : 0;
    space.errors[output] = finite(row[nIn + output] - y + doubtful);
  }
}
