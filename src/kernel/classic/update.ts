// One output learns one sample: every active field takes steps 1 to 5, then step 6 runs once.

import { ageIndex, updateIndex } from '../search/field-index';
import { growField, pruneField } from './growth';
import { Field, Output, model, setting } from '../memory/layout';
import { Setting } from '../protocol';
import { countSample } from '../memory/progress';
import { observe } from './progress';
import { findHits, largestActivation } from '../search/find-hits';
import { Workspace } from '../memory/workspace';

/** Starts to learn the workspace's x and y, by finding the fields that the sample reaches. */
export function beginSample(output: Output, sampleNumber: f64, space: Workspace): void {
  output.latestSample = sampleNumber;
  findHits(output, space, model().learningReach);
}

/** Step 6. Call it once every hit is updated. It leaves the update's results in `space.outcome`. */
export function finishSample(output: Output, space: Workspace): void {
  observe(output, space);

  let sumW = 0.0;
  let sumWY = 0.0;
  let w1 = 0.0;
  let w2 = 0.0;
  let mostActive = 0;
  let runnerUp = 0;
  for (let i = 0, count = space.hitCount; i < count; i++) {
    const hit = space.hit(i);
    const w = hit.w;
    if (hit.metricChanged) updateIndex(output, hit.field, space);
    if (hit.contributes) {
      sumW += w;
      sumWY += w * hit.y;
    }
    if (w > w1) {
      w2 = w1;
      runnerUp = mostActive;
      w1 = w;
      mostActive = i;
    } else if (w > w2) {
      w2 = w;
      runnerUp = i;
    }
  }

  const outcome = space.outcome;
  outcome.y = sumW > 0 ? sumWY / sumW : 0;
  outcome.maxW = space.hitCount ? w1 : largestActivation(output, space);
  outcome.saturated = false;
  const needsField = w1 <= setting(Setting.wGen);
  if (needsField) {
    let template: Field | null = null;
    if (w1 > 0 && w1 > 0.1 * setting(Setting.wGen) && space.hit(mostActive).field.trustworthy) {
      template = space.hit(mostActive).field;
    }
    outcome.saturated = !growField(output, space.y, template, space);
  } else if (w2 > 0 && w2 > setting(Setting.wPrune)) {
    pruneField(output, space.hit(mostActive).field, space.hit(runnerUp).field);
  }
  countSample(output, needsField, outcome.saturated);
  ageIndex(output, space);
}
