// One output learns one sample: every active field takes steps 1 to 5, then step 6 runs once.

import { ageCatalogue, noteNewShape } from './catalogue';
import { growField, pruneField } from './growth';
import { Direction, Field, Output, model } from './layout';
import { observe, tallySample } from './progress';
import { findHits, largestActivation, preloadHits } from './search';
import { teachFields } from './teaching';
import { Team } from './team';
import { Workspace } from './workspace';

/** Learns the workspace's x and y, and leaves what the update reports in its outcome. */
export function learnSample(
  output: Output,
  sampleNumber: f64,
  space: Workspace,
  team: Team | null,
): void {
  output.latestSample = sampleNumber;
  findHits(output, space, model().learningReach);
  preloadHits(output, space, Field.bytes + 2 * Direction.bytes);
  if (team) team.teach(output, space);
  else teachFields(output, space, 0, space.hitCount, space);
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
    if (hit.reshaped) noteNewShape(output, hit.field, space);
    if (hit.reports) {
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
  const needsField = w1 <= model().wGen;
  if (needsField) {
    let template: Field | null = null;
    if (w1 > 0 && w1 > 0.1 * model().wGen && space.hit(mostActive).field.trustworthy) {
      template = space.hit(mostActive).field;
    }
    outcome.saturated = !growField(output, space.y, template, space);
  } else if (w2 > 0 && w2 > model().wPrune) {
    pruneField(output, space.hit(mostActive).field, space.hit(runnerUp).field);
  }
  tallySample(output, needsField, outcome.saturated);
  ageCatalogue(output, space);
}
