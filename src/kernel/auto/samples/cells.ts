// Averages consecutive samples into cells, each a short stretch of a path. So the sampling rate hardly matters.
// Samples that form no path stay single.

import { Vector, paddedBytes } from '../../math/vector';
import { create, lineBytes, nIn, nOut, newVector } from '../../memory/layout';
import { Scaling } from '../broad/scaling';
import { Motion } from './motion';

/** A cell ends once x has moved this far, in scales, or after that many samples. */
const CELL_LENGTH: f64 = 0.09;
export const MAX_CELL_SAMPLES = 10;
/**
 * A cell may hold one more sample per this many kept rows, so that a small sorted table keeps most of its
 * rows.
 */
const ROWS_PER_SAMPLE = 32;

@unmanaged
export class Cells {
  /** The mean of the samples in the open cell, x and then y. */
  mean: Vector;
  samples: i32;
  /** The number of the latest sample, and that sample. */
  lastNumber: f64;
  last: Vector;
  /** The x at which the cell before ended. */
  start: Vector;
  motion: Motion;

  static create(): Cells {
    const cells = create<Cells>();
    cells.mean = newVector(paddedBytes(nIn + nOut));
    cells.last = newVector(paddedBytes(nIn + nOut));
    cells.start = newVector(lineBytes);
    cells.motion = Motion.create();
    return cells;
  }

  /**
   * The squared distance of two raw inputs in cell lengths, capped at 1. It is 1 if a constant input has
   * moved. Noise is subtracted, or noisy samples, which need averaging most, would never share a cell.
   */
  private progressBetween(a: Vector, b: Vector, scaling: Scaling): f64 {
    let sum = 0.0;
    for (let j = 0, n = nIn; j < n; j++) {
      if (a[j] == b[j]) continue;
      if (scaling.isConstant(j)) return 1;
      const square = (a[j] - b[j]) * (a[j] - b[j]) - this.motion.squaredNoise(j, scaling);
      if (square > 0) sum += (scaling.share[j] * square) / (scaling.scale[j] * scaling.scale[j]);
    }
    return sum < CELL_LENGTH * CELL_LENGTH ? sum / (CELL_LENGTH * CELL_LENGTH) : 1;
  }

  /** Whether a sample is less than a cell's length from the one before. */
  isNear(sample: Vector, scaling: Scaling): bool {
    return this.lastNumber > 0 && this.progressBetween(sample, this.last, scaling) < 1;
  }

  add(sample: Vector, sampleNumber: f64, isNear: bool): void {
    if (this.lastNumber) this.motion.addStep(this.last, sample, isNear);
    const share = 1 / f64(++this.samples);
    for (let j = 0, n = nIn + nOut; j < n; j++) {
      this.mean[j] = share == 1 ? sample[j] : this.mean[j] + share * (sample[j] - this.mean[j]);
      this.last[j] = sample[j];
    }
    this.lastNumber = sampleNumber;
  }

  /** How far the open cell has moved, from 0 at rest to 1 for a whole cell's length. */
  progress(scaling: Scaling): f64 {
    return this.progressBetween(this.last, this.start, scaling);
  }

  isComplete(scaling: Scaling, keptRows: i32): bool {
    const most = min(MAX_CELL_SAMPLES, 1 + keptRows / ROWS_PER_SAMPLE);
    return this.samples >= most || this.progress(scaling) == 1;
  }

  startNext(): void {
    this.samples = 0;
    for (let j = 0; j < nIn; j++) this.start[j] = this.last[j];
  }
}
