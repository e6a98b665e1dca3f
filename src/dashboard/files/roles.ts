// Which columns of a table go where. Columns are counted from 0.

import { columnLabels, type NamedColumns } from '../../column-names.js';
import type { PreviewColumn, Role } from '../../dashboard-protocol.js';

export const SIDES = ['inputs', 'outputs'] as const;
export type Side = (typeof SIDES)[number];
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

/**
 * For a model that exists. Columns with its names go by those. Of the others, the outputs are those that look
 * like outputs or else the last, and the inputs are the first.
 */
export function rolesFor(columns: PreviewColumn[], model: NamedColumns): Role[] {
  const all = [...columns.keys()];
  const [inputs, outputs] = SIDES.map((side) => byName(columns, model, side).filter((i) => i >= 0));
  const [missingInputs, missingOutputs] = [model.nIn - inputs.length, model.nOut - outputs.length];
  const unnamed = all.filter(
    (i) => !inputs.includes(i) && !outputs.includes(i) && columns[i].reason !== 'no numbers',
  );
  const signals = unnamed.filter((i) => !columns[i].reason);
  const free = signals.length < missingInputs ? unnamed : signals;
  // If all inputs have the model's names, a column with another name is not likely to be its output.
  const mayGuessOutputs = missingInputs > 0 || !model.outputs.length;
  if (missingOutputs && mayGuessOutputs && free.length >= missingInputs + missingOutputs) {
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

/** The columns whose names differ from this one's only by numbers, and itself. */
export function familyOf(columns: PreviewColumn[], index: number): number[] {
  const stems = columns.map(({ name }) => name?.replace(/\d+/g, '#'));
  return [...stems.keys()].filter(
    (i) => i === index || (stems[i]?.includes('#') && stems[i] === stems[index]),
  );
}
