// Creates a classic model in an empty memory and takes its settings.

import { ACTIVE, reachOf } from '../search/activation';
import { TrianglePair, matrixBytes, model, newVector, setting } from '../memory/layout';
import { initModel } from '../memory/setup';
import { Setting } from '../protocol';
import { provideWorkspaces } from '../memory/workspace';

export function createModel(nIn: i32, nOut: i32, dense: bool): void {
  initModel(nIn, nOut, dense);
  const state = model();
  state.initD = newVector(matrixBytes());
  state.initM = newVector(matrixBytes());
  state.initAlpha = newVector(matrixBytes());
  if (dense) state.triangle = TrianglePair.list();
  provideWorkspaces(1);
}

/** Updates what is derived from the settings. Call it after `setSetting`. */
export function applySettings(): void {
  const state = model();
  const smallestW = min(min(ACTIVE, 0.1 * setting(Setting.wGen)), setting(Setting.wPrune));
  state.penaltyPerInput = setting(Setting.penalty) / state.nIn;
  state.learningReach = reachOf(smallestW);
}

/**
 * Call it before overwriting initAlpha. If fields still share that matrix, they keep it and the model gets a
 * new one.
 */
export function releaseInitAlpha(): void {
  const state = model();
  if (state.dense) return;
  for (let index = 0; index < state.nOut; index++) {
    const fields = state.outputs[index].fields;
    for (let i = 0; i < fields.length; i++) {
      if (fields[i].restOfAlpha != state.initAlpha) continue;
      state.initAlpha = newVector(matrixBytes());
      return;
    }
  }
}
