// Which columns of a table go where. Columns are counted from 0.

import { columnLabels, type NamedColumns } from '../../shape/column-names.js';
import type { PreviewColumn, Role } from '../../shape/table-preview.js';
import { counted, nameList } from '../format.js';

export const SIDES = ['inputs', 'outputs'] as const;
export type Side = (typeof SIDES)[number];
export type Purpose = 'train' | 'teach' | 'predict';
export type Choice = Record<Side | 'derive', number[]>;

export function labelOf(columns: PreviewColumn[], index: number): string {
  return columns[index].name || `column ${index + 1}`;
}

export function sideRole(role: Role): Exclude<Role, 'derive'> {
  return role === 'derive' ? 'input' : role;
}

/** Whether the table has a column for each of the model's inputs, even for those that it would derive. */
export function hasAllInputs(columns: PreviewColumn[], model: NamedColumns): boolean {
  return !byName(columns, model, 'inputs').includes(-1);
}

/** For each of the model's inputs or outputs, the column that has its name, or -1. */
function byName(columns: PreviewColumn[], model: NamedColumns, side: Side): number[] {
  const keyOf = (name = ''): string => name.normalize().trim().toLowerCase();
  const keys = columns.map(({ name }) => keyOf(name));
  return columnLabels(model, side).map((name) => keys.indexOf(keyOf(name)));
}

/** Whether both the model and the table have names for that side, so that only names decide. */
function goesByName(columns: PreviewColumn[], model: NamedColumns, side: Side): boolean {
  const hasNames = model[side].length > 0 || Boolean(model.firstHeader?.length);
  return hasNames && columns.some(({ name }) => name);
}

/** The names of the model's inputs or outputs that the table lacks, if it goes by names. */
export function missingNames(columns: PreviewColumn[], model: NamedColumns, side: Side): string[] {
  if (!goesByName(columns, model, side)) return [];
  const places = byName(columns, model, side);
  return columnLabels(model, side).filter((_, i) => places[i] < 0);
}

/** What a dropped file is likely for. Teaching changes the model, so it is suggested only if the file fits. */
export function purposeFor(columns: PreviewColumn[], model: NamedColumns): Purpose {
  if (goesByName(columns, model, 'inputs')) {
    if (2 * missingNames(columns, model, 'inputs').length > model.nIn) return 'train';
    const outputs = rolesFor(columns, model).filter((role) => role === 'output');
    return outputs.length === model.nOut ? 'teach' : 'predict';
  }
  const counts = [columns.filter(({ reason }) => !reason).length, columns.length];
  const fitting = counts.find((count) => count === model.nIn || count === model.nIn + model.nOut);
  return fitting === undefined ? 'train' : fitting === model.nIn ? 'predict' : 'teach';
}

/**
 * The roles for an existing model. Columns are matched by name where possible, and a missing named column is
 * not replaced by another. Without names, the outputs are the columns that look like outputs, or else the
 * last ones, and the inputs are the first.
 */
export function rolesFor(columns: PreviewColumn[], model: NamedColumns): Role[] {
  const all = [...columns.keys()];
  const [inputs, outputs] = SIDES.map((side) => byName(columns, model, side).filter((i) => i >= 0));
  const missingInputs = goesByName(columns, model, 'inputs') ? 0 : model.nIn - inputs.length;
  const missingOutputs = goesByName(columns, model, 'outputs') ? 0 : model.nOut - outputs.length;
  const unnamed = all.filter(
    (i) => !inputs.includes(i) && !outputs.includes(i) && columns[i].reason !== 'no numbers',
  );
  const signals = unnamed.filter((i) => !columns[i].reason);
  const free = signals.length < missingInputs ? unnamed : signals;
  if (missingOutputs && free.length >= missingInputs + missingOutputs) {
    const guessed = free.filter((i) => columns[i].role === 'output');
    outputs.push(...(guessed.length === missingOutputs ? guessed : free.slice(-missingOutputs)));
  }
  inputs.push(...free.filter((i) => !outputs.includes(i)).slice(0, missingInputs));
  return all.map((i) => (inputs.includes(i) ? 'input' : outputs.includes(i) ? 'output' : 'ignore'));
}

/** A column with one of the model's names takes that place, and the others fill the rest in the table's order. */
export function choiceOf(columns: PreviewColumn[], roles: Role[], model?: NamedColumns): Choice {
  const ordered = (side: Side, role: Role): number[] => {
    const chosen = [...roles.keys()].filter((i) => sideRole(roles[i]) === role);
    const named = model ? byName(columns, model, side) : [];
    const others = chosen.filter((i) => !named.includes(i));
    const placed = named.flatMap((i) => (chosen.includes(i) ? [i] : others.splice(0, 1)));
    return [...placed, ...others];
  };
  const derive = [...roles.keys()].filter((i) => roles[i] === 'derive');
  return { inputs: ordered('inputs', 'input'), outputs: ordered('outputs', 'output'), derive };
}

/** Throws unless the choice suits the model, or a new model if there is none. */
export function checkChoice(
  choice: Choice,
  columns: PreviewColumn[],
  model: NamedColumns | undefined,
  purpose: Purpose,
): void {
  const { inputs, outputs } = choice;
  if (!model) {
    if (inputs.length && outputs.length) return;
    throw new Error(`Choose “${inputs.length ? 'output' : 'input'}” above at least one column.`);
  }
  const needsOutputs = purpose === 'teach' || outputs.length > 0;
  const [role, needed] =
    inputs.length === model.nIn && needsOutputs
      ? (['output', model.nOut] as const)
      : (['input', model.nIn] as const);
  const { length } = choice[`${role}s`];
  if (length === needed) return;
  const missing = length < needed ? missingNames(columns, model, `${role}s`) : [];
  throw new Error(
    missing.length
      ? `The file has no column for the model's ${role}${missing.length > 1 ? 's' : ''} ${nameList(missing)}. If it has the same under another name, choose “${role}” above that column.`
      : `The model has ${counted(needed, role)}, and “${role}” is chosen above ${counted(length, 'column')}.`,
  );
}

/** The columns whose names differ from this one's only by numbers, and itself. */
export function familyOf(columns: PreviewColumn[], index: number): number[] {
  const stems = columns.map(({ name }) => name?.replace(/\d+/g, '#'));
  return [...stems.keys()].filter(
    (i) => i === index || (stems[i]?.includes('#') && stems[i] === stems[index]),
  );
}
