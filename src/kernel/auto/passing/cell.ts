// Averages a source's consecutive samples into cells, each a short stretch of its path. So the sampling rate hardly
// matters. Samples that form no path stay single.

import { Vector, paddedBytes } from '../../math/vector';
import { create, nIn, nOut, newVector, uses, vectorBytes } from '../../memory/layout';
import { Mechanism } from '../../protocol';

/** A cell ends once x has moved this far, in scales, or after that many samples. */
const CELL_LENGTH: f64 = 0.09;
export const MAX_CELL_SAMPLES = 6;
/** A cell may hold one more sample per this many kept rows, so that a small sorted table keeps most of its rows. */
const ROWS_PER_SAMPLE = 32;

/** The squared distance of two inputs in cell lengths, up to 1. It is 1 if an input without a scale has moved. */
export function progressBetween(a: Vector, b: Vector, perScale: Vector): f64 {
  let sum = 0.0;
  let varying = 0.0;
  for (let j = 0, n = nIn; j < n; j++) {
    if (!perScale[j] && a[j] != b[j]) return 1;
    const d = (a[j] - b[j]) * perScale[j];
    sum += d * d;
    if (perScale[j]) varying++;
  }
  const progress = sum ? sum / (varying * CELL_LENGTH * CELL_LENGTH) : 0;
  return progress < 1 ? progress : 1;
}

/** The cell that is still open. */
@unmanaged
export class Cell {
  samples: i32;
  /** Of x and then y. */
  mean: Vector;
  /** The x at which the cell before ended. */
  start: Vector;
  /** For each output, the sum of the samples' errors, and then that of their squares. */
  errorSums: Vector;

  static create(): Cell {
    const cell = create<Cell>();
    cell.mean = newVector(paddedBytes(nIn + nOut));
    cell.start = newVector(vectorBytes);
    cell.errorSums = newVector(paddedBytes(2 * nOut));
    return cell;
  }

  add(sample: Vector, forecasts: Vector): void {
    const share = 1 / f64(++this.samples);
    for (let j = 0, n = nIn + nOut; j < n; j++)
      this.mean[j] = share == 1 ? sample[j] : this.mean[j] + share * (sample[j] - this.mean[j]);
    for (let output = 0; output < nOut; output++) {
      const error = isNaN(forecasts[output])
        ? 0
        : min(abs(sample[nIn + output] - forecasts[output]), 1e100);
      this.errorSums[output] += copysign(error, sample[nIn + output] - forecasts[output]);
      this.errorSums[nOut + output] += error * error;
    }
  }

  /** The variance of an output's samples around their mean, apart from what the model explains. */
  scatter(output: i32): f64 {
    const mean = this.errorSums[output] / this.samples;
    return max(this.errorSums[nOut + output] / this.samples - mean * mean, 0);
  }

  isFull(keptRows: i32): bool {
    const most = uses(Mechanism.cells) ? MAX_CELL_SAMPLES : 1;
    return this.samples >= min(most, 1 + keptRows / ROWS_PER_SAMPLE);
  }

  startNext(start: Vector): void {
    this.samples = 0;
    for (let j = 0; j < nIn; j++) this.start[j] = start[j];
    for (let j = 0; j < 2 * nOut; j++) this.errorSums[j] = 0;
  }
}
