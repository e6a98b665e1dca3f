// The dashboard loads this file in the browser, so it must import nothing.

/** Adds up the errors of predictions, for each output. */
export class ErrorSums {
  private count = 0;
  private readonly outputs: { mean: number; squaredSpread: number; squaredError: number }[];

  constructor(nOut: number) {
    this.outputs = Array.from({ length: nOut }, () => ({
      mean: 0,
      squaredSpread: 0,
      squaredError: 0,
    }));
  }

  /** Both have rows of y alone. */
  add(predicted: Float64Array, actual: Float64Array): this {
    for (let at = 0; at < actual.length;) {
      this.count++;
      for (const output of this.outputs) {
        const offset = actual[at] - output.mean;
        output.mean += offset / this.count;
        output.squaredSpread += offset * (actual[at] - output.mean);
        output.squaredError += (actual[at] - predicted[at++]) ** 2;
      }
    }
    return this;
  }

  /** Null for an output that is constant. */
  get nmse(): (number | null)[] {
    return this.outputs.map(({ squaredError, squaredSpread }) =>
      squaredSpread > 0 ? Math.min(squaredError / squaredSpread, Number.MAX_VALUE) : null,
    );
  }

  /** In the outputs' own units. Null if there was no row. */
  get rmse(): (number | null)[] {
    return this.outputs.map(({ squaredError }) =>
      this.count ? Math.min(Math.sqrt(squaredError / this.count), Number.MAX_VALUE) : null,
    );
  }

  /** The standard deviation of the actual values. It is NaN if there was no row. */
  get deviations(): number[] {
    return this.outputs.map(({ squaredSpread }) => Math.sqrt(squaredSpread / this.count));
  }
}
