// Places the fields: on random rows, and then by k-means in the metric.

import { addScaled, copy, dot, paddedBytes, setScaled } from '../../math/vector';
import { lineBytes, lineSize, nIn } from '../../memory/layout';
import { findNearest } from '../sharp/prediction';
import { chooseByPlace } from '../by-place';
import { Scratch } from '../scratch';
import { autoState } from '../state';
import { Rebuild, currentRebuild, itemsFor, perItem } from './rebuild';

/** More rounds of k-means measured no better. */
const ROUNDS = 1;
const ROWS_FOR_CENTRES = 4096;
/** A centre with a smaller q than this lies on the row. */
const SAME_PLACE: f64 = 1e-9;
/**
 * A floor on the typical q. Rows may crowd on a few places, as when a path is repeated, and fields must still
 * reach from one place to the next. The function is nearly linear within this q.
 */
const LEAST_TYPICAL_Q: f64 = 0.02;

function startCentres(_item: i32, _round: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  const count = min(rebuild.rows, ROWS_FOR_CENTRES);
  const indices = space.matrix.reset(2, count).row(0);
  copy(indices, rebuild.order, paddedBytes(count));
  // The longer a model has run, the less a region's share of the rows says about its need for fields.
  if (rebuild.isFull)
    chooseByPlace(
      autoState().rows,
      indices,
      count,
      rebuild.fields,
      rebuild.seed,
      space.matrix.row(1),
    );
  rebuild.fit.resetFields(rebuild.fields);
  for (let k = 0; k < rebuild.fields; k++)
    rebuild.fit.setCentre(k, rebuild.inputs.row(<i32>indices[k]));
}

/** The work of finding every field's q for one row. */
export function searchWork(rebuild: Rebuild): f64 {
  return <f64>(rebuild.fields + nIn) * (lineSize + 10);
}

function assignRows(item: i32, _round: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  const count = perItem(searchWork(rebuild));
  for (let i = item * count; i < min((item + 1) * count, rebuild.rows); i++) {
    copy(space.z, rebuild.inputs.row(i), lineBytes);
    findNearest(rebuild.fit, space);
    rebuild.nearest[i] = space.nearest;
    rebuild.nearestQ[i] = space.nearestQ;
    rebuild.ownQ[i] = dot(space.z, space.pull, lineBytes);
    let spacing = space.nearestQ > SAME_PLACE ? space.nearestQ : 0;
    for (let k = 0; space.nearestQ <= SAME_PLACE && k < rebuild.fields; k++) {
      const q = space.weights[k];
      if (q > SAME_PLACE && (q < spacing || !spacing)) spacing = q;
    }
    rebuild.spacing[i] = spacing;
  }
}

function moveCentres(_item: i32, _round: i32, space: Scratch): void {
  const rebuild = currentRebuild();
  const sums = space.matrix.reset(rebuild.fields, lineSize);
  for (let i = 0; i < rebuild.rows; i++)
    addScaled(sums.row(<i32>rebuild.nearest[i]), 1, rebuild.inputs.row(i), lineBytes);
  for (let k = 0; k < rebuild.fields; k++) {
    const sum = sums.row(k);
    // Each z ends in a 1, so that entry of the sum is the number of rows.
    if (!sum[nIn]) continue;
    setScaled(sum, 1 / sum[nIn], sum, lineBytes);
    rebuild.fit.setCentre(k, sum);
  }
}

function measureSpacing(_item: i32, _round: i32, _space: Scratch): void {
  const rebuild = currentRebuild();
  let sum = 0.0;
  for (let i = 0; i < rebuild.rows; i++) sum += rebuild.spacing[i];
  rebuild.fit.typicalQ = max(sum / rebuild.rows, LEAST_TYPICAL_Q);
}

export function planCentres(rebuild: Rebuild): void {
  const plan = rebuild.plan;
  const rows = rebuild.rows;
  const search = searchWork(rebuild);
  const placing = <f64>rebuild.fields * lineSize * lineSize;
  plan.add(startCentres, 1, placing);
  for (let round = rebuild.fields < rows ? ROUNDS : 0; round >= 0; round--) {
    plan.add(assignRows, itemsFor(rows, search), min(rows, perItem(search)) * search);
    if (round) plan.add(moveCentres, 1, placing + <f64>rows * lineSize);
  }
  plan.add(measureSpacing, 1, rows);
}
