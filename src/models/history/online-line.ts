// A least-squares line that learns the same samples as a model, and predicts each one first.

import { Line, addRows, emptySums, squaresOf, type LineSums } from '../../base/line.js';

/** It is stored as JSON. */
export interface StoredLine extends LineSums {
  /** Later rows, one after the other, which wait for the next fit. */
  waiting: number[];
  /** How many consecutive rows have been far from the rest. */
  farRows: number;
}

/** The line is fitted anew when the rows have grown by this share, or by this many. */
const GROWTH = 1 / 64;
const MAX_WAITING = 32;
/** A fit takes nIn³ steps, so at least nIn divided by this many rows must arrive between two fits. */
const INPUTS_PER_WAITING_ROW = 8;
/**
 * One outlier would spoil the line permanently. So a row this many deviations out is skipped, unless more
 * than `MAX_FAR_ROWS` come in succession.
 */
const FAR_DEVIATIONS = 10;
const MAX_FAR_ROWS = 2;
const ROWS_TO_JUDGE = 32;

export class OnlineLine {
  private readonly state: StoredLine;
  /** Computed from the sums alone, so a restored line predicts the same. */
  private fit?: Line;

  constructor(
    readonly nIn: number,
    private readonly nOut: number,
    stored?: StoredLine,
  ) {
    this.state = structuredClone(stored) ?? { ...emptySums(nIn, nOut), waiting: [], farRows: 0 };
  }

  get stored(): StoredLine {
    return structuredClone(this.state);
  }

  get count(): number {
    return this.state.count;
  }

  /** The outputs for the inputs that lie in `source` from `at` on. */
  predict(source: Float64Array, at: number): Float64Array {
    this.fit ??= new Line(this.state, this.nIn);
    return this.fit.predict(source.subarray(at, at + this.nIn), true);
  }

  learn(source: Float64Array, at: number): void {
    const { nIn, state } = this;
    const width = nIn + this.nOut;
    state.farRows = this.isFar(source, at) ? state.farRows + 1 : 0;
    if (state.farRows && state.farRows <= MAX_FAR_ROWS) return;
    for (let j = 0; j < width; j++) state.waiting.push(source[at + j]);
    const due = Math.max(Math.min(state.count * GROWTH, MAX_WAITING), nIn / INPUTS_PER_WAITING_ROW);
    if (state.waiting.length < due * width) return;
    addRows(state, state.waiting);
    state.waiting = [];
    this.fit = undefined;
  }

  private isFar(source: Float64Array, at: number): boolean {
    const { count, means } = this.state;
    if (count < ROWS_TO_JUDGE) return false;
    return means.some((mean, j) => {
      const variance = squaresOf(this.state, j) / count;
      return variance > 0 && (source[at + j] - mean) ** 2 > FAR_DEVIATIONS ** 2 * variance;
    });
  }
}
