// Steps 1 to 5 of learning (see docs/algorithm.md). They touch only one field, so different threads
// can update different fields.

import { ACTIVE } from '../search/activation';
import { preloadHits } from '../search/find-hits';
import { Growth, restartField, restartRegression } from './growth';
import { Direction, Field, Output, isOn } from '../memory/layout';
import { Setting } from '../protocol';
import { updateMetric } from './metric';
import { LocalModel, canContribute } from './prediction';
import { isObserved } from './progress';
import { Regression, isMature } from './regression';
import { flushDecayed } from './decay';
import { Rest, endsRest, hasRested, restoreSlopes, withholdSlopes } from './rest';
import { isPicked } from '../math/finite';
import { Workspace } from '../memory/workspace';

/** Decayed sums are set to 0 on one sample in 2^FLUSH_BITS. */
const FLUSH_BITS: u64 = 6;

/** Updates the fields of the workspace's hits, for its sample. */
export function updateFields(output: Output, space: Workspace): void {
  const x = space.x;
  const y = space.y;
  const observed = isObserved(output);
  const flushes = isPicked(output.latestSample, FLUSH_BITS);
  preloadHits(output, space, Field.bytes + 2 * Direction.bytes);
  for (let i = 0, count = space.hitCount; i < count; i++) {
    const hit = space.hit(i);
    const field = hit.field;
    const w = hit.w;
    hit.metricChanged = hit.contributes = false;
    // Predict here and not in the leader thread, which would have to load every field into its
    // cache.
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
    if (Rest.isPossible(field)) withholdSlopes(field);
    field.w = w;
    field.activeAt = output.latestSample;
    hit.contributes = field.trustworthy;
  }
}
