// The errors of a line, on the same samples as the model's own progress.

import { WINDOW_SAMPLES } from '../../lwpr/engine/progress.js';

/** It is stored as JSON. */
export interface LineWindow {
  /** Counted from 0, by the samples' numbers. */
  index: number;
  samples: number;
  /** For each output. */
  squaredErrors: number[];
}

export class LineErrors {
  /** The one before the current one, if any, and the current one. */
  private windows: LineWindow[];

  constructor(
    private readonly nOut: number,
    stored: LineWindow[] = [],
  ) {
    this.windows = structuredClone(stored);
  }

  get stored(): LineWindow[] {
    return structuredClone(this.windows);
  }

  add(nData: number, source: Float64Array, actualAt: number, predicted: Float64Array): void {
    const index = Math.floor((nData - 1) / WINDOW_SAMPLES);
    let window = this.windows.at(-1);
    if (window?.index !== index) {
      window = { index, samples: 0, squaredErrors: Array<number>(this.nOut).fill(0) };
      this.windows = [...this.windows.slice(-1), window];
    }
    window.samples++;
    const sums = window.squaredErrors;
    for (let output = 0; output < sums.length; output++) {
      const error = source[actualAt + output] - predicted[output];
      sums[output] = Math.min(sums[output] + error * error, Number.MAX_VALUE);
    }
  }

  /** It is NaN if there were no samples. */
  meanSquare(output: number): number {
    const total = (part: (window: LineWindow) => number): number =>
      this.windows.reduce((sum, window) => sum + part(window), 0);
    return total(({ squaredErrors }) => squaredErrors[output]) / total(({ samples }) => samples);
  }
}
