// A field's linear model: the scores of an input, and gradients carried back through the scores.

import { Direction, Field, vectorBytes } from '../memory/layout';
import { fitsRounding } from './rest';
import { Vector, addScaled, copy, dot, fill } from '../math/vector';
import { Workspace } from '../memory/workspace';

/** Writes s_r for r ≤ R* into `scores`: s_r = U_r·z_r, z_{r+1} = z_r − s_r·P_r. Overwrites z. */
export function project(field: Field, z: Vector, scores: Vector): void {
  const bytes = vectorBytes;
  const lastUsed = field.lastUsed;
  if (!lastUsed) return;
  for (
    let r = 0, direction = field.first;
    ;
    r++, direction = changetype<Direction>(direction.next)
  ) {
    scores[r] = dot(direction.U, z, bytes);
    if (direction == lastUsed) return;
    addScaled(z, -scores[r], direction.P, bytes);
  }
}

/** R*, the number of directions that the field predicts with. */
export function directionsUsed(field: Field): i32 {
  return field.lastUsed == field.last ? field.nReg : field.nReg - 1;
}

/**
 * Writes the gradient in x of Σ_{r≤R*} weights_r·s_r, by the chain rule from the last direction
 * back.
 */
export function pullBack(field: Field, weights: Vector, gradient: Vector): void {
  const bytes = vectorBytes;
  fill(gradient, 0, bytes);
  let direction = changetype<Direction>(field.lastUsed);
  for (let r = directionsUsed(field) - 1; r >= 0; r--) {
    addScaled(gradient, weights[r] - dot(direction.P, gradient, bytes), direction.U, bytes);
    direction = changetype<Direction>(direction.previous);
  }
}

/**
 * Fills the slope cache. It is safe for several threads to do so at once: they all copy in the same
 * final values, and `hasSlope` is set only afterwards, so none can read a partial slope.
 */
function cacheSlope(field: Field, space: Workspace): void {
  let hasRounding = false;
  let direction = field.first;
  for (let r = 0, used = directionsUsed(field); r < used; r++) {
    const isRounding = fitsRounding(field, direction);
    space.perDirection[r] = isRounding ? 0 : direction.beta;
    if (isRounding) hasRounding = true;
    direction = changetype<Direction>(direction.next);
  }
  field.fitsRounding = hasRounding;
  pullBack(field, space.perDirection, space.z);
  copy(field.slope, space.z, vectorBytes);
  atomic.store<u8>(changetype<usize>(field) + offsetof<Field>('hasSlope'), 1);
}

/**
 * The gradient of the field's linear model, computed if it is not cached. Every prediction uses it,
 * so results do not depend on whether the cache was filled.
 */
export function slopeOf(field: Field, space: Workspace): Vector {
  if (!atomic.load<u8>(changetype<usize>(field) + offsetof<Field>('hasSlope'))) {
    cacheSlope(field, space);
  }
  return field.slope;
}
