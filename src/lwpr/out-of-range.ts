// Explains predictions that no field covers, by the inputs that lie far from all that the model has learned.

import { columnLabels, type NamedColumns } from '../shape/column-names.js';

/** Further than this many deviations from its mean, an input counts as out of range. */
const MAX_DEVIATIONS = 3;
/** Looking at more rows than this would not change the explanation. */
const MAX_ROWS = 1000;
const MAX_NAMED = 3;

interface Learned {
  settings: NamedColumns;
  nData: number;
  meanX: number[];
  varX: number[];
}

function rounded(value: number, digits: number): number {
  return Number(value.toPrecision(Math.min(17, Math.max(3, digits))));
}

export class OutOfRange {
  /** For each input, how often it was the furthest out, and its value the first time. */
  private readonly culprits = new Map<number, { count: number; example: number }>();
  private rowsSeen = 0;

  constructor(private readonly model: Learned) {}

  /** Takes rows of x, and for each of them whether each output is covered. */
  add(x: Float64Array, covered: Float64Array): this {
    let at = covered.indexOf(0);
    if (at < 0 || !this.model.nData) return this;
    const { settings, meanX, varX } = this.model;
    const { nIn, nOut } = settings;
    for (; at >= 0 && this.rowsSeen < MAX_ROWS; this.rowsSeen++) {
      const row = Math.floor(at / nOut);
      const values = x.subarray(row * nIn, (row + 1) * nIn);
      const distances = values.map(
        (value, j) => Math.abs(value - meanX[j]) / Math.sqrt(varX[j]) || 0,
      );
      const j = distances.indexOf(Math.max(...distances));
      if (distances[j] > MAX_DEVIATIONS) {
        const { count, example } = this.culprits.get(j) ?? { count: 0, example: values[j] };
        this.culprits.set(j, { count: count + 1, example });
      }
      at = covered.indexOf(0, (row + 1) * nOut);
    }
    return this;
  }

  /** A sentence for each of the inputs that were out of range most often. */
  get warnings(): string[] {
    if (!this.culprits.size) return [];
    const { settings, meanX, varX } = this.model;
    const names = columnLabels(settings, 'inputs');
    const worst = [...this.culprits].sort(([, a], [, b]) => b.count - a.count).slice(0, MAX_NAMED);
    return worst.map(([j, { example }]) => {
      const deviation = Math.sqrt(varX[j]);
      // A time stamp needs many digits to show how far it is from the others.
      const digits = 2 + Math.ceil(Math.log10(Math.abs(meanX[j]) / deviation) || 0);
      return `input '${names[j]}' is out of range: it is ${example} in a row that is not covered, and the model has learned ${rounded(meanX[j], digits)} ± ${rounded(deviation, 3)}`;
    });
  }
}
