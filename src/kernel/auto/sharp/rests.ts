// A robot at rest sends one point over and over. Those cells would crowd out all others, so the sharp fit
// learns and keeps only a few of a run that stays in one place.

import { Matrix } from '../../algebra/matrix';
import { measureColumns } from '../../algebra/moments';
import { within } from '../../math/finite';
import { uniform } from '../../math/random';
import { Vector } from '../../math/vector';
import { create, nIn, nOut, newVector, vectorBytes } from '../../memory/layout';
import { Fit } from './fit';
import { KeptRows } from '../kept-rows';
import { Scratch } from '../scratch';

// A run ends where x is this many deviations from its start, as a root mean square.
const RUN_RADIUS: f64 = 0.03;
// Jitter stays within a few of its own steps, however long it lasts. So a run's radius may grow to
// `JITTER_STEPS` typical steps, up to `JITTER_RADIUS`.
const JITTER_RADIUS: f64 = 0.5;
const JITTER_STEPS: f64 = 5;
/** An input has full weight once its diagonal entry of the metric reaches this value / nIn. */
const FULL_WEIGHT: f64 = 0.1;
/** This many cells at a run's start are all learned. Of all its later ones, about as many again are. */
const RUN_START: f64 = 32;
const MAX_KEPT_OF_RUN = 96;
/** A cell whose error is this many times the noise is learned, even at rest. */
const SURPRISING_ERROR: f64 = 4;

/** Every input counts the same, but for those that the fit finds irrelevant: their noise would hide a rest. */
function squaredDistance(fit: Fit, deviation: Vector, a: Vector, b: Vector): f64 {
  let sum = 0.0;
  let sumOfWeights = 0.0;
  for (let j = 0, n = nIn; j < n; j++) {
    const weight = min(fit.metric.row(j)[j], FULL_WEIGHT / nIn);
    sumOfWeights += weight;
    if (a[j] == b[j]) continue;
    if (!(deviation[j] > 0)) return Infinity;
    const offset = (a[j] - b[j]) / deviation[j];
    sum += weight * offset * offset;
  }
  return sum ? sum / sumOfWeights : 0;
}

function isSurprising(fit: Fit, space: Scratch): bool {
  for (let output = 0; output < nOut; output++)
    if (abs(space.errors[output]) > SURPRISING_ERROR * fit.noise[output]) return true;
  return false;
}

/** The latest samples that stayed in one place. */
@unmanaged
export class Run {
  /** The raw x of the first and of the last. */
  start: Vector;
  last: Vector;
  length: f64;
  squaredSteps: f64;

  static create(): Run {
    const run = create<Run>();
    run.start = newVector(vectorBytes);
    run.last = newVector(vectorBytes);
    return run;
  }

  get isRest(): bool {
    return this.length > RUN_START / 4;
  }

  /** Adds an x to the run, or starts a new run with it. */
  extend(fit: Fit, deviation: Vector, x: Vector): void {
    const distance = squaredDistance(fit, deviation, x, this.start);
    this.squaredSteps += squaredDistance(fit, deviation, x, this.last);
    const jitter = (JITTER_STEPS * JITTER_STEPS * this.squaredSteps) / this.length;
    const room = within(jitter, RUN_RADIUS * RUN_RADIUS, JITTER_RADIUS * JITTER_RADIUS);
    if (!this.length || !(distance <= room)) this.length = this.squaredSteps = 0;
    for (let j = 0, n = nIn; j < n; j++) {
      if (!this.length) this.start[j] = x[j];
      this.last[j] = x[j];
    }
    this.length++;
  }

  /** Takes the sample that was assessed, and says whether to learn it. */
  admits(fit: Fit, sample: Vector, sampleNumber: f64, space: Scratch): bool {
    this.extend(fit, fit.deviation, sample);
    const share = RUN_START / this.length;
    return uniform(-1, sampleNumber) < share * share || isSurprising(fit, space);
  }
}

/**
 * Shortens the long runs among the kept rows. A model that begins with a rest takes the jitter for its
 * whole range, and sees the run only once it has moved.
 * @param run Scratch space.
 */
export function thinRuns(rows: KeptRows, fit: Fit, run: Run, scratch: Matrix): void {
  const deviation = scratch.reset(2, nIn).row(1);
  measureColumns(rows.values, rows.count, nIn, scratch.row(0), deviation);
  run.length = 0;
  for (let start = 0, end = 0; end <= rows.count; end++) {
    if (end < rows.count) run.extend(fit, deviation, rows.row(end));
    if (end < rows.count && run.length > 1) continue;
    const step = (end - start - 1) / MAX_KEPT_OF_RUN + 1;
    for (; start < end; start++) if ((end - 1 - start) % step) rows.mark(start);
  }
  rows.dropMarked();
}
