// Relates the columns that are read from a log to those of a model that derives some of its own.

import { columnsToRead, type Derivation } from '../../shape/column-names.js';
import { invalidInput } from '../../base/errors.js';
import { knownNames, labelOf, listed, selectorOf } from '../../formats/table/reading.js';
import type {
  Column,
  Columns,
  Expectation,
  Spelling,
  TableOptions,
} from '../../formats/table/reading.js';
import { keyOf } from '../../formats/table/selectors.js';

export type Sources = Pick<Derivation, 'derive' | 'next'>;

const KINDS = ['derive', 'next'] as const;

function remembered({ derivation }: Expectation, options: TableOptions): Derivation | undefined {
  return (!options.derived && derivation) || undefined;
}

/** What the log itself must have. If nothing is derived, that is all that the model expects. */
export function expectationOfLog(
  expected: Expectation,
  options: TableOptions,
  hasOutputsFile: boolean,
  spell: Spelling,
): Expectation {
  const { nIn, nOut, needsOutputs } = expected;
  const derivation = remembered(expected, options);
  const asked = KINDS.find((kind) => options[kind]?.length);
  if (asked && nIn !== undefined && !derivation)
    throw invalidInput(
      `${spell(asked, 'COLUMNS')} is for a new model; one that exists derives what its setting 'derivation' says`,
    );
  if (!derivation || nIn === undefined || nOut === undefined) {
    if (options.rate && !asked)
      throw invalidInput(
        `${spell('rate', String(options.rate))} has an effect only where columns are derived; add ${spell('derive', 'COLUMNS')}`,
      );
    if (!asked) return expected;
    const takesNext = Boolean(options.next?.length);
    const readsOutputs = !takesNext || hasOutputsFile || Boolean(options.outputs?.length);
    return { ...expected, needsOutputs: readsOutputs && needsOutputs, derives: { takesNext } };
  }
  const read = columnsToRead({ inputs: [], outputs: [], ...expected, nIn, nOut });
  const [inputs, outputs] = [knownNames(expected, 'inputs'), knownNames(expected, 'outputs')];
  return {
    ...expected,
    ...read,
    derivation,
    needsOutputs: read.nOut > 0 && needsOutputs,
    derives: {
      takesNext: derivation.next.length > 0,
      names: [...inputs.slice(read.nIn), ...outputs.slice(read.nOut)],
    },
  };
}

/** The places among the inputs of the columns to derive from: the model's, or those that the options chose. */
export function sourcesOf(
  read: Columns,
  expected: Expectation,
  options: TableOptions,
  spell: Spelling,
): Sources {
  const known = remembered(expected, options);
  const [derive, next] = KINDS.map((kind) => {
    const chosen = read.inputs.flatMap(({ index }, j) => (read[kind]?.includes(index) ? [j] : []));
    if (!known) return chosen;
    if (!options[kind]?.length || String(chosen) === String(known[kind].toSorted((a, b) => a - b)))
      return known[kind];
    const labels = listed(known[kind].map((j) => labelOf(read.inputs[j]))) || 'no column';
    throw invalidInput(
      `the model was made with ${spell(kind, 'COLUMNS')} for ${labels}, and it remembers that; leave the option out`,
    );
  });
  const both = derive.find((j) => next.includes(j));
  if (both !== undefined)
    throw invalidInput(
      `the derivatives of ${labelOf(read.inputs[both])} would give away its next value, since the filter looks ahead; choose it for only one of ${spell('derive', 'COLUMNS')} and ${spell('next', 'COLUMNS')}`,
    );
  return { derive, next };
}

/** The model's columns: the inputs, their first derivatives, their second ones, the outputs, and the changes. */
export function withDerived(
  read: Columns,
  { derive, next }: Sources,
  hasOutputs: boolean,
  spell: Spelling,
): Columns {
  const made = (places: number[], suffix: string): Column[] =>
    places.map((j) => {
      const source = read.inputs[j];
      const name = source.name && source.name + suffix;
      const same = [...read.inputs, ...read.outputs].find(
        (one) => name && keyOf(one.name ?? '') === keyOf(name),
      );
      if (!same) return { ...source, name, derived: { source, suffix } };
      throw invalidInput(
        `the table has ${labelOf(same)} already; leave it out with ${spell('ignore', selectorOf(same))}, or choose other columns to derive from`,
      );
    });
  return {
    ...read,
    inputs: [...read.inputs, ...made(derive, '_dot'), ...made(derive, '_ddot')],
    outputs: hasOutputs ? [...read.outputs, ...made(next, '_change')] : [],
  };
}

/** The places of the source inputs among a model's columns, some of which may have been left out since. */
export function sourcesIn({ inputs, outputs }: Columns): Sources {
  const places = (columns: Column[], suffix: string): number[] =>
    columns.flatMap(({ derived }) =>
      derived?.suffix === suffix ? [inputs.indexOf(derived.source)] : [],
    );
  return { derive: places(inputs, '_dot'), next: places(outputs, '_change') };
}
