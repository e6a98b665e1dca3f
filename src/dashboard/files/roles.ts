// Which columns of a table go where. Columns are counted from 0.

import { columnLabels, type NamedColumns } from '../../column-names.js';
import type { PreviewColumn, Role } from '../../dashboard-protocol.js';

export type Side = 'inputs' | 'outputs';
export type Choice = Record<Side, number[]>;

export function labelOf(columns: PreviewColumn[], index: number): string {
  return columns[index].name || `column ${index + 1}`;
}

/** The columns that have the names of the model's inputs or outputs, in its order, if all are there. */
function byName(columns: PreviewColumn[], model: NamedColumns, side: Side): number[] | undefined {
  const keyOf = (name = ''): string => name.normalize().trim().toLowerCase();
  const keys = columns.map(({ name }) => keyOf(name));
  const found = columnLabels(model, side).map((name) => keys.indexOf(keyOf(name)));
  return found.includes(-1) ? undefined : found;
}

/** For a model that exists: by its names, or else its inputs from the left and its outputs from the right. */
export function rolesFor(columns: PreviewColumn[], model: NamedColumns): Role[] {
  const [namedInputs, namedOutputs] = [
    byName(columns, model, 'inputs'),
    byName(columns, model, 'outputs'),
  ];
  const all = [...columns.keys()];
  const signals = all.filter((i) => !columns[i].reason);
  const usable =
    signals.length < model.nIn ? all.filter((i) => columns[i].reason !== 'no numbers') : signals;
  const inputs =
    namedInputs ?? usable.filter((i) => !namedOutputs?.includes(i)).slice(0, model.nIn);
  const rest = usable.filter((i) => !inputs.includes(i));
  // If the inputs have the model's names, a column with another name is not likely to be its output.
  const isRestOutputs = rest.length >= model.nOut && !(namedInputs && model.outputs.length);
  const outputs = namedOutputs ?? (isRestOutputs ? rest.slice(-model.nOut) : []);
  return all.map((i) => (inputs.includes(i) ? 'input' : outputs.includes(i) ? 'output' : 'ignore'));
}

/** In the table's order, or in the model's if the columns have its names. */
export function choiceOf(columns: PreviewColumn[], roles: Role[], model?: NamedColumns): Choice {
  const ordered = (side: Side, role: Role): number[] => {
    const chosen = [...roles.keys()].filter((i) => roles[i] === role);
    const named = model && byName(columns, model, side);
    return named?.length === chosen.length && named.every((i) => chosen.includes(i))
      ? named
      : chosen;
  };
  return { inputs: ordered('inputs', 'input'), outputs: ordered('outputs', 'output') };
}

/** The columns whose names differ from this one's only by numbers, and itself. */
export function familyOf(columns: PreviewColumn[], index: number): number[] {
  const stems = columns.map(({ name }) => name?.replace(/\d+/g, '#'));
  return [...stems.keys()].filter(
    (i) => i === index || (stems[i]?.includes('#') && stems[i] === stems[index]),
  );
}
