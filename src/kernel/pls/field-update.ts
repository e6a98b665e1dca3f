// Steps 1 to 5 of learning, which touch one field alone. So threads can share out the fields.

import { ACTIVE } from '../search/activation';
import { Growth, restartField, restartRegression } from './growth';
import { Output, isOn } from '../memory/layout';
import { Setting } from '../protocol';
import { updateMetric } from './metric';
import { LocalModel, canContribute } from './prediction';
import { isObserved } from './progress';
import { Regression, isMature } from './regression';
import { flushDecayed } from './decay';
import { endsRest, hasRested, restoreSlopes, withholdSlopes } from './rest';
import { isPicked } from '../math/finite';
import { Workspace } from '../memory/workspace';

const FLUSH_BITS: u64 = 6;

/** Teaches the sample in the `leader`'s workspace to a rowsPerClaim of the hits there. */
export function updateFields(
  output: Output,
  leader: Workspace,
  from: i32,
  to: i32,
  space: Workspace,
): void {
  const x = leader.x;
  const y = leader.y;
  const observed = isObserved(output);
  const flushes = isPicked(output.latestSample, FLUSH_BITS);
  for (let i = from; i < to; i++) {
    const hit = leader.hit(i);
    const field = hit.field;
    const w = hit.w;
    hit.metricChanged = hit.contributes = false;
    // Here rather than by the leader, who would pull every field into its own cache for it.
    if (observed) hit.yBefore = canContribute(hit, ACTIVE) ? LocalModel.y(field, x, space) : NaN;
    if (!(w > ACTIVE)) continue;

    if (hasRested(field) && endsRest(field, x)) restartRegression(field, y);
    let finiteCheck = Regression.updateMeans(field, w, x, y, space);
    if (field.isResting) restoreSlopes(field, w, y - field.beta0, space);
    finiteCheck += Regression.update(hit, y - field.beta0, space);
    if (isOn(Setting.updateD) && isMature(field.first, field)) {
      finiteCheck += updateMetric(field, w, x, space);
      hit.metricChanged = true;
    }
    Growth.considerDirection(output, field);
    finiteCheck += Growth.count(field);

    if (!isFinite(finiteCheck)) {
      restartField(field, y);
      hit.metricChanged = true;
    }
    if (flushes) flushDecayed(field);
    withholdSlopes(field);
    field.w = w;
    field.activeAt = output.latestSample;
    hit.contributes = field.trustworthy;
  }
}
