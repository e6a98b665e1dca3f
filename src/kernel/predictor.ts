// The learner's part of a predictor file. Released runtimes read it, so any change to its numbers or to their
// meaning needs a new version in formats/model/predictor.ts.

import { putAutoModel } from './auto/predictor';
import { autoState } from './auto/state';
import { putClassicModel } from './classic/predictor';
import { refreshMemorySize } from './memory/heap';
import { model } from './memory/layout';
import { beginNumbers, endNumbers } from './memory/predictor-numbers';

/** Call it between two jobs. It returns the count of the numbers. */
export function writePredictor(onlyCount: bool): f64 {
  refreshMemorySize();
  beginNumbers(onlyCount);
  if (model().auto) putAutoModel(autoState().lasting);
  else putClassicModel();
  return endNumbers();
}
