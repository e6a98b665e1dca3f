import { paddedBytes } from '../math/vector';
import { List, initHeap } from './heap';
import { Job } from './job';
import { Output, create, model, newVector, readShape, vectorBytes } from './layout';

/** Creates, in an empty memory, what the models of every learner have. */
export function initModel(nIn: i32, nOut: i32, dense: bool): void {
  initHeap();
  const state = model();
  state.nIn = nIn;
  state.nOut = nOut;
  state.dense = dense;
  readShape();
  state.normIn = newVector(vectorBytes);
  state.normOut = newVector(paddedBytes(nOut));
  state.mean_x = newVector(vectorBytes);
  state.var_x = newVector(vectorBytes);
  state.lastSample = newVector(paddedBytes(nIn + nOut));
  state.outputs = create<List<Output>>();
  for (let index = 0; index < nOut; index++) state.outputs.push(Output.create(index));
  state.workspaces = create<List<usize>>();
  state.job = changetype<usize>(Job.create());
}
