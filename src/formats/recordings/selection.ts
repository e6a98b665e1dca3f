// What recordings and Parquet files share in choosing columns: names for groups of them, and the need to choose.

import { invalidInput } from '../../base/errors.js';
import { SIDES, isNeeded, knownNames, listed } from '../table/reading.js';
import type { Reading, Side } from '../table/reading.js';
import { isPattern, isPosition, keyOf, mentions } from '../table/selectors.js';

/** `/imu/data_1` is in the groups `/imu` and `/imu/data`. */
function groupsAbove(name: string): string[] {
  const ends = [...name.matchAll(/(?<=.)(?:[/.]|_(?=\d+(?:$|[/._])))/g)];
  return ends.map(({ index }) => name.slice(0, index));
}

export function groupsOf(names: string[]): Map<string, number[]> {
  const groups = new Map<string, number[]>();
  names.forEach((name, index) => {
    for (const key of groupsAbove(name).map(keyOf))
      if (!groups.get(key)?.push(index)) groups.set(key, [index]);
  });
  // If a column and a group have the same name, the column wins.
  for (const name of names) groups.delete(keyOf(name));
  return groups;
}

/** Whether the options or the model say which columns to take. The inputs may be all that remain. */
function isChosen({ options, expected }: Reading): boolean {
  const side = isNeeded(expected, 'outputs') ? 'outputs' : 'inputs';
  const sources = side === 'inputs' ? options.next : undefined;
  return Boolean(options[side]?.length || sources?.length || knownNames(expected, side).length);
}

/** Tells from a column's name whether it can end up chosen, before the other columns are known. */
export function candidates(reading: Reading): (name: string) => boolean {
  const { options, expected } = reading;
  if (!isChosen(reading)) return () => false;
  const selectors = [options.inputs, options.outputs, options.derive, options.next, options.runs]
    .flatMap((one) => one ?? [])
    .map(keyOf);
  const takesRest = SIDES.some(
    (side) => isNeeded(expected, side) && !options[side]?.length && !expected[side]?.length,
  );
  const mayBeRange = (one: string): boolean => !isPattern(one) && /-|:|\.\./.test(one);
  if (takesRest || selectors.some((one) => isPosition(one) || mayBeRange(one))) return () => true;
  const known = new Set(SIDES.flatMap((side) => knownNames(expected, side)).map(keyOf));
  return (name) =>
    known.has(keyOf(name)) ||
    [name, ...groupsAbove(name)].some((part) => selectors.some((s) => mentions(s, keyOf(part))));
}

const USUAL_INPUTS = /\/(?:position|velocity)$|^observation\.state$/;
const USUAL_OUTPUTS = /\/effort$|^action$/;

/** The first topic's efforts, and the positions and velocities beside them, if a topic has both. Or LeRobot's state and action. */
export function usualChoice(names: string[], usable: number[]): Record<Side, number[]> | undefined {
  const below = (topic: string, pattern: RegExp): number[] =>
    usable.filter((i) => names[i].startsWith(topic) && pattern.test(names[i].slice(topic.length)));
  const topics = new Set(usable.flatMap((i) => /^(.*\/)effort[/_]/.exec(names[i])?.[1] ?? []));
  const choices = [...topics].map((topic) => ({
    inputs: below(topic, /^(?:position|velocity)[/_]/),
    outputs: below(topic, /^effort[/_]/),
  }));
  choices.push({
    inputs: below('observation.state', /^_\d+$/),
    outputs: below('action', /^_\d+$/),
  });
  return choices.find(({ inputs, outputs }) => inputs.length && outputs.length);
}

/** Nothing in such a file makes its last column the output, so this throws unless columns were chosen. */
export function expectChoice(names: string[], reading: Reading, note = ''): void {
  if (isChosen(reading)) return;
  const { expected, spell } = reading;
  const sizes = new Map<string, number>();
  const parentOf = (name: string): string =>
    (/\/|_\d+$/.test(name) && groupsAbove(name).at(-1)) || name;
  for (const parent of names.map(parentOf)) sizes.set(parent, (sizes.get(parent) ?? 0) + 1);
  const parents = [...sizes.keys()];
  const output = parents.find((name) => USUAL_OUTPUTS.test(name)) ?? parents[parents.length - 1];
  const others = parents.filter((name) => name !== output);
  const topic = output.replace(/[^/]*$/, '');
  const usual = others.filter((name) => USUAL_INPUTS.test(name) && name.startsWith(topic));
  const inputs = usual.length ? usual : [others[0] ?? 'NAMES'];
  const examples = [
    isNeeded(expected, 'inputs') && spell('inputs', inputs.join()),
    isNeeded(expected, 'outputs') && spell('outputs', output),
  ];
  const described = [...sizes].map(([name, size]) => (size > 1 ? `${name} (${size})` : name));
  throw invalidInput(
    `the file has ${listed(described)}${note}. Choose among them by name or pattern, as in ${examples.filter(Boolean).join(' and ')}`,
  );
}
