// When rebuilds start and end, and how their work is spread over the samples. All of it is counted in kept
// rows. The new fit takes over at a row that is fixed at the start, so helpers may work ahead without
// changing any result.

import { setting } from '../../memory/layout';
import { Setting } from '../../protocol';
import { Note } from '../kept-rows';
import { Moved } from '../samples/outliers';
import { thinByPlace } from '../by-place';
import { renewRelevance } from '../relevance';
import { thinRuns } from '../sharp/rests';
import { Scratch, scratchAt } from '../scratch';
import { autoState } from '../state';
import { mayBeLocal } from './candidates';
import { Rebuild, currentRebuild } from './rebuild';
import { planFit, planSearch } from './stages';
import { isCurrentFitBetter, planComparison } from './comparison';

/** The multiplications of rebuild work that are done for each kept row. */
const WORK_PER_ROW: f64 = 7e5;
/** A search or a fit lasts for at most this share of the rows so far. If need be, each row does more work. */
const MAX_DELAY: f64 = 0.25;
/** Comparing the kinds of fit doubles a search's cost, so it waits until the rows have grown this much. */
const GROWTH_TO_COMPARE: f64 = 1.5;
/** A rebuild is due once the rows have grown by this share, or twice `keepSamples` have come. */
const GROWTH: f64 = 0.125;
/** A rebuild is also due once `AutoState.surprise` reaches this. */
const MAX_SURPRISE: f64 = 16;
const SURPRISE_DECAY: f64 = 0.05;
/** A refit holds back this share of the rows to compare the fits on, if the current fit has learned more than are kept. */
const REFIT_COMPARISON_SHARE: f64 = 0.0625;

function keepSamples(): i32 {
  return <i32>setting(Setting.keepSamples);
}

export function isRebuilding(): bool {
  return currentRebuild().rows > 0;
}

/** Whether a job of so many rows is likely to have work for helpers. */
export function expectsRebuild(rows: i32): bool {
  return isRebuilding() || autoState().rowsUntilRebuild <= rows;
}

export function noteCoverage(isCovered: bool): void {
  const state = autoState();
  state.surprise = isCovered ? max(0, state.surprise - SURPRISE_DECAY) : state.surprise + 1;
}

/**
 * Drops rows until `keepSamples` are left. The last `spared` stay in any case.
 * @returns Whether the metric was learned from rows that have turned out to be a rest, or a stuck sensor.
 */
function tidyRows(spared: i32, space: Scratch): bool {
  const state = autoState();
  const rows = state.rows;
  const changes = state.changes;
  const wasStuck = state.stuck.review(rows, state.fit, state.cells.lastNumber, space);
  const moved = state.outliers.review(rows, space);
  if (wasStuck || moved != Moved.none) changes.forceNextFit();
  if (wasStuck || moved == Moved.out) {
    state.broad.noteFaultyCells();
    state.hasLearnedFaults = true;
  }
  changes.dropOutdated(rows, state.fit, space);
  const withRests = rows.count;
  if (state.fit.fields) thinRuns(rows, state.fit, state.spareRun, space.matrix);
  const wasRest = 2 * rows.count < withRests;
  thinByPlace(rows, rows.count - spared, keepSamples() - spared, changes.latest, space.matrix);
  return wasRest || wasStuck;
}

/** Drops the rows beyond `keepSamples` now. A rebuild that is under way needs them, so it is given up. */
export function dropSurplusRows(space: Scratch): void {
  const state = autoState();
  const rows = state.rows;
  if (rows.count <= keepSamples()) return;
  currentRebuild().rows = 0;
  currentRebuild().plan.clear();
  thinByPlace(rows, rows.count, keepSamples(), state.changes.latest, space.matrix);
}

function planStages(rebuild: Rebuild, isThorough: bool): void {
  if (rebuild.isSearch) planSearch(rebuild, isThorough);
  else planFit(rebuild);
}

/** Call it after `planStages`, once `laterRows` is set. */
function beginPlan(rebuild: Rebuild): void {
  const rows = autoState().rows;
  rows.reserve(rebuild.rows + rebuild.laterRows - rows.count);
  if (!rebuild.isSearch) planComparison(rebuild);
  rebuild.plan.begin();
  rebuild.isPlanned = true;
}

function prepare(rebuild: Rebuild, rows: i32, isSearch: bool): void {
  rebuild.rows = rows;
  rebuild.isSearch = isSearch;
  rebuild.isFull = autoState().rows.count >= keepSamples();
  rebuild.maxFields = <i32>setting(Setting.maxFields);
}

function prepareSearch(rebuild: Rebuild, rows: i32, startsAfresh: bool, mustCompare: bool): void {
  const state = autoState();
  const basis = state.rows.count < keepSamples() ? min(state.learned, rows) : state.learned;
  state.rowsUntilRebuild = min(GROWTH * basis, 2 * keepSamples());
  state.surprise = 0;
  prepare(rebuild, rows, true);
  rebuild.startsAfresh = startsAfresh;
  if (startsAfresh) state.learned = state.comparedAt = rows;
  const hasGrown = state.learned >= GROWTH_TO_COMPARE * state.comparedAt;
  rebuild.comparesKinds = mayBeLocal(rebuild) && (mustCompare || hasGrown);
  if (rebuild.comparesKinds) state.comparedAt = state.learned;
}

/** Plans the prepared search or fit, and spreads its work over the rows to come. */
function spread(rebuild: Rebuild): void {
  planStages(rebuild, false);
  rebuild.laterRows = <i32>min(rebuild.plan.work / WORK_PER_ROW, MAX_DELAY * rebuild.rows);
  beginPlan(rebuild);
}

function finishFit(rebuild: Rebuild): void {
  const state = autoState();
  // After a change, the current fit may do well on the newest rows and still be outdated elsewhere.
  if (state.changes.rebuildsToRecover > 0 || !isCurrentFitBetter(rebuild)) {
    const old = state.fit;
    state.install(rebuild.fit);
    for (let i = 0; i < state.rows.count; i++) state.rows.notes(i)[Note.field] = rebuild.nearest[i];
    rebuild.fit = old;
  }
  state.changes.rebuildsToRecover = max(0, state.changes.rebuildsToRecover - 1);
  rebuild.rows = 0;
}

function missingRows(rebuild: Rebuild): i32 {
  return rebuild.rows + rebuild.laterRows - autoState().rows.count;
}

function workDue(rebuild: Rebuild, missing: i32): f64 {
  return missing ? rebuild.plan.work * (1 - <f64>missing / rebuild.laterRows) : Infinity;
}

/** Runs one item of the next row's work in advance. Returns whether there was one. */
export function runItemAhead(space: Scratch): bool {
  const rebuild = currentRebuild();
  if (!isRebuilding() || !rebuild.isPlanned) return false;
  const plan = rebuild.plan;
  return plan.claimedWork < workDue(rebuild, missingRows(rebuild) - 1) && plan.runItem(space);
}

/** For a model that was loaded in the middle of a rebuild. */
function planAgain(rebuild: Rebuild): void {
  if (rebuild.isPlanned) return;
  planStages(rebuild, false);
  beginPlan(rebuild);
}

/** After loading, redoes the work that was due by now, up to `most` multiplications. */
export function catchUpWithRebuild(most: f64, space: Scratch): void {
  const rebuild = currentRebuild();
  if (!isRebuilding()) return;
  planAgain(rebuild);
  const missing = missingRows(rebuild);
  rebuild.plan.allow(rebuild.isSearch ? 0 : missing);
  rebuild.plan.runUntil(min(workDue(rebuild, missing), most), space);
}

/** Does the share of the work that is due. Returns whether that was all. */
function advance(rebuild: Rebuild, space: Scratch): bool {
  planAgain(rebuild);
  const plan = rebuild.plan;
  const missing = missingRows(rebuild);
  plan.allow(rebuild.isSearch ? 0 : missing);
  plan.runUntil(workDue(rebuild, missing), space);
  return !missing;
}

/** Does the work that is due, and moves on from the search to the fit, or from the fit to the end. */
function goOn(rebuild: Rebuild, space: Scratch): void {
  const state = autoState();
  if (rebuild.isSearch) {
    if (!advance(rebuild, space)) return;
    state.hyperparameters.copyFrom(rebuild.fit.hyperparameters);
    if (tidyRows(0, space)) prepareSearch(rebuild, state.rows.count, true, false);
    else prepare(rebuild, state.rows.count, false);
    spread(rebuild);
    return goOn(rebuild, space);
  }
  if (advance(rebuild, space)) finishFit(rebuild);
}

/** Call it after each row that is appended. */
export function afterKeptRow(space: Scratch): void {
  const state = autoState();
  const rebuild = currentRebuild();
  if (state.changes.notices(state.fit, state.rows, space))
    state.learned = state.comparedAt = state.rowsUntilRebuild = 0;
  state.learned++;
  state.rowsUntilRebuild--;
  if (isRebuilding()) goOn(rebuild, space);
  if (isRebuilding()) return;

  const isDue =
    state.rowsUntilRebuild <= 0 || state.surprise >= MAX_SURPRISE || state.outliers.needsReview;
  if (!isDue && state.rows.count < 1.5 * keepSamples()) return;
  const wasRest = tidyRows(0, space);
  if (!isDue && !wasRest) return;
  prepareSearch(rebuild, state.rows.count, wasRest, false);
  spread(rebuild);
  goOn(rebuild, space);
}

function beginRefitPlan(rebuild: Rebuild): void {
  planStages(rebuild, true);
  beginPlan(rebuild);
  rebuild.plan.allow(0);
}

/** Starts a rebuild from all rows, in place of any that is under way. `advanceRefit` does its work. */
export function planRefit(): void {
  const state = autoState();
  const rebuild = currentRebuild();
  if (!state.rows.count) return;
  const spared = state.learned > keepSamples() ? REFIT_COMPARISON_SHARE * keepSamples() : 0;
  const wasRest = tidyRows(<i32>spared, scratchAt(0));
  rebuild.laterRows = min(<i32>spared, state.rows.count - 1);
  prepareSearch(rebuild, state.rows.count - rebuild.laterRows, wasRest, true);
  beginRefitPlan(rebuild);
}

/** Does about this much of a refit's work. */
export function advanceRefit(work: f64, space: Scratch): void {
  const rebuild = currentRebuild();
  if (!isRebuilding()) return;
  const goal = rebuild.plan.claimedWork + work;
  if (goal < rebuild.plan.work) return rebuild.plan.runUntil(goal, space);
  rebuild.plan.runUntil(Infinity, space);
  if (!rebuild.isSearch) {
    finishFit(rebuild);
    return renewRelevance(autoState(), space);
  }
  autoState().hyperparameters.copyFrom(rebuild.fit.hyperparameters);
  prepare(rebuild, rebuild.rows, false);
  beginRefitPlan(rebuild);
}
