// Tells a path from rows in no order. An input's continuity is its correlation with itself one sample earlier: near 1
// along a path, and 0 for shuffled rows or for jitter.

import { cube, within } from '../../math/finite';
import { Vector } from '../../math/vector';
import { create, lineBytes, nIn, newVector } from '../../memory/layout';
import { Scaling } from '../broad/scaling';

/** The weight of one sample in the running means. */
const STEP_RATE: f64 = 0.03;
/** This many consecutive short steps indicate a path. Earlier rough steps are then forgotten at `QUICK_RATE`. */
const TELLING_STEPS: f64 = 4;
const QUICK_RATE: f64 = 0.25;
/**
 * A turn is the change from one step to the next. Its square is capped at `MAX_TURN` times the mean square,
 * or at `FIRST_TURN` times itself if that is more, so that a mean of 0 can grow.
 */
const MAX_TURN: f64 = 9;
const FIRST_TURN: f64 = 0.001;
/** Smaller means count as 0, before they decay into denormal numbers. */
const LEAST_SQUARE: f64 = 1e-250;

// Thresholds of continuity.
/** Rows begin to count as a path here, and count fully at twice this value. */
const PATH_CONTINUITY: f64 = 0.3;
/** Samples may be averaged, and the broad part learns every cell. */
const SMOOTH_CONTINUITY: f64 = 0.7;
/** A path begins to count as dense, like a controller's, here. It counts fully halfway from here to 1. */
const DENSE_CONTINUITY: f64 = 0.85;
/** An input is smooth enough for its noise to be told from its motion. */
const QUIET_CONTINUITY: f64 = 0.95;

/** On a path, a constant input weighs as much in a distance as this many inputs that vary. */
const CONSTANT_WEIGHT: f64 = 3;
/**
 * Squared radii, in scales: without a path, on a coarse one, and on a dense one, where a push can move the
 * robot away from the controller's query.
 */
const LEAST_RADIUS: f64 = 0.03;
const COARSE_RADIUS: f64 = 0.15;
const DENSE_RADIUS: f64 = 0.9;
/** How much the squared radius changes with a cell, and p with a sample. */
const RADIUS_STEP: f64 = 0.05;
const SHARE_STEP: f64 = 0.04;
/** An input has full weight once its share of the relevance reaches this value / nIn. */
const FULL_RELEVANCE: f64 = 0.1;

function rampFrom(start: f64, width: f64, value: f64): f64 {
  return within((value - start) / width, 0, 1);
}

function runningMean(mean: f64, square: f64, rate: f64): f64 {
  const next = mean + rate * (square - mean);
  return next > LEAST_SQUARE ? next : 0;
}

/** @param relevance The sharp fit's relevance of each input, followed by the total. */
function weightOf(relevance: Vector, input: i32): f64 {
  const share = relevance[input] / relevance[nIn];
  return share >= 0 ? min((share * nIn) / FULL_RELEVANCE, 1) : 1;
}

@unmanaged
export class Motion {
  /** For each input: its latest step, and the recent means of its squared steps and of their squared changes. */
  steps: Vector;
  squaredSteps: Vector;
  squaredTurns: Vector;
  /** The mean over the inputs that matter. */
  continuity: f64;
  /** Whether the kept rows leave most of the inputs' range empty. See emptiness.ts. */
  isThin: bool;
  /** p and the squared radius of placement.ts. They change slowly, so that the prediction does not jump. */
  nearShare: f64;
  squaredRadius: f64;
  /** How many steps in a row were shorter than a cell. */
  shortSteps: f64;

  static create(): Motion {
    const motion = create<Motion>();
    motion.steps = newVector(lineBytes);
    motion.squaredSteps = newVector(lineBytes);
    motion.squaredTurns = newVector(lineBytes);
    motion.squaredRadius = LEAST_RADIUS;
    return motion;
  }

  addStep(from: Vector, to: Vector, isShort: bool): void {
    this.shortSteps = isShort ? this.shortSteps + 1 : 0;
    const isStart = this.shortSteps >= TELLING_STEPS && this.continuity < DENSE_CONTINUITY;
    const rate = isStart ? QUICK_RATE : STEP_RATE;
    for (let j = 0, n = nIn; j < n; j++) {
      const step = to[j] - from[j];
      const turn = step - this.steps[j];
      this.squaredSteps[j] = runningMean(this.squaredSteps[j], step * step, rate);
      // An occasional step in a command is not noise, so one turn may not raise the mean by much.
      const most = max(MAX_TURN * this.squaredTurns[j], FIRST_TURN * turn * turn);
      this.squaredTurns[j] = runningMean(this.squaredTurns[j], min(turn * turn, most), rate);
      this.steps[j] = step;
    }
  }

  private continuityOf(input: i32, scaling: Scaling): f64 {
    const deviation = scaling.deviation[input];
    return max(1 - this.squaredSteps[input] / (2 * deviation * deviation), 0);
  }

  /**
   * About the square of what noise adds to a step. It is estimated from the turns, which works only for an
   * otherwise smooth input.
   */
  squaredNoise(input: i32, scaling: Scaling): f64 {
    const smoothness = rampFrom(
      QUIET_CONTINUITY,
      (1 - QUIET_CONTINUITY) / 2,
      this.continuityOf(input, scaling),
    );
    return smoothness * this.squaredTurns[input];
  }

  findContinuity(scaling: Scaling, relevance: Vector): void {
    let sum = 0.0;
    let weights = 0.0;
    for (let j = 0; j < nIn; j++) {
      if (scaling.isConstant(j)) continue;
      sum += weightOf(relevance, j) * this.continuityOf(j, scaling);
      weights += weightOf(relevance, j);
    }
    this.continuity = weights ? sum / weights : 0;
  }

  /**
   * Call it after each sample.
   * @param isExact Whether the sharp fit is so accurate that it is turned off only near a dense path.
   */
  follow(isExact: bool): void {
    const isPath = this.isThin && this.continuity > (isExact ? DENSE_CONTINUITY : PATH_CONTINUITY);
    this.nearShare = within(this.nearShare + (isPath ? SHARE_STEP : -SHARE_STEP), 0, 1);
  }

  /** Call it for each cell that is not at rest. Any rest looks like a dense path, and must not widen the radius. */
  adjustRadius(isExact: bool): void {
    const dense = rampFrom(DENSE_CONTINUITY, (1 - DENSE_CONTINUITY) / 2, this.continuity);
    const onPath = COARSE_RADIUS + (isExact ? 0 : dense) * (DENSE_RADIUS - COARSE_RADIUS);
    const goal = this.continuity > PATH_CONTINUITY ? onPath : LEAST_RADIUS;
    this.squaredRadius += within(goal - this.squaredRadius, -RADIUS_STEP, RADIUS_STEP);
  }

  get pathShare(): f64 {
    return rampFrom(PATH_CONTINUITY, PATH_CONTINUITY, this.continuity);
  }

  get isSmooth(): bool {
    return this.continuity >= SMOOTH_CONTINUITY;
  }

  /** The share of the cells that the broad part is to learn. The rougher a path, the less the latest ones add. */
  get learnedShare(): f64 {
    return this.pathShare * cube(min(this.continuity / SMOOTH_CONTINUITY, 1));
  }

  /**
   * Sets the shares of a scaling that was just measured. Along a path, inputs move together and the sharp fit
   * cannot tell which matter, so all count. Otherwise, and for an input that only jitters, its relevance decides.
   */
  shareOut(scaling: Scaling, relevance: Vector): void {
    this.findContinuity(scaling, relevance);
    let sum = LEAST_SQUARE;
    for (let j = 0; j < nIn; j++) {
      if (scaling.isConstant(j)) continue;
      const onPath = rampFrom(PATH_CONTINUITY, PATH_CONTINUITY, this.continuityOf(j, scaling));
      sum += scaling.share[j] = max(weightOf(relevance, j), this.pathShare * onPath);
    }
    // Constant inputs must not dilute the others. But on a path, one that starts to move is likely to matter.
    for (let j = 0; j < nIn; j++)
      scaling.share[j] = scaling.isConstant(j)
        ? (CONSTANT_WEIGHT * this.pathShare) / nIn
        : scaling.share[j] / sum;
  }
}
