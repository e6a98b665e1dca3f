// What to tell a user whose table does not fit the model.

import { rowWidth } from '../../shape/rows.js';
import { SIDES, countOf, isNeeded, type Reading, type Survey } from './reading.js';
import { without } from './selectors.js';

/** Such as `1-3,5`. */
export function positions(indices: number[]): string {
  const runs: number[][] = [];
  for (const index of indices) {
    const run = runs.at(-1);
    if (run?.[1] === index) run[1]++;
    else runs.push([index + 1, index + 1]);
  }
  return runs.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join();
}

/** Options that would choose columns of the right number, among those that look like signals. */
export function exampleChoice(
  { count, withoutNumbers, rising }: Survey,
  { expected, spell }: Reading,
): string {
  const { only, needsOutputs } = expected;
  const signals = without([...Array(count).keys()], withoutNumbers, rising);
  const nOut = only === 'inputs' || (!only && needsOutputs !== true) ? 0 : (expected.nOut ?? 1);
  const nIn = only === 'outputs' ? 0 : (expected.nIn ?? Math.max(1, signals.length - nOut));
  const width = rowWidth({ nIn, nOut });
  const pool = signals.length < width ? [...Array(width).keys()] : signals;
  const examples = [
    nIn && spell('inputs', positions(pool.slice(0, nIn))),
    nOut && spell('outputs', positions(pool.slice(-nOut))),
  ];
  return examples.filter(Boolean).join(' and ');
}

/** Advice for a table that has too few columns, whichever are chosen. Undefined if it has enough. */
export function tooFewAdvice(
  { count }: Survey,
  { expected, spell, isOneOfSeveral }: Reading,
): string | undefined {
  const needed = SIDES.filter((side) => isNeeded(expected, side)).map(
    (side) => countOf(expected, side) ?? 1,
  );
  if (count >= needed.reduce((sum, one) => sum + one)) return undefined;
  return [
    'it has too few',
    needed.length > 1 &&
      `if another file has the outputs, name that with ${spell('outputsFrom', 'NAME')}`,
    isOneOfSeveral &&
      `if another log has more columns, leave those out with ${spell('ignore', 'NAMES')}`,
  ]
    .filter(Boolean)
    .join('; ');
}

/** The end of a message about one of several logs, which may not be meant as runs one after the other. */
export function joinAdvice({ isOneOfSeveral, spell }: Reading): string {
  if (!isOneOfSeveral) return '';
  return `; if the files have different signals of one run, give all but the first with ${spell('join', 'NAME')}`;
}
