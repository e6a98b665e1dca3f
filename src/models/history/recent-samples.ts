// The latest samples that a model predicted before it learned them.

import type { RecentSample } from '../../lwpr/history.js';

const MAX_RECENT_SAMPLES = 300;

/** A ring of rows, so that learning a sample allocates nothing. A row is nData, actual, predicted. */
export class RecentSamples {
  private readonly width: number;
  private rows?: Float64Array;
  private added = 0;

  constructor(
    private readonly nOut: number,
    stored: RecentSample[] = [],
  ) {
    this.width = 1 + 2 * nOut;
    for (const { nData, actual, predicted } of stored)
      this.add(nData, [...actual, ...predicted], 0, nOut);
  }

  get bytes(): number {
    return this.rows?.byteLength ?? 0;
  }

  add(nData: number, source: ArrayLike<number>, actualAt: number, predictedAt: number): void {
    const { nOut, width } = this;
    const rows = (this.rows ??= new Float64Array(MAX_RECENT_SAMPLES * width));
    const at = (this.added++ % MAX_RECENT_SAMPLES) * width;
    rows[at] = nData;
    for (let output = 0; output < nOut; output++) {
      rows[at + 1 + output] = source[actualAt + output];
      rows[at + 1 + nOut + output] = source[predictedAt + output];
    }
  }

  /** The mean squared error of one output, over the samples after that number. It is NaN if there are none. */
  squaredErrorAfter(nData: number, output: number): number {
    const { nOut, width, added, rows } = this;
    let [sum, count] = [0, 0];
    for (; rows && count < Math.min(added, MAX_RECENT_SAMPLES); count++) {
      const at = ((added - 1 - count) % MAX_RECENT_SAMPLES) * width;
      if (rows[at] <= nData) break;
      sum += (rows[at + 1 + output] - rows[at + 1 + nOut + output]) ** 2;
    }
    return sum / count;
  }

  /** The oldest first. */
  get list(): RecentSample[] {
    const { nOut, width, added, rows } = this;
    if (!rows) return [];
    const length = Math.min(added, MAX_RECENT_SAMPLES);
    return Array.from({ length }, (_, i) => {
      const at = ((added - length + i) % MAX_RECENT_SAMPLES) * width;
      const [nData, ...values] = rows.subarray(at, at + width);
      return { nData, actual: values.slice(0, nOut), predicted: values.slice(nOut) };
    });
  }
}
