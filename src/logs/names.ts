// The names that a model gets from a table.

import { columnNames } from '../shape/column-names.js';
import { isValidName } from '../lwpr/settings/kinds.js';
import type { LwprOptions } from '../lwpr/settings/types.js';
import { SIDES, type Column, type Columns } from '../formats/table/reading.js';
import { keyOf } from '../formats/table/selectors.js';
import { sourcesIn } from './derived/plan.js';

function areUsable(names: string[]): boolean {
  return (
    names.every((name) => name && isValidName(name)) &&
    new Set(names.map(keyOf)).size === names.length
  );
}

/** Of one side, or none if its file has no header. */
function namesOf(columns: Column[]): string[] {
  return columns.flatMap(({ name }) => name ?? []);
}

/** What a model without names remembers of a table: the inputs' names, and then the outputs'. */
export function headerOf(columns: Columns): string[] | undefined {
  const [inputs, outputs] = SIDES.map((side) => namesOf(columns[side]));
  const named = { nIn: columns.inputs.length, nOut: columns.outputs.length, inputs, outputs };
  const header = SIDES.flatMap((side) => columnNames(named, side));
  return inputs.length + outputs.length && areUsable(header) ? header : undefined;
}

/**
 * The names by which later logs are matched to the first. Inputs and outputs in separate files may have the
 * same names, as a state and the next state do, although a model cannot take those.
 */
export function namesToMatch(columns: Columns, areSeparate: boolean): string[] | undefined {
  const header = headerOf(columns);
  if (header || !areSeparate) return header;
  const sides = SIDES.map((side) => columns[side].map(({ name }) => name ?? ''));
  return sides.every(areUsable) ? sides.flat() : undefined;
}

/** The dimensions of a new model for these columns, how it derives any, and their names if a model can take them. */
export function namedShape(columns: Columns): LwprOptions {
  const derived = columns.timing && { derivation: { ...sourcesIn(columns), ...columns.timing } };
  const shape = { nIn: columns.inputs.length, nOut: columns.outputs.length, ...derived };
  const firstHeader = headerOf(columns);
  if (!firstHeader) return shape;
  if (SIDES.some((side) => columns[side].some(({ isNameUnsure }) => isNameUnsure)))
    return { ...shape, firstHeader };
  return { ...shape, inputs: namesOf(columns.inputs), outputs: namesOf(columns.outputs) };
}
