// When rebuilds start and end, and how their work is spread over the samples. A rebuild's plan ends at a sample
// that does not depend on how far the work has come, so threads may work ahead without changing any result. The new
// lasting part then learns the rows that came meanwhile, and takes over.

import { copy, paddedBytes } from '../../math/vector';
import { model, nOut, setting } from '../../memory/layout';
import { MAX_SOURCES, Setting } from '../../protocol';
import { Note } from '../kept-rows';
import { learnRow } from '../lasting/learning';
import { Scratch } from '../scratch';
import { AutoState } from '../state';
import { DOUBTFUL_SURPRISE, surpriseOf } from '../surprise';
import { Kind, Rebuild, Verdict } from './rebuild';

/** The multiplications of a rebuild that each sample does, unless the rebuild would then last too long. */
const WORK_PER_SAMPLE: f64 = 5e5;
/** No plan lasts for more than this share of the samples so far: on a path, and otherwise. */
const PATH_SHARE: f64 = 0.25;
const SHORT_SHARE: f64 = 0.032;
/** A search is due once this share of the rows is new. */
const GROWTH: f64 = 0.25;
/** With this many rows that the lasting part could not learn, a rebuild is urgent. */
const URGENT_NEWS: f64 = 4;
/**
 * Even those rows are to count within 1,000 samples, or a tenth of all. That is time for two plans of this length or
 * of `SHORT_SHARE`, and for catching up after each.
 */
const URGENT_SAMPLES: f64 = 320;
/** A rebuild is due once the rows are this many times `keepSamples`. */
export const MAX_SURPLUS: f64 = 1.5;

export function keepSamples(): i32 {
  return <i32>setting(Setting.keepSamples);
}

/** Only a robot minds a slow sample more than a late lasting part, and a control loop most of all. */
function longestPlan(state: AutoState, isUrgent: bool): f64 {
  const samples = model().samples;
  const share = state.pathShare > 0.5 ? PATH_SHARE : SHORT_SHARE;
  const longest = min(share * samples, keepSamples() / 2);
  const urgent = state.isLoop
    ? max(URGENT_SAMPLES, SHORT_SHARE * samples)
    : max(URGENT_SAMPLES / 4, SHORT_SHARE * state.rows.count);
  return floor(isUrgent ? min(longest, urgent) : longest);
}

function dueKind(state: AutoState): Kind {
  if (state.startsAfresh || state.rowsUntilSearch <= 0) return Kind.search;
  const isFull = state.rows.count >= MAX_SURPLUS * keepSamples();
  return isFull || state.news >= URGENT_NEWS ? Kind.placing : Kind.none;
}

function begin(state: AutoState, kind: Kind, isRefit: bool): void {
  const rebuild = state.rebuild;
  const rows = state.rows;
  rebuild.kind = kind;
  rebuild.isRefit = isRefit;
  rebuild.end = rebuild.learnedRows = rows.count;
  rebuild.beganAt = rebuild.endsAt = model().samples;
  rebuild.startsAfresh = state.startsAfresh;
  rebuild.density = state.density;
  rebuild.pathShare = state.pathShare;
  rebuild.maxFields = <i32>setting(Setting.maxFields);
  copy(rebuild.scatter, state.scatter, paddedBytes(nOut));
  for (let i = 0; i < rows.count; i++)
    rows.notes(i)[Note.judgedSurprise] = rows.notes(i)[Note.surprise];
  if (kind == Kind.search) state.rowsUntilSearch = GROWTH * rows.count;
  state.stages.plan();
  const longest = isRefit ? 0 : longestPlan(state, state.news >= URGENT_NEWS);
  rebuild.endsAt += floor(min(rebuild.plan.work / WORK_PER_SAMPLE, longest));
  state.startsAfresh = false;
  state.news = 0;
  beginPlan(state);
}

function beginPlan(state: AutoState): void {
  // Other threads read the rows, so those must not move. Each source may have a cell open.
  state.rows.reserve(<i32>max(state.rebuild.endsAt - model().samples, 0) + 2 * MAX_SOURCES);
  state.rebuild.workDue = 0;
  state.rebuild.plan.begin();
}

function finish(state: AutoState, space: Scratch): void {
  const rebuild = state.rebuild;
  const rows = state.rows;
  const hasChanged = rebuild.next.changedAt != rebuild.current.changedAt;
  state.takeOver();
  for (let i = 0; i < rebuild.end; i++) {
    rows.notes(i)[Note.group] = rebuild.groups[i];
    if (hasChanged) rows.notes(i)[Note.surprise] = 0;
    if (rebuild.verdicts[i] == Verdict.dropped) rows.mark(i);
  }
  const laterRows = rows.count - rebuild.end;
  rows.dropMarked();
  rows.thin(keepSamples(), laterRows, space.matrix);
  state.startsAfresh = rebuild.hasOutgrownSearch && !rebuild.startsAfresh;
  rebuild.kind = Kind.none;
}

/** The new lasting part learns a row that came during the rebuild, unless it would have refused it too. */
function learnLaterRow(rebuild: Rebuild, index: i32, space: Scratch): void {
  const row = rebuild.rows.row(index);
  const fences = rebuild.next.fences;
  if (fences.hasStuckValue(row, rebuild.numberOf(index))) return;
  const wasRefused = rebuild.rows.notes(index)[Note.isRefused] != 0;
  if (
    wasRefused &&
    (fences.isOutlier(row) || surpriseOf(rebuild.next, row, space) > DOUBTFUL_SURPRISE)
  )
    return;
  learnRow(rebuild.next, row, space);
}

/** The work that is due after the next sample. */
function nextWorkDue(rebuild: Rebuild): f64 {
  const left = rebuild.endsAt - model().samples;
  return left > 1 ? rebuild.workDue + (rebuild.plan.work - rebuild.workDue) / left : Infinity;
}

/** A model that was loaded in the middle of a rebuild plans it again. It then does up to `most` of the work that was due. */
export function resumeRebuild(state: AutoState, most: f64, space: Scratch): void {
  const rebuild = state.rebuild;
  if (!state.isRebuilding || rebuild.isPlanned) return;
  state.stages.plan();
  beginPlan(state);
  const share = (model().samples - rebuild.beganAt) / (rebuild.endsAt - rebuild.beganAt);
  rebuild.workDue =
    rebuild.learnedRows == rebuild.end ? min(share * rebuild.plan.work, most) : Infinity;
  rebuild.plan.runUntil(rebuild.workDue, space);
  rebuild.workDue = nextWorkDue(rebuild);
  for (let i = rebuild.end; i < rebuild.learnedRows; i++) learnLaterRow(rebuild, i, space);
}

/** @param laterRows How many of the rows that came meanwhile it may learn. */
function goOn(state: AutoState, laterRows: i32, space: Scratch): void {
  const rebuild = state.rebuild;
  if (model().samples < rebuild.endsAt) {
    rebuild.plan.runUntil(rebuild.workDue, space);
    rebuild.workDue = nextWorkDue(rebuild);
    return;
  }
  rebuild.plan.runUntil(Infinity, space);
  for (let i = 0; i < laterRows && rebuild.learnedRows < state.rows.count; i++)
    learnLaterRow(rebuild, rebuild.learnedRows++, space);
  if (rebuild.learnedRows == state.rows.count) finish(state, space);
}

/** Call it after each sample. */
export function advanceRebuilds(state: AutoState, space: Scratch): void {
  const rebuild = state.rebuild;
  if (state.isRebuilding) {
    if (state.news >= URGENT_NEWS)
      rebuild.endsAt = min(rebuild.endsAt, model().samples + longestPlan(state, true));
    return goOn(state, state.isLoop ? 2 : 3, space);
  }
  if (dueKind(state) == Kind.none) return;
  begin(state, dueKind(state), false);
  goOn(state, 0, space);
}

/** Whether a job of so many samples is likely to have work for other threads. */
export function expectsRebuild(state: AutoState, samples: i32): bool {
  return state.isRebuilding || state.rowsUntilSearch <= samples;
}

/** Runs one item of the next sample's work in advance. Returns whether there was one. */
export function runItemAhead(rebuild: Rebuild, space: Scratch): bool {
  if (rebuild.kind == Kind.none || !rebuild.isPlanned) return false;
  return rebuild.plan.claimedWork < rebuild.workDue && rebuild.plan.runItem(space);
}

/** Drops the rows beyond `keepSamples` now. A rebuild that is under way needs them, so it is given up. */
export function dropSurplusRows(state: AutoState, space: Scratch): void {
  if (state.rows.count <= keepSamples()) return;
  state.rebuild.kind = Kind.none;
  state.rebuild.plan.clear();
  state.rows.thin(keepSamples(), 0, space.matrix);
  state.rowsUntilSearch = 0;
}

/** Starts a rebuild from all rows, in place of any that is under way. `advanceRefit` does its work. */
export function planRefit(state: AutoState): void {
  if (state.rows.count) begin(state, Kind.search, true);
}

/** Does about this much of a refit's work. */
export function advanceRefit(state: AutoState, work: f64, space: Scratch): void {
  if (!state.isRebuilding) return;
  const plan = state.rebuild.plan;
  if (plan.claimedWork + work < plan.work) return plan.runUntil(plan.claimedWork + work, space);
  goOn(state, 0, space);
  if (state.startsAfresh) planRefit(state);
  else state.publish(false);
}
