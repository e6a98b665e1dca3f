// The scale of a column, whatever its outliers.

export interface Spread {
  /** A standard deviation that outliers do not inflate. For a constant, a harmless divisor. */
  norm: number;
  isConstant: boolean;
  /** Values outside these are outliers. */
  low: number;
  high: number;
  /** Of the values, with outliers moved to those bounds. */
  mean: number;
}

/** How far beyond the middle nine tenths, in widths of those, a value still belongs. */
const REACH = 2;

export function spreadOf(column: Float64Array): Spread {
  const sorted = column.toSorted();
  const at = (share: number): number => sorted[Math.round(share * (sorted.length - 1))];
  const width = at(0.95) - at(0.05);
  // In a column that is mostly one value, the others are its signal.
  const [low, high] = width ? [at(0.05) - REACH * width, at(0.95) + REACH * width] : [at(0), at(1)];
  const clipped = sorted.map((value) => Math.min(high, Math.max(low, value)));
  const mean = clipped.reduce((sum, value) => sum + value) / clipped.length;
  const deviation = Math.sqrt(
    clipped.reduce((sum, value) => sum + (value - mean) ** 2, 0) / clipped.length,
  );
  const isConstant = low === high || deviation <= 1e-13 * Math.abs(mean);
  // The largest value over the norm must stay within what a model takes.
  const least = 1e-48 * Math.max(1, -at(0), at(1));
  return {
    norm: rounded(Math.max(least, isConstant ? Math.abs(mean) || 1 : deviation)),
    isConstant,
    low,
    high,
    mean,
  };
}

/** Settings are for people to read, too. */
export function rounded(value: number): number {
  return Number(value.toPrecision(3));
}
