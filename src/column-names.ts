// The dashboard loads this file in the browser, so it must import nothing.

/** A model's dimensions, and the names that it has for its columns, if any. */
export interface NamedColumns {
  nIn: number;
  nOut: number;
  inputs: string[];
  outputs: string[];
  firstHeader?: string[];
}

/** Where a model has no names, its inputs are x1, x2, … and its outputs y1, y2, … */
export function columnNames(columns: NamedColumns, side: 'inputs' | 'outputs'): string[] {
  const [letter, length] = side === 'inputs' ? ['x', columns.nIn] : ['y', columns.nOut];
  return Array.from({ length }, (_, index) => columns[side][index] ?? `${letter}${index + 1}`);
}

/** For people: the same, but a model without names goes by those of its first table. */
export function columnLabels(columns: NamedColumns, side: 'inputs' | 'outputs'): string[] {
  const { firstHeader = [], nIn } = columns;
  if (columns[side].length || !firstHeader.length) return columnNames(columns, side);
  return side === 'inputs' ? firstHeader.slice(0, nIn) : firstHeader.slice(nIn);
}

/** Whether a model would remember the header of a table that it is taught. */
export function wantsHeader({ inputs, outputs, firstHeader = [] }: NamedColumns): boolean {
  return !firstHeader.length && !(inputs.length && outputs.length);
}
