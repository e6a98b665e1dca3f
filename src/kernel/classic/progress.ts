// Chooses the samples whose errors count toward an output's progress, and works those errors out.

import { Output, model } from '../memory/layout';
import { countError, startWindowIfFull } from '../memory/progress';
import { finite, isPicked } from '../math/finite';
import { Workspace } from '../memory/workspace';

/** One sample in eight is predicted, and its error gets the weight 8. */
const SAMPLING_BITS: u64 = 3;
/** A young model predicts every sample, so that it has figures at once. */
const EARLY_SAMPLES: f64 = 128;

/** Whether the fields note their forecasts for the output's latest sample. */
export function isObserved(output: Output): bool {
  return output.latestSample <= EARLY_SAMPLES || isPicked(output.latestSample, SAMPLING_BITS);
}

/** To be called once the sample's hits are updated. It sets the outcome's forecast. */
export function observe(output: Output, space: Workspace): void {
  startWindowIfFull(output);
  space.outcome.forecast = NaN;
  if (!isObserved(output)) return;

  let sumW = 0.0;
  let sumWY = 0.0;
  for (let i = 0; i < space.hitCount; i++) {
    const hit = space.hit(i);
    if (isNaN(hit.yBefore)) continue;
    sumW += hit.w;
    sumWY += hit.w * hit.yBefore;
  }
  const weight = output.latestSample <= EARLY_SAMPLES ? 1.0 : <f64>(1 << (<i32>SAMPLING_BITS));
  const forecast = sumW > 0 ? sumWY / sumW : 0;
  countError(output, space.y, space.y - forecast, sumW > 0, weight);
  space.outcome.forecast = finite(forecast * model().normOut[output.index]);
}
