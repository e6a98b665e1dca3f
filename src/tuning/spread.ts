// Measures the scale of a column in a way that is robust to outliers.

import { takeColumns } from '../shape/rows.js';

export interface Spread {
  /**
   * A standard deviation that outliers do not inflate. For a constant column, its magnitude or 1.
   */
  norm: number;
  isConstant: boolean;
  /** Values below `low` or above `high` are outliers. */
  low: number;
  high: number;
}

/**
 * A value is an outlier if it lies outside the range from the 5th to the 95th percentile by more
 * than this many times the width of that range.
 */
const OUTLIER_DISTANCE = 2;

export function spreadOf(column: Float64Array): Spread {
  const sorted = column.toSorted();
  const at = (share: number): number => sorted[Math.round(share * (sorted.length - 1))];
  const width = at(0.95) - at(0.05);
  // If a column is mostly one value, the few other values are its signal and not outliers.
  const [low, high] = width
    ? [at(0.05) - OUTLIER_DISTANCE * width, at(0.95) + OUTLIER_DISTANCE * width]
    : [at(0), at(1)];
  const clipped = sorted.map((value) => Math.min(high, Math.max(low, value)));
  const mean = clipped.reduce((sum, value) => sum + value) / clipped.length;
  const deviation = Math.sqrt(
    clipped.reduce((sum, value) => sum + (value - mean) ** 2, 0) / clipped.length,
  );
  const isConstant = low === high || deviation <= 1e-13 * Math.abs(mean);
  // Keep the norm large enough that no normalised value exceeds what a model accepts.
  const least = 1e-48 * Math.max(1, -at(0), at(1));
  return {
    norm: rounded(Math.max(least, isConstant ? Math.abs(mean) || 1 : deviation)),
    isConstant,
    low,
    high,
  };
}

/** Of each column of some rows. */
export function spreadsOf(rows: Float64Array, width: number): Spread[] {
  return Array.from({ length: width }, (_, j) => spreadOf(takeColumns(rows, width, j, j + 1)));
}

/** Rounds to three significant digits, so that the reported settings are easy to read. */
export function rounded(value: number): number {
  return Number(value.toPrecision(3));
}
