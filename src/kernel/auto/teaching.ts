// What becomes of a sample: it is screened, it joins a cell, and both parts of the model learn that cell.

import { finite } from '../math/finite';
import { uniform } from '../math/random';
import { Vector } from '../math/vector';
import { nOut, setting } from '../memory/layout';
import { Setting } from '../protocol';
import { predictBlend } from './blend';
import { predictBroadly } from './broad/prediction';
import { Note } from './kept-rows';
import { afterKeptRow, noteCoverage } from './rebuild/schedule';
import { noteRelevance } from './relevance';
import { leavesRoom } from './samples/emptiness';
import { Scratch } from './scratch';
import { calibrateMisfit, calibrateNoise } from './sharp/calibration';
import { LEARNING_CUTOFF, findErrors, learn, squaredError } from './sharp/learning';
import { DEFAULT_CUTOFF, nearness } from './sharp/prediction';
import { AutoState } from './state';
import { shareByKeptRows } from './trust';

/** The probability that keeping a row is followed by a check of the broad part on a random kept row. */
const CHECKED_SHARE: f64 = 0.25;

/** Whether the sharp fit's errors on kept rows are far smaller than the broad part's, for every output. */
export function isSharpFitExact(state: AutoState): bool {
  for (let output = 0; output < nOut; output++)
    if (shareByKeptRows(state.fit, state.broad.errors, output) < 0.5) return false;
  return true;
}

/** Teaches the sharp fit the cell that was predicted, and keeps it, unless it only repeats a rest. */
function teachSharpFit(state: AutoState, cell: Vector, sampleNumber: f64, space: Scratch): bool {
  const fit = state.fit;
  let error = 0.0;
  if (fit.fields) {
    findErrors(fit, cell, space);
    error = squaredError(fit, space, fit);
    if (!state.run.admits(fit, cell, sampleNumber, space)) return false;
    noteCoverage(nearness(fit, space) > DEFAULT_CUTOFF);
    learn(fit, space, <i32>setting(Setting.maxFields));
    calibrateNoise(fit, space);
  }
  const notes = state.rows.append(cell);
  notes[Note.sampleNumber] = sampleNumber;
  notes[Note.error] = finite(error);
  notes[Note.field] = fit.fields ? space.nearest : 0;
  return true;
}

/** Begins the broad part's successor, from its cells without the faulty ones. */
export function beginSuccessor(state: AutoState, space: Scratch): void {
  const broad = state.broad;
  const motion = state.cells.motion;
  const next = broad.copyCells();
  const cells = next.cells;
  // The newest cell always stays, so that the successor is never empty.
  for (let i = 0; i < cells.count - 1; i++) {
    const wasStuck = state.stuck.isDropped(cells.notes(i)[Note.sampleNumber]);
    if (wasStuck || state.outliers.isOutlier(cells.row(i))) cells.mark(i);
  }
  cells.dropMarked();
  next.scaling.measure(cells);
  motion.shareOut(next.scaling, state.fit.relevance);
  motion.isThin = leavesRoom(state.rows, next.scaling, broad.time, space);
  broad.beginSuccessor();
}

/** @param weight See `BroadErrors.add`. */
export function teachBroadPart(state: AutoState, cell: Vector, weight: f64, space: Scratch): void {
  const broad = state.broad;
  const samples = broad.fadeSamples(state.cells.samples, state.cells.motion.nearShare);
  broad.learn(cell, state.cells.lastNumber, weight, samples, space);
  if (broad.needsSuccessor) beginSuccessor(state, space);
  broad.advanceSuccessor(samples, space);
}

/** Sometimes checks the broad part on an old row, since new cells do not show how much it has forgotten. */
export function checkBroadPart(state: AutoState, sampleNumber: f64, space: Scratch): void {
  const choice = uniform(-7, sampleNumber) / CHECKED_SHARE;
  if (choice >= 1) return;
  const row = state.rows.row(<i32>(choice * state.rows.count));
  predictBroadly(state.broad, row, space);
  state.trust.noteError(row, 1, space);
  state.broad.errors.addOld(row, space);
}

/**
 * Teaches the open cell, and starts the next.
 * @param isPredicted Whether the scratch space has the prediction at the cell.
 */
function teachCell(state: AutoState, isPredicted: bool, space: Scratch): void {
  const cells = state.cells;
  const fit = state.fit;
  const sampleNumber = cells.lastNumber;
  let weight = 1.0;
  let isForBroadPart = true;
  state.forgetFaultyErrors();
  if (fit.fields) {
    const scaling = state.broad.current.scaling;
    if (!isPredicted) predictBlend(state, cells.mean, LEARNING_CUTOFF, space);
    weight = cells.progress(scaling);
    state.trust.add(fit, state.broad.errors, cells.motion.nearShare > 0, cells.mean, weight, space);
    cells.motion.findContinuity(scaling, fit.relevance);
    isForBroadPart = state.broad.wants(sampleNumber, cells.motion.learnedShare, space);
  }
  const isKept = teachSharpFit(state, cells.mean, sampleNumber, space);
  if (isForBroadPart) teachBroadPart(state, cells.mean, weight, space);
  if (state.run.length == 1) cells.motion.adjustRadius(isSharpFitExact(state));
  cells.startNext();
  if (!isKept) return;
  if (fit.fields) calibrateMisfit(fit, state.rows, state.rows.count - 1, space);
  checkBroadPart(state, sampleNumber, space);
  afterKeptRow(space);
  noteRelevance(state, sampleNumber, space);
}

/**
 * Call it after `predictBlend` at the sample, unless it is the first.
 * @returns Whether a cell was taught. If not, the scratch space still has the sample's weights and covariances.
 */
export function teach(state: AutoState, sample: Vector, sampleNumber: f64, space: Scratch): bool {
  const cells = state.cells;
  let hasTaught = false;
  state.stuck.add(sample, sampleNumber);
  if (state.outliers.admits(sample, sampleNumber, cells.last, state.stuck)) {
    const isNear = cells.isNear(sample, state.broad.current.scaling);
    const continues = isNear && cells.motion.isSmooth;
    const isAlone = !cells.samples;
    if (!continues) teachOpenCell(state, space);
    cells.add(sample, sampleNumber, isNear);
    hasTaught = !continues || cells.isComplete(state.broad.current.scaling, state.rows.count);
    if (hasTaught) teachCell(state, isAlone, space);
  }
  cells.motion.follow(isSharpFitExact(state));
  state.broad.fade();
  return hasTaught;
}

export function teachOpenCell(state: AutoState, space: Scratch): void {
  if (state.cells.samples) teachCell(state, false, space);
}
