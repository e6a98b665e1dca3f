// The least-squares line that models are compared with. The dashboard loads this file in the browser, so it
// must import nothing.

/** All that a line needs of its rows, each of which is x and then y. A history stores it as JSON. */
export interface LineSums {
  count: number;
  means: number[];
  /** For each column, the sums of its centred products with the inputs up to its own, and for an output last with itself. */
  products: number[][];
}

/** Keeps constant and repeated inputs from making the equations singular. */
const LEAST_RIDGE = 1e-9;
/** An input that varies by less than this share of its mean has only rounding errors. */
const ROUNDING = 1e-13;

export function emptySums(nIn: number, nOut: number): LineSums {
  const zeros = (length: number): number[] => Array<number>(length).fill(0);
  const products = Array.from({ length: nIn + nOut }, (_, i) => zeros(Math.min(i, nIn) + 1));
  return { count: 0, means: zeros(nIn + nOut), products };
}

/** Adds rows that lie end to end, by Welford's update. */
export function addRows(sums: LineSums, rows: ArrayLike<number>): LineSums {
  const { means, products } = sums;
  const offsets = [...means];
  for (let from = 0; from < rows.length; from += means.length) {
    const count = ++sums.count;
    for (let i = 0; i < means.length; i++) {
      offsets[i] = rows[from + i] - means[i];
      means[i] += offsets[i] / count;
      const [row, last] = [products[i], products[i].length - 1];
      const weighted = (offsets[i] * (count - 1)) / count;
      for (let j = 0; j < last; j++) row[j] += weighted * offsets[j];
      row[last] += weighted * offsets[i];
    }
  }
  return sums;
}

/** A column's sum of squares about its mean. */
export function squaresOf({ products }: LineSums, column: number): number {
  return products[column][products[column].length - 1];
}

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

export class Line {
  private readonly means: number[];
  /** 1 over each input's root sum of squares, or 0 for a constant one. */
  private readonly scales: number[];
  /** The rows of the lower Cholesky factor of the inputs' correlations. */
  private readonly factor: number[][] = [];
  /** For each output, its weights on the whitened inputs. */
  private readonly weights: number[][];
  /** For each output, the share of its variance that the line leaves. */
  private readonly noiseShares: number[];

  /** @param ridgeOf The ridge for an input with this sum of squares, as a share of that. */
  constructor(
    sums: LineSums,
    private readonly nIn: number,
    ridgeOf: (squares: number) => number = () => LEAST_RIDGE,
  ) {
    const { count, means, products } = sums;
    this.means = [...means];
    const scales = (this.scales = means.slice(0, nIn).map((mean, j) => {
      const squares = squaresOf(sums, j);
      return squares > count * (ROUNDING * mean) ** 2 ? squares ** -0.5 : 0;
    }));
    for (let i = 0; i < nIn; i++) {
      const row = products[i].slice(0, i);
      for (let j = 0; j < i; j++) row[j] *= scales[i] * scales[j];
      whiten(this.factor, row);
      const ridge = ridgeOf(squaresOf(sums, i));
      // Rounding could take the rest below the ridge.
      row.push(Math.sqrt(Math.max(ridge, 1 + ridge - dot(row, row))));
      this.factor.push(row);
    }
    this.weights = products.slice(nIn).map((row) =>
      whiten(
        this.factor,
        scales.map((scale, j) => scale * row[j]),
      ),
    );
    const freedom = count - 1 - scales.filter(Boolean).length;
    this.noiseShares = this.weights.map((one, k) => {
      const left = Math.max(0, 1 - dot(one, one) / squaresOf(sums, nIn + k)) || 0;
      return freedom > 0 ? Math.min(1, (left * (count - 1)) / freedom) : 1;
    });
  }

  /** The line through rows of x and y. */
  static through(rows: Float64Array, { nIn, nOut }: { nIn: number; nOut: number }): Line {
    return new Line(addRows(emptySums(nIn, nOut), rows), nIn);
  }

  /**
   * The outputs for rows of x.
   * @param shrinks Whether an answer shrinks to the mean where few rows determine the slope, whose noise would swamp it.
   */
  predict(x: ArrayLike<number>, shrinks = false): Float64Array {
    const { nIn, means, weights } = this;
    const y = new Float64Array((x.length / nIn) * weights.length);
    for (let from = 0, at = 0; from < x.length; from += nIn) {
      const z = whiten(
        this.factor,
        this.scales.map((scale, j) => scale * (x[from + j] - means[j])),
      );
      const leverage = shrinks ? dot(z, z) : 0;
      for (let k = 0; k < weights.length; k++)
        y[at++] = means[nIn + k] + (dot(weights[k], z) / (1 + this.noiseShares[k] * leverage) || 0);
    }
    return y;
  }
}
