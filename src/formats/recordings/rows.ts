// Hands the values of a recording or a Parquet file to a RowCollector.

import { labelOf, type Column, type Reading } from '../table/reading.js';
import type { RowCollector } from '../table/row-collector.js';

export const NUMBERS_PER_PIECE = 1 << 16;

/** @param place Says where the row is, for an error. */
export function addRow(
  rows: RowCollector,
  chosen: Column[],
  valueOf: (index: number) => number,
  place: () => string,
  { largestValue, options, spell }: Reading,
): void {
  for (const column of chosen) {
    const value = valueOf(column.index);
    if (Math.abs(value) <= largestValue || (options.fill && Number.isNaN(value))) {
      rows.add(value);
      continue;
    }
    return rows.reject(() => ({
      problem: `${place()}, ${labelOf(column)} is ${value}; it must be a number within ±${largestValue}`,
      advice: Number.isNaN(value)
        ? `Skip such rows with ${spell('skipBadRows', 'true')}, or give each gap the last value above it with ${spell('fill', 'previous')}`
        : undefined,
    }));
  }
  rows.endRow(valueOf);
}
