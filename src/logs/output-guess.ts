// Guesses from a table's names which columns are meant as outputs. A person checks the guess.

import type { Survey } from '../formats/table/reading.js';

/** By preference, since a log may have both a torque and a target position. */
const OUTPUT_WORDS = [
  ['output', 'outputs', 'out', 'label', 'response'],
  ['torque', 'torques', 'tau', 'trq', 'effort'],
  ['force', 'forces'],
  ['action', 'actions'],
];

/** What the names of a numbered family share: `tau_#` for `tau_0` to `tau_6`. */
function stemOf(name: string): string {
  return name.replace(/\d+/g, '#');
}

function wordsOf(name: string): string[] {
  return (
    name
      .replace(/([a-z])([A-Z])/g, '$1 $2')
      .toLowerCase()
      .match(/[a-z]+/g) ?? []
  );
}

/**
 * Takes the matching names with the fewest words: `tau_0` rather than `tau_ext_0`, but both `hip torque`
 * and `knee torque`.
 */
function namedAsOutputs(signals: number[], names: string[], words: string[]): number[] {
  const found = signals.filter((i) => wordsOf(names[i]).some((word) => words.includes(word)));
  const fewest = Math.min(...found.map((i) => wordsOf(names[i]).length));
  return found.filter((i) => wordsOf(names[i]).length === fewest);
}

/** The variable Y of an array file. Beside a vector x, a vector y is a coordinate. */
function usualOutputs(groups: Survey['groups']): number[] {
  const [x = [], y = []] = [groups?.get('x'), groups?.get('y')];
  return x.length > 1 || y.length > 1 ? y : [];
}

/**
 * @param signals The columns that are not left out.
 * @returns A proper subset of `signals`, which may be empty.
 */
export function guessOutputs(
  { names, groups }: Pick<Survey, 'names' | 'groups'>,
  signals: number[],
): number[] {
  const last = signals.slice(-1);
  const guesses = names
    ? [
        usualOutputs(groups).filter((i) => signals.includes(i)),
        ...OUTPUT_WORDS.map((words) => namedAsOutputs(signals, names, words)),
        signals.filter((i) => stemOf(names[i]) === stemOf(names[last[0]])),
      ]
    : [];
  return [...guesses, last].find(({ length }) => length && length < signals.length) ?? [];
}
