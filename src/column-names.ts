// The dashboard loads this file in the browser, so it must import nothing.

/** A model's dimensions, and the names that it has for its columns, if any. */
export interface NamedColumns {
  nIn: number;
  nOut: number;
  inputs: string[];
  outputs: string[];
}

/** Where a model has no names, its inputs are x1, x2, … and its outputs y1, y2, … */
export function columnNames(columns: NamedColumns, side: 'inputs' | 'outputs'): string[] {
  const [letter, length] = side === 'inputs' ? ['x', columns.nIn] : ['y', columns.nOut];
  return Array.from({ length }, (_, index) => columns[side][index] ?? `${letter}${index + 1}`);
}
