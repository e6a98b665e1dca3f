// Tells rows that leave room beside them, as a robot's path does, from rows that fill the inputs' range, as a grid
// or a long path in few inputs does. Only the first kind leaves the sharp fit with slopes that nothing constrains.

import { uniform } from '../../math/random';
import { Vector } from '../../math/vector';
import { nIn } from '../../memory/layout';
import { Scaling } from '../broad/scaling';
import { KeptRows } from '../kept-rows';

const POINTS = 16;
const MAX_ROWS = 1024;
/** The mean squared distance to the nearest row, in scales, up to which the range counts as filled. */
const FILLED_DISTANCE: f64 = 0.04;

/**
 * It measures from points that take each input from another row.
 * @param point Scratch space.
 */
export function leavesRoom(rows: KeptRows, scaling: Scaling, seed: f64, point: Vector): bool {
  const count = min(rows.count, MAX_ROWS);
  let sum = 0.0;
  for (let k = 0; k < POINTS && sum <= POINTS * FILLED_DISTANCE; k++) {
    for (let j = 0; j < nIn; j++)
      point[j] = rows.row(<i32>(uniform(seed, k * nIn + j) * rows.count))[j];
    let nearest = Infinity;
    for (let i = 0; i < count; i++) {
      const row = rows.sampled(i, count);
      let distance = 0.0;
      for (let j = 0, n = nIn; j < n && distance < nearest; j++) {
        const offset = (row[j] - point[j]) / scaling.scale[j];
        distance += scaling.share[j] * offset * offset;
      }
      if (distance < nearest) nearest = distance;
    }
    sum += nearest;
  }
  return sum > POINTS * FILLED_DISTANCE;
}
