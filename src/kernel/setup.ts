// Creates a model in an empty memory and takes its settings.

import { ACTIVE, reachOf } from './activation';
import { List, initHeap } from './heap';
import { Job } from './job';
import {
  Output,
  TrianglePair,
  create,
  matrixBytes,
  model,
  newVector,
  readShape,
  vectorBytes,
} from './layout';
import { paddedBytes } from './vector';
import { provideSeats } from './workspace';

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
  provideSeats(1);
}

export function setSwitches(bisquare: bool, diagOnly: bool, updateD: bool, meta: bool): void {
  const state = model();
  state.bisquare = bisquare;
  state.diagOnly = diagOnly;
  state.updateD = updateD;
  state.meta = meta;
}

export function setRates(
  metaRate: f64,
  penalty: f64,
  initLambda: f64,
  finalLambda: f64,
  tauLambda: f64,
  initS2: f64,
): void {
  const state = model();
  state.metaRate = metaRate;
  state.penaltyPerInput = penalty / state.nIn;
  state.initLambda = initLambda;
  state.finalLambda = finalLambda;
  state.tauLambda = tauLambda;
  state.initS2 = initS2;
}

/** To be called after `setSwitches`, since reach depends on the kernel. */
export function setThresholds(
  wGen: f64,
  wPrune: f64,
  addThreshold: f64,
  deadband: f64,
  maxFields: i32,
): void {
  const state = model();
  state.wGen = wGen;
  state.wPrune = wPrune;
  state.addThreshold = addThreshold;
  state.deadband = deadband;
  state.maxFields = maxFields;
  state.learningReach = reachOf(min(min(ACTIVE, 0.1 * wGen), wPrune));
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
