// Creates an auto model, and lets the host read its fit without knowing the layout.

import { Vector } from '../math/vector';
import { model } from '../memory/layout';
import { initModel } from '../memory/setup';
import { FitMember } from '../protocol';
import { Rebuild } from './rebuild/rebuild';
import { provideScratch } from './scratch';
import { AutoState, autoState } from './state';

export function createAutoModel(nIn: i32, nOut: i32): void {
  initModel(nIn, nOut, false);
  model().auto = changetype<usize>(AutoState.create());
  model().rebuild = changetype<usize>(Rebuild.create());
  provideScratch(1);
}

/** @param row Of a member that is a matrix. */
export function fitMember(member: FitMember, row: i32): Vector {
  const fit = autoState().fit;
  // prettier-ignore
  switch (member) {
    case FitMember.mean: return fit.mean;
    case FitMember.scale: return fit.scale;
    case FitMember.relevance: return fit.relevance;
    case FitMember.noise: return fit.noise;
    case FitMember.line: return fit.line.row(row);
    case FitMember.metric: return fit.metric.row(row);
    case FitMember.centres: return fit.centres.row(row);
    case FitMember.coefficients: return fit.coefficients.row(row);
    default: return unreachable();
  }
}

export function fitFieldCount(): i32 {
  return autoState().fit.fields;
}

export function isJointFit(): bool {
  return autoState().fit.isJoint;
}

export function fitSharpness(): f64 {
  return autoState().fit.sharpness;
}

export function fitFarQ(): f64 {
  return autoState().fit.farQ;
}
