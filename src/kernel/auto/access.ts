// Creates an auto model, and lets the host read its fit without knowing the layout.

import { Vector } from '../math/vector';
import { refreshMemorySize } from '../memory/heap';
import { model, setting } from '../memory/layout';
import { initModel } from '../memory/setup';
import { ColumnFault, FitMember, Setting } from '../protocol';
import { Rebuild } from './rebuild/rebuild';
import { dropSurplusRows, planRefit } from './rebuild/schedule';
import { provideScratch, scratchAt } from './scratch';
import { AutoState, autoState } from './state';
import { beginSuccessor, teachOpenCell } from './teaching';
import { upgrade } from './upgrade';

export function createAutoModel(nIn: i32, nOut: i32): void {
  initModel(nIn, nOut, false);
  model().auto = changetype<usize>(AutoState.create());
  model().rebuild = changetype<usize>(Rebuild.create());
  provideScratch(1);
}

/** Starts a rebuild from all samples so far. Updates without rows do its work. */
export function beginRefit(): void {
  const state = autoState();
  const space = scratchAt(0);
  state.broad.restore(space);
  upgrade(state, space);
  teachOpenCell(state, space);
  planRefit();
}

/** Call it when `keepSamples` was lowered, so that nothing written afterwards has more samples than it allows. */
export function dropSurplusSamples(): void {
  refreshMemorySize();
  const state = autoState();
  const broad = state.broad;
  const space = scratchAt(0);
  dropSurplusRows(space);
  state.outliers.rows.keepLast(<i32>setting(Setting.keepSamples));
  if (!broad.hasSurplus) return;
  beginSuccessor(state, space);
  broad.takeOver(1, space);
  broad.fade();
}

/** @param column Counted through x and then y. */
export function hasFault(column: i32, fault: ColumnFault): bool {
  refreshMemorySize();
  const state = autoState();
  if (fault == ColumnFault.outliers) return state.outliers.blames(column);
  // An encoder at rest repeats its value too, so a rest does not count as stuck.
  if (fault == ColumnFault.isStuck) return state.stuck.isStuck(column) && !state.run.isRest;
  return state.stuck.wasStuck(column, model().samples, state.changes.latest);
}

/** @param row Of a member that is a matrix. */
export function fitMember(member: FitMember, row: i32): Vector {
  const fit = autoState().fit;
  // prettier-ignore
  switch (member) {
    case FitMember.mean: return fit.mean;
    case FitMember.scale: return fit.scale;
    case FitMember.relevance: return autoState().hasBroadPart ? autoState().relevance : fit.relevance;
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
