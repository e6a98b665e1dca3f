// What an auto model has learned. A rebuild that is under way adds nothing that cannot be worked out again.

import { create, model, nIn, nOut } from '../memory/layout';
import { AUTO_METHOD } from '../protocol';
import { Changes } from './changes';
import { Fit } from './fit';
import { KeptRows } from './kept-rows';
import { Recipe } from './recipe';
import { Run } from './rests';

@unmanaged
export class AutoState {
  /** The method that learned last. It is an earlier one from loading an old state until the next sample. */
  method: i32;
  /** It has no fields until the first sample. */
  fit: Fit;
  /** What the latest search found. */
  recipe: Recipe;
  rows: KeptRows;
  run: Run;
  /** For going through the kept rows. */
  spareRun: Run;
  changes: Changes;
  /** The rows that were learned since the start, or since the latest change. */
  learned: f64;
  /** What `learned` was when a joint fit was last compared with local ones. */
  comparedAt: f64;
  rowsUntilRebuild: f64;
  /** Rises with each row that the fit does not cover, and falls slowly with the others. */
  surprise: f64;

  static create(): AutoState {
    const state = create<AutoState>();
    state.method = AUTO_METHOD;
    state.fit = Fit.create();
    state.recipe = Recipe.create();
    state.rows = KeptRows.create();
    state.run = Run.create();
    state.spareRun = Run.create();
    state.changes = Changes.create();
    return state;
  }

  /** Makes a fit the one that answers. Its deviations become the units of the deadband. */
  install(fit: Fit): void {
    this.fit = fit;
    for (let j = 0; j < nIn; j++) model().normIn[j] = fit.deviation[j];
    for (let j = 0; j < nOut; j++) model().normOut[j] = fit.deviation[nIn + j];
  }
}

export function autoState(): AutoState {
  return changetype<AutoState>(model().auto);
}
