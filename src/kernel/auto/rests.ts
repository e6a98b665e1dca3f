// A robot at rest sends one point over and over. Those samples would crowd out all others, so only a few
// of a run that stays in one place are learned and kept.

import { Matrix } from '../algebra/matrix';
import { measureColumns } from '../algebra/moments';
import { uniform } from '../math/random';
import { Vector } from '../math/vector';
import { create, nIn, nOut, newVector, vectorBytes } from '../memory/layout';
import { Fit } from './fit';
import { KeptRows } from './kept-rows';
import { Scratch } from './scratch';

/** A run ends where x has moved by this many deviations, as a root mean square. */
const RUN_RADIUS: f64 = 0.1;
/** So many samples of a run are all learned. However long it goes on, about as many more are. */
const RUN_START: f64 = 32;
const MAX_KEPT_OF_RUN = 96;
/** An error of this many times the noise is news, even at rest. */
const NEWS: f64 = 4;

/** Inputs count by the fit's metric, so that one that is only noise cannot hide a rest. */
function isNear(fit: Fit, deviation: Vector, x: Vector, start: Vector): bool {
  let sum = 0.0;
  let sumOfWeights = 0.0;
  for (let j = 0, n = nIn; j < n; j++) {
    const offset = x[j] - start[j];
    if (offset != 0 && !(deviation[j] > 0)) return false;
    const weight = fit.metric.row(j)[j];
    sumOfWeights += weight;
    if (offset != 0) sum += weight * (offset / deviation[j]) * (offset / deviation[j]);
  }
  return sum <= RUN_RADIUS * RUN_RADIUS * sumOfWeights;
}

function isNews(fit: Fit, space: Scratch): bool {
  for (let output = 0; output < nOut; output++)
    if (abs(space.errors[output]) > NEWS * fit.noise[output]) return true;
  return false;
}

/** The latest samples that stayed in one place. */
@unmanaged
export class Run {
  /** The raw x of the first. */
  start: Vector;
  length: f64;

  static create(): Run {
    const run = create<Run>();
    run.start = newVector(vectorBytes);
    return run;
  }

  /** Takes the sample that was assessed, and says whether to learn it. */
  admits(fit: Fit, sample: Vector, sampleNumber: f64, space: Scratch): bool {
    if (!this.length || !isNear(fit, fit.deviation, sample, this.start)) {
      for (let j = 0; j < nIn; j++) this.start[j] = sample[j];
      this.length = 0;
    }
    const share = RUN_START / ++this.length;
    return uniform(-1, sampleNumber) < share * share || isNews(fit, space);
  }
}

/**
 * Shortens the long runs among the kept rows. A model that begins with a rest takes the jitter for its
 * whole range, and sees the run only once it has moved.
 */
export function thinRuns(rows: KeptRows, fit: Fit, scratch: Matrix): void {
  const deviation = scratch.reset(2, nIn).row(1);
  measureColumns(rows.values, rows.count, nIn, scratch.row(0), deviation);
  for (let start = 0, end = 1; start < rows.count; start = end++) {
    while (end < rows.count && isNear(fit, deviation, rows.row(end), rows.row(start))) end++;
    const step = (end - start - 1) / MAX_KEPT_OF_RUN + 1;
    for (let i = start; i < end; i++) if ((end - 1 - i) % step) rows.mark(i);
  }
  rows.dropMarked();
}
