// A least-squares line that learns the same samples as a model, and predicts each one first.

/** It is stored as JSON. A row is x and then y. */
export interface StoredLine {
  /** The rows that are summed up below. */
  count: number;
  means: number[];
  /** For each column, the sums of its centred products with the inputs up to its own, and for an output last with itself. */
  products: number[][];
  /** Later rows, one after the other, which wait for the next fit. */
  waiting: number[];
  /** How many consecutive rows have been far from the rest. */
  farRows: number;
}

interface Fit {
  /** 1 over each input's root sum of squares, or 0 for a constant one. */
  scales: number[];
  /** The rows of the lower Cholesky factor of the inputs' correlations. */
  factor: number[][];
  /** For each output, its weights on the whitened inputs. */
  weights: number[][];
  /** For each output, the share of its variance that the line leaves. */
  noiseShares: number[];
}

/** Keeps constant and repeated inputs from making the equations singular. */
const RIDGE = 1e-9;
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

/** Solves L·w = b in place. */
function whiten(factor: number[][], b: number[]): number[] {
  for (let i = 0; i < b.length; i++) {
    const row = factor[i];
    let rest = b[i];
    for (let l = 0; l < i; l++) rest -= row[l] * b[l];
    b[i] = rest / row[i];
  }
  return b;
}

function dot(a: number[], b: number[]): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export class OnlineLine {
  private readonly state: StoredLine;
  /** Computed from the sums alone, so a restored line predicts the same. */
  private fit?: Fit;
  private readonly offsets: number[];

  constructor(
    readonly nIn: number,
    private readonly nOut: number,
    stored?: StoredLine,
  ) {
    const zeros = (length: number): number[] => Array<number>(length).fill(0);
    this.state = structuredClone(stored) ?? {
      count: 0,
      means: zeros(nIn + nOut),
      products: Array.from({ length: nIn + nOut }, (_, i) => zeros(Math.min(i, nIn) + 1)),
      waiting: [],
      farRows: 0,
    };
    this.offsets = zeros(nIn + nOut);
  }

  get stored(): StoredLine {
    return structuredClone(this.state);
  }

  get count(): number {
    return this.state.count;
  }

  /** Writes the outputs for the inputs that lie in `source` from `at` on. */
  predict(source: Float64Array, at: number, into: Float64Array): void {
    const { nIn, state } = this;
    const { scales, factor, weights, noiseShares } = (this.fit ??= this.solve());
    const z = whiten(
      factor,
      scales.map((scale, j) => scale * (source[at + j] - state.means[j])),
    );
    // Where few rows determine the slope, the noise in it would swamp the answer. So the answer shrinks to the mean there.
    const leverage = dot(z, z);
    for (let k = 0; k < this.nOut; k++)
      into[k] = state.means[nIn + k] + (dot(weights[k], z) / (1 + noiseShares[k] * leverage) || 0);
  }

  learn(source: Float64Array, at: number): void {
    const { nIn, state } = this;
    const width = nIn + this.nOut;
    state.farRows = this.isFar(source, at) ? state.farRows + 1 : 0;
    if (state.farRows && state.farRows <= MAX_FAR_ROWS) return;
    for (let j = 0; j < width; j++) state.waiting.push(source[at + j]);
    const due = Math.max(Math.min(state.count * GROWTH, MAX_WAITING), nIn / INPUTS_PER_WAITING_ROW);
    if (state.waiting.length < due * width) return;
    for (let from = 0; from < state.waiting.length; from += width) this.addUp(from);
    state.waiting = [];
    this.fit = undefined;
  }

  private squaresOf(column: number): number {
    return this.state.products[column][Math.min(column, this.nIn)];
  }

  private isFar(source: Float64Array, at: number): boolean {
    const { count, means } = this.state;
    if (count < ROWS_TO_JUDGE) return false;
    return means.some((mean, j) => {
      const variance = this.squaresOf(j) / count;
      return variance > 0 && (source[at + j] - mean) ** 2 > FAR_DEVIATIONS ** 2 * variance;
    });
  }

  /** Welford's update, by the waiting row that starts there. */
  private addUp(from: number): void {
    const { nIn, offsets, state } = this;
    const { means, products, waiting } = state;
    const count = ++state.count;
    for (let i = 0; i < means.length; i++) {
      offsets[i] = waiting[from + i] - means[i];
      means[i] += offsets[i] / count;
      const [row, last] = [products[i], Math.min(i, nIn)];
      const weighted = (offsets[i] * (count - 1)) / count;
      for (let j = 0; j < last; j++) row[j] += weighted * offsets[j];
      row[last] += weighted * offsets[i];
    }
  }

  private solve(): Fit {
    const { nIn } = this;
    const { count, products } = this.state;
    const scales = products.slice(0, nIn).map((row, j) => (row[j] > 0 ? row[j] ** -0.5 : 0));
    const factor: number[][] = [];
    for (let i = 0; i < nIn; i++) {
      const row = products[i].slice(0, i);
      for (let j = 0; j < i; j++) row[j] *= scales[i] * scales[j];
      whiten(factor, row);
      // Rounding could take the rest below the ridge.
      row.push(Math.sqrt(Math.max(RIDGE, 1 + RIDGE - dot(row, row))));
      factor.push(row);
    }
    const weights = products.slice(nIn).map((row) =>
      whiten(
        factor,
        scales.map((scale, j) => scale * row[j]),
      ),
    );
    const freedom = count - 1 - scales.filter(Boolean).length;
    const noiseShares = weights.map((one, k) => {
      const left = Math.max(0, 1 - dot(one, one) / this.squaresOf(nIn + k)) || 0;
      return freedom > 0 ? Math.min(1, (left * (count - 1)) / freedom) : 1;
    });
    return { scales, factor, weights, noiseShares };
  }
}
