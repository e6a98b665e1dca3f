// A table's first lines, split into cells.

import { splitCells, type Delimiter } from './cells.js';
import { isNumber } from './numbers.js';

export interface Line {
  number: number;
  text: string;
}

export interface Row extends Line {
  cells: string[];
  /** How many of the cells are numbers. */
  numbers: number;
  /** The number of cells, not counting empty ones at the end. */
  width: number;
}

export function rowsOf(lines: Line[], delimiter: Delimiter): Row[] {
  return lines.map((line) => {
    const cells = splitCells(line.text, delimiter);
    return {
      ...line,
      cells,
      numbers: cells.filter(isNumber).length,
      width: cells.findLastIndex(Boolean) + 1,
    };
  });
}

/** The most common value. If there is a tie, it is the largest of them. */
export function mostCommon(values: number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort(([a, countA], [b, countB]) => countB - countA || b - a)[0][0];
}
