// Lets the host reach what the models of every learner have, without knowing the layout.

import { Vector } from '../math/vector';
import { Column, Member } from '../protocol';
import { currentJob } from './job';
import { Model, Output, model, scalar } from './layout';

export function modelMember(member: Member): Vector {
  const state = model();
  // prettier-ignore
  switch (member) {
    case Member.modelSamples: return scalar(state, offsetof<Model>('samples'));
    case Member.modelMean: return state.mean_x;
    case Member.modelVariance: return state.var_x;
    case Member.lastSample: return state.lastSample;
    case Member.normIn: return state.normIn;
    case Member.normOut: return state.normOut;
    case Member.initD: return state.initD;
    case Member.initM: return state.initM;
    case Member.initAlpha: return state.initAlpha;
    default: return unreachable();
  }
}

export function outputMember(index: i32, member: Member): Vector {
  const output = model().outputs[index];
  return member == Member.progress ? output.progress : scalar(output, offsetof<Output>('pruned'));
}

export function jobColumn(column: Column): Vector {
  return currentJob().column(column);
}

export function hasLastSample(): bool {
  return model().hasLastSample;
}

export function setHasLastSample(known: bool): void {
  model().hasLastSample = known;
}
