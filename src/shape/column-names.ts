// The dashboard loads this file in the browser, so it must import nothing.

/**
 * The columns that are worked out from a table's own. The model's inputs end with the first derivatives and then
 * the second ones, and its outputs with the changes.
 */
export interface Derivation {
  /** The places, from 0, of the inputs that get two derivatives. */
  derive: number[];
  /** Those of the inputs whose change to the next row is an output. */
  next: number[];
  /** The seconds to each side of a row over which the derivatives are smoothed, at least. */
  window: number;
  /** The usual seconds from one row to the next in the model's first logs, or null if they had no times. */
  step: number | null;
  /** Rows per second, if that is to replace a table's own times. */
  rate: number | null;
}

/** A model's dimensions, and the names that it has for its columns, if any. */
export interface NamedColumns {
  nIn: number;
  nOut: number;
  inputs: string[];
  outputs: string[];
  firstHeader?: string[];
  derivation?: Derivation | null;
}

/** Where a model has no names, its inputs are x1, x2, … and its outputs y1, y2, … */
export function columnNames(columns: NamedColumns, side: 'inputs' | 'outputs'): string[] {
  const [letter, length] = side === 'inputs' ? ['x', columns.nIn] : ['y', columns.nOut];
  return Array.from({ length }, (_, index) => columns[side][index] ?? `${letter}${index + 1}`);
}

/** Like `columnNames`, but for display: a model without names uses those of its first table. */
export function columnLabels(columns: NamedColumns, side: 'inputs' | 'outputs'): string[] {
  const { firstHeader = [], nIn } = columns;
  if (columns[side].length || !firstHeader.length) return columnNames(columns, side);
  return side === 'inputs' ? firstHeader.slice(0, nIn) : firstHeader.slice(nIn);
}

/** Whether a model would remember the header of a table that it is taught. */
export function wantsHeader({ inputs, outputs, firstHeader = [] }: NamedColumns): boolean {
  return !firstHeader.length && !(inputs.length && outputs.length);
}

/** The columns that a table must have itself, since the model derives the others from them. */
export function columnsToRead(columns: NamedColumns): NamedColumns {
  const { derivation, firstHeader = [] } = columns;
  const nIn = columns.nIn - 2 * (derivation?.derive.length ?? 0);
  const nOut = columns.nOut - (derivation?.next.length ?? 0);
  return {
    nIn,
    nOut,
    inputs: columns.inputs.slice(0, nIn),
    outputs: columns.outputs.slice(0, nOut),
    firstHeader: [
      ...firstHeader.slice(0, nIn),
      ...firstHeader.slice(columns.nIn, columns.nIn + nOut),
    ],
  };
}
