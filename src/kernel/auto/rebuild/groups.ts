// Divides the rows into groups by place. Each group's centre is the row that lay farthest from all centres before
// it, so a rare region gets groups of its own, however few its rows.

import { dotRows } from '../../algebra/matrix';
import { copy, dot, setDifference } from '../../math/vector';
import { lineBytes, lineSize, nIn, uses } from '../../memory/layout';
import { MAX_SOURCES, Mechanism } from '../../protocol';
import { MAX_GROUPS } from '../kept-rows';
import { Scratch } from '../scratch';
import { Rebuild, Verdict } from './rebuild';
import { measureUsedRows } from './standardising';

/** Rows within this mean squared distance, in deviations, are in one place. So a load does not move a path into new groups. */
const LEAST_SQUARE: f64 = 0.02;
/** A row repeats its source's next row that is no repeat, if their squared distance is below this share of the largest one to a centre. */
const REPEAT_SQUARE: f64 = 0.01;
const REPEATS_PER_GROUP = 16;

function startGroups(rebuild: Rebuild, _from: i32, _to: i32, space: Scratch): void {
  measureUsedRows(rebuild, space);
  rebuild.groupCount = 0;
  rebuild.inputs.reset(rebuild.end, lineSize);
  for (let i = 0; i < rebuild.end; i++) {
    const z = rebuild.inputs.row(i);
    rebuild.groups[i] = MAX_GROUPS;
    if (!rebuild.isUsed(i)) continue;
    for (let j = 0, n = nIn; j < n; j++)
      z[j] = rebuild.next.scaling.standardised(j, rebuild.rows.row(i)[j]);
    // This makes |z|²/2 − z·c one product.
    z[nIn] = dot(z, z, lineBytes) / 2;
    rebuild.distances[i] = Infinity;
  }
}

function addCentres(rebuild: Rebuild, from: i32, to: i32, space: Scratch): void {
  const distances = rebuild.distances;
  const products = space.matrix.reset(1, rebuild.end + 4).row(0);
  for (let group = from; group < to && group == rebuild.groupCount; group++) {
    let farthest = rebuild.end - 1;
    for (let i = farthest, most = 0.0; i >= 0; i--)
      if (distances[i] > most) most = distances[(farthest = i)];
    if (!(distances[farthest] > LEAST_SQUARE * nIn)) return;
    rebuild.groupCentres[rebuild.groupCount++] = farthest;
    const centre = space.offset;
    copy(centre, rebuild.inputs.row(farthest), lineBytes);
    const own = centre[nIn];
    centre[nIn] = -1;
    dotRows(products, rebuild.inputs, 0, rebuild.end, centre);
    for (let i = 0; i < rebuild.end; i++) {
      const distance = 2 * (own - products[i]);
      if (!(distance < distances[i]) || !rebuild.isUsed(i)) continue;
      distances[i] = distance;
      rebuild.groups[i] = group;
    }
    distances[farthest] = 0;
  }
}

/**
 * Drops most rows of a rest, which would otherwise decide the scales and the noise. A source drops them itself,
 * but not before it knows what motion looks like, nor when its samples are those of several robots.
 */
function dropRepeats(rebuild: Rebuild, _from: i32, _to: i32, space: Scratch): void {
  const newer = space.matrix.reset(2, max(MAX_GROUPS, MAX_SOURCES)).row(0);
  const repeats = space.matrix.row(1);
  let radius = 0.0;
  for (let i = 0; i < rebuild.end; i++) radius = max(radius, rebuild.distances[i]);
  for (let i = rebuild.end - 1; i >= 0; i--) {
    if (!rebuild.isUsed(i)) continue;
    const group = <i32>rebuild.groups[i];
    const source = rebuild.rows.sourceOf(i);
    const step = space.offset;
    setDifference(step, rebuild.inputs.row(i), rebuild.inputs.row(<i32>newer[source]), lineBytes);
    step[nIn] = 0;
    if (dot(step, step, lineBytes) > REPEAT_SQUARE * radius) {
      newer[source] = i;
      continue;
    }
    repeats[group] += 1;
    if (repeats[group] > REPEATS_PER_GROUP) rebuild.verdicts[i] = Verdict.dropped;
  }
}

export function planGroups(rebuild: Rebuild): void {
  const rows = <f64>rebuild.end;
  rebuild.plan.once(startGroups, rebuild, rows * 30 * lineSize);
  rebuild.plan.inTurn(addCentres, rebuild, rebuild.mostGroups, rows * (lineSize + 15));
  if (uses(Mechanism.repeats)) rebuild.plan.once(dropRepeats, rebuild, rows * (2 * lineSize + 20));
}
