// Tables that come as the body of a request.

import type { Columns, Expectation } from '../table/columns.js';
import { TableReader, readTable, type TableOptions } from '../table/reader.js';
import { checkLimit, type Limits } from '../../limits.js';
import { MAX_VALUE } from '../../lwpr/checks.js';
import { isValidName } from '../../lwpr/settings/kinds.js';
import type { LwprOptions } from '../../lwpr/settings/types.js';

export function readBodyTable(
  bytes: Uint8Array,
  expected: Expectation,
  options: TableOptions,
  limits: Limits,
): { rows: Float64Array; reader: TableReader } {
  const reader = new TableReader(
    expected,
    options,
    (option, value) => `?${option}=${value}`,
    MAX_VALUE,
  );
  const rows = readTable(reader, bytes, () =>
    checkLimit(limits, 'maxRows', reader.rows, 'rows or more'),
  );
  return { rows, reader };
}

/** The dimensions of a table that has been read, and its column names if a model can take them. */
export function namedShape({ columns }: TableReader): LwprOptions {
  const { inputs, outputs, names } = columns as Columns;
  const shape = { nIn: inputs.length, nOut: outputs.length };
  if (!names) return shape;
  const named = {
    inputs: inputs.map((column) => names[column]),
    outputs: outputs.map((column) => names[column]),
  };
  const all = [...named.inputs, ...named.outputs];
  const areUsable =
    all.every((name) => name && isValidName(name)) &&
    new Set(all.map((name) => name.toLowerCase())).size === all.length;
  return areUsable ? { ...shape, ...named } : shape;
}
