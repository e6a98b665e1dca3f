// Tells rows that leave most of the inputs' range empty, as a robot's path does, from rows that fill the
// inputs' range, as a grid or a long path in few inputs does. Only the first kind leaves the sharp fit with
// slopes that nothing constrains.

import { uniform } from '../../math/random';
import { PAIR, Vector, addProduct, both, mul, smaller, sub, total } from '../../math/vector';
import { lineSize, nIn, vectorBytes } from '../../memory/layout';
import { Scaling } from '../broad/scaling';
import { KeptRows } from '../kept-rows';
import { Scratch } from '../scratch';

const POINTS = 16;
const MAX_ROWS = 1024;
/** The mean squared distance to the nearest row, in scales, up to which the range counts as filled. */
const FILLED_DISTANCE: f64 = 0.04;
const ROUNDING_MARGIN: f64 = 1 + 1e-9;

/** The squared distance, in scales. */
function distanceOf(row: Vector, point: Vector, scaling: Scaling): f64 {
  let distance = 0.0;
  for (let j = 0, n = nIn; j < n; j++) {
    const offset = (row[j] - point[j]) / scaling.scale[j];
    distance += scaling.share[j] * offset * offset;
  }
  return distance;
}

/** `distanceOf` up to rounding, and several times faster. It may read a row's first output, with the factor 0. */
function roughDistance(row: Vector, point: Vector, factors: Vector): f64 {
  let sum = both(0);
  let at: usize = 0;
  do {
    const offset = mul(sub(row.pair(at), point.pair(at)), factors.pair(at));
    sum = addProduct(sum, offset, offset);
  } while ((at += PAIR) < vectorBytes);
  return total(sum);
}

/** Whether test points are far from all rows. Each point takes each of its inputs from a different random row. */
export function leavesRoom(rows: KeptRows, scaling: Scaling, seed: f64, space: Scratch): bool {
  const count = min(rows.count, MAX_ROWS);
  const indices = space.matrix.reset(3, max(count, lineSize)).row(0);
  const point = space.matrix.row(1);
  const factors = space.matrix.row(2);
  for (let i = 0; i < count; i++) indices[i] = rows.sampledIndex(i, count);
  for (let j = 0; j < nIn; j++) factors[j] = sqrt(scaling.share[j]) / scaling.scale[j];
  let sum = 0.0;
  for (let k = 0; k < POINTS && sum <= POINTS * FILLED_DISTANCE; k++) {
    for (let j = 0; j < nIn; j++)
      point[j] = rows.row(<i32>(uniform(seed, k * nIn + j) * rows.count))[j];
    let nearest = Infinity;
    for (let i = 0; i < count; i++) {
      const row = rows.row(<i32>indices[i]);
      if (roughDistance(row, point, factors) > ROUNDING_MARGIN * nearest) continue;
      nearest = smaller(nearest, distanceOf(row, point, scaling));
    }
    sum += nearest;
  }
  return sum > POINTS * FILLED_DISTANCE;
}
