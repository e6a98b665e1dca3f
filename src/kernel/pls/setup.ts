// Creates a model in an empty memory and takes its settings.

import { ACTIVE, reachOf } from '../search/activation';
import { List, initHeap } from '../memory/heap';
import { Job } from '../memory/job';
import {
  Output,
  TrianglePair,
  create,
  matrixBytes,
  model,
  newVector,
  readShape,
  setting,
  vectorBytes,
} from '../memory/layout';
import { Setting } from '../protocol';
import { paddedBytes } from '../math/vector';
import { provideWorkspaces } from '../memory/workspace';

export function createModel(nIn: i32, nOut: i32, dense: bool): void {
  initHeap();
  const state = model();
  state.nIn = nIn;
  state.nOut = nOut;
  state.dense = dense;
  readShape();
  state.normIn = newVector(vectorBytes);
  state.normOut = newVector(paddedBytes(nOut));
  state.initD = newVector(matrixBytes());
  state.initM = newVector(matrixBytes());
  state.initAlpha = newVector(matrixBytes());
  state.mean_x = newVector(vectorBytes);
  state.var_x = newVector(vectorBytes);
  state.lastSample = newVector(paddedBytes(nIn + nOut));
  if (dense) state.triangle = TrianglePair.list();
  state.outputs = create<List<Output>>();
  for (let index = 0; index < nOut; index++) state.outputs.push(Output.create(index));
  state.workspaces = create<List<usize>>();
  state.job = changetype<usize>(Job.create());
  provideWorkspaces(1);
}

/** Updates what is derived from the settings. Call it after `setSetting`. */
export function applySettings(): void {
  const state = model();
  const smallestW = min(min(ACTIVE, 0.1 * setting(Setting.wGen)), setting(Setting.wPrune));
  state.penaltyPerInput = setting(Setting.penalty) / state.nIn;
  state.learningReach = reachOf(smallestW);
}

/** Lets the host overwrite initAlpha: a matrix that fields still refer to is left to them. */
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
