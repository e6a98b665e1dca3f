// Places the fields. The broad fit's lie on the groups' centres. The sharp fit's start on rows from all groups in
// turn, and then take one step of k-means in their metric. More steps measured no better.

import { uniform } from '../../math/random';
import { selectNth } from '../../math/select';
import { addScaled, setScaled } from '../../math/vector';
import { lineBytes, lineSize, nIn } from '../../memory/layout';
import { MAX_AUTO_FIELDS } from '../../protocol';
import { Fields } from '../lasting/fields';
import { BROAD_SQUARE } from '../lasting/prediction';
import { Scratch } from '../scratch';
import { Rebuild } from './rebuild';

const ROWS_FOR_SPACING = 256;
/** A centre with a smaller q than this lies on the row. */
const SAME_PLACE: f64 = 1e-9;
/** Rows may crowd on a few places, as when a path is repeated, and fields must still reach from one to the next. */
const LEAST_SPACING: f64 = 0.025;

/** No more sharp fields than this are placed. */
export function mostFields(rebuild: Rebuild): i32 {
  return min(min(rebuild.end, MAX_AUTO_FIELDS), rebuild.maxFields);
}

/** The work of finding the q of that many fields for one row. */
export function measuringWork(fields: i32): f64 {
  return <f64>(fields + nIn) * (lineSize + 10);
}

function findSpacing(rebuild: Rebuild, fields: Fields, space: Scratch): f64 {
  const probe = space.lasting.sharp;
  const count = min(rebuild.used.count, ROWS_FOR_SPACING);
  let sum = 0.0;
  for (let i = 0; i < count; i++) {
    probe.measure(fields, rebuild.inputs.row(i));
    let nearest = 0.0;
    for (let k = 0; k < fields.count; k++)
      if (probe.q[k] > SAME_PLACE && (probe.q[k] < nearest || !nearest)) nearest = probe.q[k];
    sum += nearest;
  }
  return sum / count;
}

function placeBroadFields(rebuild: Rebuild, _from: i32, _to: i32, space: Scratch): void {
  const scaling = rebuild.next.scaling;
  const fields = rebuild.next.broad.fields;
  let varying = 0.0;
  for (let j = 0; j < nIn; j++) if (scaling.deviation[j] > 0) varying++;
  for (let j = 0; j < nIn; j++)
    fields.metric.row(j)[j] = scaling.deviation[j] > 0 ? 1 / (varying * BROAD_SQUARE) : 0;
  fields.reset(rebuild.groupCount);
  for (let k = 0; k < fields.count; k++) {
    scaling.place(rebuild.rows.row(<i32>rebuild.groupCentres[k]), space.lasting.point);
    fields.setCentre(k, space.lasting.point.z);
  }
  fields.spacing = max(findSpacing(rebuild, fields, space), LEAST_SPACING);
}

function startSharpFields(rebuild: Rebuild, _from: i32, _to: i32, space: Scratch): void {
  const fields = rebuild.next.sharp.fields;
  const rows = rebuild.used.count;
  const keys = space.matrix.reset(2, rows).row(0);
  const indices = space.matrix.row(1);
  for (let i = 0; i < rows; i++) {
    keys[i] = rebuild.ranks[i] + uniform(rebuild.beganAt, i);
    indices[i] = i;
  }
  fields.reset(min(mostFields(rebuild), rows));
  selectNth(keys, 0, rows, fields.count - 1, indices);
  for (let k = 0; k < fields.count; k++) fields.setCentre(k, rebuild.inputs.row(<i32>indices[k]));
}

function assignRows(rebuild: Rebuild, from: i32, to: i32, space: Scratch): void {
  const probe = space.lasting.sharp;
  for (let i = from; i < min(to, rebuild.used.count); i++) {
    probe.measure(rebuild.next.sharp.fields, rebuild.inputs.row(i));
    rebuild.nearest[i] = probe.nearest;
  }
}

function moveSharpFields(rebuild: Rebuild, _from: i32, _to: i32, space: Scratch): void {
  const fields = rebuild.next.sharp.fields;
  const sums = space.matrix.reset(fields.count, lineSize);
  for (let i = 0; i < rebuild.used.count; i++)
    addScaled(sums.row(<i32>rebuild.nearest[i]), 1, rebuild.inputs.row(i), lineBytes);
  for (let k = 0; k < fields.count; k++) {
    const sum = sums.row(k);
    // Each z ends in a 1, so that entry of the sum is the number of rows.
    if (!sum[nIn]) continue;
    setScaled(sum, 1 / sum[nIn], sum, lineBytes);
    fields.setCentre(k, sum);
  }
  fields.spacing = max(findSpacing(rebuild, fields, space), LEAST_SPACING);
}

export function planCentres(rebuild: Rebuild): void {
  const plan = rebuild.plan;
  const rows = rebuild.end;
  const fields = mostFields(rebuild);
  const spaced = <f64>min(rows, ROWS_FOR_SPACING);
  const perCentre = <f64>lineSize * lineSize;
  plan.once(placeBroadFields, rebuild, spaced * (measuringWork(rebuild.mostGroups) + perCentre));
  plan.once(startSharpFields, rebuild, 50 * <f64>rows + fields * perCentre);
  plan.each(assignRows, rebuild, rows, measuringWork(fields));
  plan.once(moveSharpFields, rebuild, spaced * measuringWork(fields) + fields * perCentre);
}
