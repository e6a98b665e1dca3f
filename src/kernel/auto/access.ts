// Creates an auto model, and lets the host work on it without knowing the layout.

import { Vector } from '../math/vector';
import { refreshMemorySize } from '../memory/heap';
import { model, scalar } from '../memory/layout';
import { initModel } from '../memory/setup';
import { ColumnFault, FitMember, SourceMember } from '../protocol';
import { Note } from './kept-rows';
import { Mark } from './lasting/fences';
import { Source } from './passing/source';
import { dropSurplusRows, planRefit, resumeRebuild, runItemAhead } from './rebuild/schedule';
import { AutoState, autoState } from './state';
import { closeCell } from './teaching';
import { idleScratch, provideWorkspaces } from './workspace';

/** Some two seconds. A model that is opened only to predict should not wait longer for a rebuild of very many rows. */
const MAX_WORK_AT_LOADING: f64 = 1e10;
/** The cells that the means of the path remember. More would only keep the scatter, which starts at 0, low for longer. */
const ASSUMED_CELLS = 50;

export function createAutoModel(nIn: i32, nOut: i32): void {
  initModel(nIn, nOut, false);
  model().auto = changetype<usize>(AutoState.create());
  provideWorkspaces(1);
}

/** The state, for a call between two jobs. Another thread may have grown the memory. */
function idleState(): AutoState {
  refreshMemorySize();
  return autoState();
}

function closeCells(state: AutoState): AutoState {
  for (let i = 0; i < state.sources.count; i++)
    closeCell(state, state.sources.at(i), idleScratch());
  return state;
}

/** Starts a rebuild from all samples so far. Updates without rows do its work. */
export function beginRefit(): void {
  planRefit(closeCells(idleState()));
}

export function isRebuilding(): bool {
  return idleState().isRebuilding;
}

/** Does a small piece of work that the next sample would otherwise do. Returns whether there was any. */
export function workAhead(): bool {
  return runItemAhead(idleState().rebuild, idleScratch());
}

/** After loading, works out again what a file does not hold, so that the first sample need not. */
export function catchUp(): void {
  resumeRebuild(idleState(), MAX_WORK_AT_LOADING, idleScratch());
}

export function forgetSources(): void {
  closeCells(idleState()).sources.count = 0;
}

/** Call it when `keepSamples` was lowered, so that nothing written afterwards has more samples than it allows. */
export function dropSurplusSamples(): void {
  const state = closeCells(idleState());
  for (let i = 0; i < state.sources.count; i++) state.sources.at(i).passing.reset();
  dropSurplusRows(state, idleScratch());
}

/** Appends a kept row, whose x and y the host then writes. With a refit, that makes a model from an older method's rows. */
export function appendKeptRow(sampleNumber: f64): Vector {
  const rows = idleState().rows;
  rows.append(model().lastSample)[Note.sampleNumber] = sampleNumber;
  return rows.row(rows.count - 1);
}

/** Call it before that refit if the rows came along a dense path. Only samples show that, and the fit's caution depends on it. */
export function assumeDensePath(): void {
  const state = idleState();
  state.density = state.pathShare = 1;
  // With no cells counted, the next one would replace both means, before its new source has shown a path.
  state.cells = min(state.rows.count, ASSUMED_CELLS);
}

/** @param column Counted through x and then y. */
export function hasFault(column: i32, fault: ColumnFault): bool {
  const fences = idleState().lasting.fences;
  const marks = fences.marks.row(column);
  if (fault == ColumnFault.outliers) return marks[Mark.isBlamed] != 0;
  const isStuck = fences.isStuck(column, model().lastSample[column], model().samples);
  return fault == ColumnFault.isStuck
    ? isStuck
    : !isStuck && marks[Mark.stuckUntil] > model().samples;
}

/** @param row Of a member that is a matrix. */
export function fitMember(member: FitMember, row: i32): Vector {
  const lasting = idleState().lasting;
  // prettier-ignore
  switch (member) {
    case FitMember.mean: return lasting.scaling.mean;
    case FitMember.scale: return lasting.scaling.scale;
    case FitMember.noise: return lasting.noise;
    case FitMember.steepness: return lasting.steepness.row(row);
    case FitMember.line: return lasting.line.row(row);
    case FitMember.metric: return lasting.sharp.fields.metric.row(row);
    case FitMember.centres: return lasting.sharp.fields.centres.row(row);
    case FitMember.coefficients: return lasting.sharp.coefficients.row(model().nOut + row);
    default: return unreachable();
  }
}

export function fitFieldCount(): i32 {
  return idleState().lasting.sharp.fields.count;
}

export function sourceCount(): i32 {
  return idleState().sources.count;
}

export function sourceMember(index: i32, member: SourceMember): Vector {
  const source = idleState().sources.at(index);
  // prettier-ignore
  switch (member) {
    case SourceMember.name: return source.name;
    case SourceMember.samples: return scalar(source, offsetof<Source>('samples'));
    case SourceMember.latest: return scalar(source, offsetof<Source>('latestNumber'));
    case SourceMember.squaredErrors: return source.squaredErrors;
    default: return unreachable();
  }
}
