// Steps 1 to 5 of learning, which touch one field alone. So threads can share out the fields.

import { ACTIVE } from './activation';
import { Growth, restartField, restartRegression } from './growth';
import { Output, model } from './layout';
import { updateMetric } from './metric';
import { LocalModel, contributes } from './prediction';
import { isObserved } from './progress';
import { Regression, isMature } from './regression';
import { restoreSlopes, withholdSlopes } from './rest';
import { endsRest, flushDecayed, hasRested, isPicked } from './safety';
import { Workspace } from './workspace';

const FLUSH_BITS: u64 = 6;

/** Teaches the sample in the `leader`'s workspace to a stretch of the hits there. */
export function teachFields(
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
    hit.reshaped = hit.reports = false;
    // Here rather than by the leader, who would pull every field into its own cache for it.
    if (observed) hit.forecast = contributes(hit, ACTIVE) ? LocalModel.y(field, x, space) : NaN;
    if (!(w > ACTIVE)) continue;

    if (hasRested(field) && endsRest(field, x)) restartRegression(field, y);
    let probe = Regression.updateMeans(field, w, x, y, space);
    if (field.isResting) restoreSlopes(field, w, y - field.beta0, space);
    probe += Regression.update(hit, y - field.beta0, space);
    if (model().updateD && isMature(field.first, field)) {
      probe += updateMetric(field, w, x, space);
      hit.reshaped = true;
    }
    Growth.considerDirection(output, field);
    probe += Growth.count(field);

    if (!isFinite(probe)) {
      restartField(field, y);
      hit.reshaped = true;
    }
    if (flushes) flushDecayed(field);
    withholdSlopes(field);
    field.w = w;
    field.activeAt = output.latestSample;
    hit.reports = field.trustworthy;
  }
}
