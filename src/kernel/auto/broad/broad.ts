// The broad part of an auto model. One process answers and learns each cell, while its successor is made from
// thinned cells and new scales. Every change of the answer fades in over about one cell.

import { Matrix } from '../../algebra/matrix';
import { cube, within } from '../../math/finite';
import { uniform } from '../../math/random';
import { Vector, addScaled, copy, paddedBytes, setScaled } from '../../math/vector';
import { create, lineSize, nIn, nOut, setting } from '../../memory/layout';
import { Setting } from '../../protocol';
import { Note } from '../kept-rows';
import { Scratch } from '../scratch';
import { MAX_CELLS } from './covariance';
import { BroadErrors } from './errors';
import { Process, TIME_NOTE } from './process';
import { Thinning } from './thinning';

const KEPT_CELLS = 300;
/** A successor is begun after this many cells, or once they have grown by a fifth. */
export const SUCCESSOR_INTERVAL = 60;
/** It takes over after this many cells, or fewer while it is small, since its work grows with the cube of its cells. */
const SUCCESSOR_STEPS = 20;
/** The fewest multiplications in one piece of work on the successor. */
const LEAST_WORK_IN_SHARE: f64 = 2e5;
/** Of rows that form no path, the broad part learns the first few hundred, and then at least this share. */
const LEAST_SHARE_OF_ROWS: f64 = 1.0 / 64;
/**
 * A row is always learned if an input's excess is above the first of these, or if its squared distance from
 * the nearest cell is above the second times the mean one.
 */
const OUT_OF_RANGE: f64 = 0.01;
const NEW_REGION: f64 = 4;
/** A young model's scales are tiny and its cells short, so its changes fade in over up to this many samples. */
export const MAX_FADE_SAMPLES = 12;
const YOUNG_CELLS: f64 = 600;
/** The first cells get no longer fade, or a model of a few sorted rows would not show most of them. */
const FIRST_CELLS: f64 = 24;

function keptCells(): i32 {
  return min(KEPT_CELLS, <i32>setting(Setting.keepSamples));
}

@unmanaged
export class Broad {
  current: Process;
  /** The predecessor while it fades out, and then the successor. */
  other: Process;
  errors: BroadErrors;
  /** The number of cells so far, and of those since the latest successor was begun, up to the interval. */
  time: f64;
  sinceBegun: i32;
  /** Whether the successor is being made. */
  hasSuccessor: bool;
  /** How many successors must still take over, without delay, before no faulty cell is left. */
  faultySuccessors: i32;
  /** The predecessor's share in the answer, and the samples until it has none. */
  oldShare: f64;
  oldSamples: i32;
  /** What the current process's weights are moving to, and the samples until they are there. */
  goal: Matrix;
  goalSamples: i32;
  /** How often the successor was worked on since the latest cell. No result depends on it. */
  sharesDone: i32;
  /** Of the successor's cells. */
  private thinning: Thinning;

  static create(): Broad {
    const broad = create<Broad>();
    broad.current = Process.create();
    broad.other = Process.create();
    broad.errors = BroadErrors.create();
    broad.goal = Matrix.create().reset(nOut, lineSize + MAX_CELLS);
    broad.thinning = Thinning.create();
    return broad;
  }

  /** Whether `keepSamples` allows fewer cells than it has. */
  get hasSurplus(): bool {
    return keptCells() < min(KEPT_CELLS, this.current.cells.count);
  }

  /** After loading, works out again what a file does not hold. */
  restore(space: Scratch): void {
    while (this.current.factored < this.current.learned) this.current.factorNext(false, space);
  }

  /**
   * Whether to learn the cell that was predicted.
   * @param share The share of cells to learn at random. See `Motion.learnedShare`.
   */
  wants(sampleNumber: f64, share: f64, space: Scratch): bool {
    if (this.current.learned < keptCells() || this.faultySuccessors) return true;
    for (let j = 0; j < nIn; j++) if (abs(space.probe.point.excess[j]) > OUT_OF_RANGE) return true;
    if (space.probe.nearest > NEW_REGION * this.errors.spacing) return true;
    const least = max(<f64>KEPT_CELLS / sampleNumber, LEAST_SHARE_OF_ROWS);
    return uniform(-3, sampleNumber) < max(share, least);
  }

  /** How many samples the change by a cell is to be spread over. */
  fadeSamples(cellSamples: i32, pathShare: f64): i32 {
    const youth =
      this.time < FIRST_CELLS ? 0 : within(pathShare * (1 - this.time / YOUNG_CELLS), 0, 1);
    return max(max(cellSamples, 1), <i32>(youth * MAX_FADE_SAMPLES));
  }

  private append(process: Process, cell: Vector, sampleNumber: f64): void {
    const notes = process.cells.append(cell);
    notes[Note.sampleNumber] = sampleNumber;
    notes[TIME_NOTE] = this.time;
  }

  /** @param weight See `BroadErrors.add`. */
  learn(cell: Vector, sampleNumber: f64, weight: f64, samples: i32, space: Scratch): void {
    this.time++;
    this.sinceBegun = min(this.sinceBegun + 1, SUCCESSOR_INTERVAL);
    const current = this.current;
    // A successor takes over well before this limit, unless the model was loaded with unusual counts.
    if (max(current.cells.count, this.hasSuccessor ? this.other.cells.count : 0) >= MAX_CELLS - 1)
      return;
    this.append(current, cell, sampleNumber);
    if (this.hasSuccessor) this.append(this.other, cell, sampleNumber);
    if (!current.learned) return;
    current.factorNext(true, space);
    this.errors.add(weight, space);
    for (let output = 0; output < nOut; output++)
      current.mixWeights(output, this.errors.steadyShare(output), this.goal.row(output));
    this.goalSamples = max(this.goalSamples, samples);
  }

  get needsSuccessor(): bool {
    const interval = this.faultySuccessors ? 0 : min(SUCCESSOR_INTERVAL, this.current.learned / 5);
    return !this.hasSuccessor && !this.oldSamples && this.sinceBegun >= interval;
  }

  /** A successor that is under way has the faulty cells too, so it takes two successors to be rid of them. */
  noteFaultyCells(): void {
    this.faultySuccessors = 2;
  }

  /** Gives the successor the current cells. The caller may drop some, and sets the scaling before `beginSuccessor`. */
  copyCells(): Process {
    this.other.cells.copyFrom(this.current.cells);
    return this.other;
  }

  beginSuccessor(): void {
    this.other.restart();
    this.thinning.begin(this.other, keptCells());
    this.hasSuccessor = true;
    this.sinceBegun = 0;
  }

  /** How many cells the successor has once it is thinned. */
  private get successorCells(): i32 {
    return this.other.cells.count - this.thinning.surplus;
  }

  /** Over `SUCCESSOR_STEPS` new cells, the cube of the successor's `learned` grows by this much. */
  private get successorPace(): f64 {
    return cube(max(this.successorCells, KEPT_CELLS));
  }

  /** About the multiplications that the successor still needs. */
  private get successorWork(): f64 {
    return this.hasSuccessor
      ? this.thinning.work + this.other.factoringWork(this.successorCells)
      : 0;
  }

  /** Works on the successor until at most `workLeft` remains. The timing of this work affects no result. */
  private workOnSuccessor(workLeft: f64, space: Scratch): void {
    while (this.successorWork > workLeft) {
      if (this.thinning.surplus) this.thinning.step(this.other, space);
      else this.other.factorNext(false, space);
    }
  }

  /** Does one cell's share of the work on the successor. Returns whether there was any. */
  doShareOfSuccessor(space: Scratch): bool {
    const work = this.successorWork;
    if (!work) return false;
    const steps = (SUCCESSOR_STEPS * cube(this.successorCells)) / this.successorPace;
    const share = max(work / max(steps - this.sinceBegun - 1, 1), LEAST_WORK_IN_SHARE);
    this.workOnSuccessor(max(work - share, 0), space);
    this.sharesDone++;
    return true;
  }

  /** Call it before saving, since a file holds the successor's cells as they are after thinning. */
  finishThinning(space: Scratch): void {
    while (this.thinning.surplus) this.thinning.step(this.other, space);
  }

  /** Counts a cell toward the successor, and lets that take over once enough have come. */
  advanceSuccessor(samples: i32, space: Scratch): void {
    if (!this.hasSuccessor) return;
    const next = this.other;
    const count = this.successorCells;
    const due = (this.successorPace * (this.sinceBegun + 1)) / SUCCESSOR_STEPS;
    while (next.learned < count && cube(next.learned) < due) next.learned++;
    if (next.learned >= count) this.takeOver(samples, space);
  }

  /** Completes the successor and lets it answer, fading it in over that many samples. */
  takeOver(samples: i32, space: Scratch): void {
    const next = this.other;
    const count = (next.learned = this.successorCells);
    this.workOnSuccessor(0, space);
    next.solveAlpha();
    this.goal.reset(nOut, lineSize + MAX_CELLS);
    for (let output = 0; output < nOut; output++) {
      next.mixWeights(output, this.errors.steadyShare(output), this.goal.row(output));
      copy(next.weights.row(output), this.goal.row(output), paddedBytes(lineSize + count));
    }
    this.other = this.current;
    this.current = next;
    this.hasSuccessor = false;
    this.goalSamples = 0;
    this.faultySuccessors = max(this.faultySuccessors - 1, 0);
    this.oldSamples = this.other.learned ? samples : 0;
    this.oldShare = this.other.learned ? 1 : 0;
  }

  get isFading(): bool {
    return this.oldSamples + this.goalSamples > 0;
  }

  /** Call it after every sample. */
  fade(): void {
    if (this.oldSamples) this.oldShare *= 1 - 1 / f64(this.oldSamples--);
    if (!this.goalSamples) return;
    const share = 1 / f64(this.goalSamples--);
    const bytes = paddedBytes(lineSize + this.current.learned);
    for (let output = 0; output < nOut; output++) {
      const weights = this.current.weights.row(output);
      setScaled(weights, 1 - share, weights, bytes);
      addScaled(weights, share, this.goal.row(output), bytes);
    }
  }
}
