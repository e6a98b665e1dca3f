// When rebuilds start and end, and how much of one each sample pays for. All of it is counted in kept rows.
// The new fit takes over at a row that is fixed at the start, so helpers may work ahead without changing
// any result.

import { setting } from '../../memory/layout';
import { Setting } from '../../protocol';
import { Note } from '../kept-rows';
import { thinRuns } from '../rests';
import { Scratch, scratchAt } from '../scratch';
import { autoState } from '../state';
import { planCandidates } from './candidates';
import { planCentres } from './centres';
import { planRelevance } from './checks';
import { Rebuild, currentRebuild } from './rebuild';
import { planShape } from './shape';
import { planTable } from './table';
import { isCurrentFitBetter, planTrial } from './trial';

/** The multiplications of a rebuild that one row pays for. */
const WORK_PER_ROW: f64 = 1.25e6;
/** Rows pay for more, where the new fit would otherwise be out of date by more than this share of them. */
const MAX_DELAY: f64 = 0.33;
/** A rebuild is due once the rows have grown by this share, or twice `keepSamples` have come. */
const GROWTH: f64 = 0.125;
/** Or once the surprise reaches this. */
const MAX_SURPRISE: f64 = 16;
const SURPRISE_DECAY: f64 = 0.05;
/** A refit holds back this share of the rows for a trial, if the current fit has learned more than are kept. */
const REFIT_TRIAL_SHARE: f64 = 0.0625;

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

/** Drops rows until `keepSamples` are left. The last `spared` stay in any case. */
function tidyRows(spared: i32, space: Scratch): void {
  const state = autoState();
  const rows = state.rows;
  state.changes.dropOutdated(rows, state.fit, space.matrix);
  if (state.fit.fields) thinRuns(rows, state.fit, state.spareRun, space.matrix);
  rows.thin(rows.count - spared, keepSamples() - spared, state.changes.latest, space.matrix);
}

function planFit(rebuild: Rebuild, isThorough: bool): void {
  rebuild.plan.clear();
  planTable(rebuild);
  planShape(rebuild, isThorough);
  planCentres(rebuild);
  planCandidates(rebuild, isThorough);
  planRelevance(rebuild);
}

function beginPlan(rebuild: Rebuild): void {
  const rows = autoState().rows;
  rows.reserve(rebuild.rows + rebuild.trialRows - rows.count);
  planTrial(rebuild, rebuild.trialRows);
  rebuild.plan.begin();
  rebuild.isPlanned = true;
}

function start(rebuild: Rebuild, rows: i32, isThorough: bool): void {
  const state = autoState();
  const basis = state.rows.count < keepSamples() ? min(state.learned, rows) : state.learned;
  state.rowsUntilRebuild = min(GROWTH * basis, 2 * keepSamples());
  state.surprise = 0;
  rebuild.rows = rows;
  rebuild.maxFields = <i32>setting(Setting.maxFields);
  planFit(rebuild, isThorough);
}

function finish(rebuild: Rebuild): void {
  const state = autoState();
  if (!isCurrentFitBetter(rebuild)) {
    const old = state.fit;
    state.install(rebuild.fit);
    for (let i = 0; i < state.rows.count; i++) state.rows.notes(i)[Note.field] = rebuild.nearest[i];
    rebuild.fit = old;
  }
  state.changes.rebuildsToRecover = max(0, state.changes.rebuildsToRecover - 1);
  state.rebuilds++;
  rebuild.rows = rebuild.trialRows = 0;
}

/** Does the share of the work that is due, and ends the rebuild with its last row. */
function advance(rebuild: Rebuild, space: Scratch): void {
  if (!rebuild.isPlanned) {
    // The model was loaded in the middle of it.
    planFit(rebuild, false);
    beginPlan(rebuild);
  }
  const plan = rebuild.plan;
  const missing = rebuild.rows + rebuild.trialRows - autoState().rows.count;
  plan.allow(missing);
  plan.runUntil(missing ? plan.work * (1 - <f64>missing / rebuild.trialRows) : Infinity, space);
  if (!missing) finish(rebuild);
}

/** Call it after each row that is appended. */
export function afterKeptRow(space: Scratch): void {
  const state = autoState();
  const rebuild = currentRebuild();
  if (state.changes.notices(state.fit, state.rows, space))
    state.learned = state.rowsUntilRebuild = 0;
  state.learned++;
  state.rowsUntilRebuild--;
  if (isRebuilding()) advance(rebuild, space);
  if (isRebuilding()) return;

  const isDue = state.rowsUntilRebuild <= 0 || state.surprise >= MAX_SURPRISE;
  if (isDue || state.rows.count >= 1.5 * keepSamples()) tidyRows(0, space);
  if (!isDue) return;
  start(rebuild, state.rows.count, false);
  rebuild.trialRows = <i32>min(rebuild.plan.work / WORK_PER_ROW, MAX_DELAY * rebuild.rows);
  beginPlan(rebuild);
  advance(rebuild, space);
}

/** Starts a rebuild from all rows, in place of any that is under way. `advanceRefit` does its work. */
export function beginRefit(): void {
  const state = autoState();
  const rebuild = currentRebuild();
  if (!state.rows.count) return;
  const spared = state.learned > keepSamples() ? REFIT_TRIAL_SHARE * keepSamples() : 0;
  tidyRows(<i32>spared, scratchAt(0));
  rebuild.trialRows = min(<i32>spared, state.rows.count - 1);
  start(rebuild, state.rows.count - rebuild.trialRows, true);
  beginPlan(rebuild);
  rebuild.plan.allow(0);
}

/** Does about this much of a refit's work. */
export function advanceRefit(work: f64, space: Scratch): void {
  const rebuild = currentRebuild();
  if (!isRebuilding()) return;
  const goal = rebuild.plan.claimedWork + work;
  rebuild.plan.runUntil(goal < rebuild.plan.work ? goal : Infinity, space);
  if (goal >= rebuild.plan.work) finish(rebuild);
}
