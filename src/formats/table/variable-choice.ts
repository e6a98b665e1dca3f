// Decides which variables of an array file are meant as the inputs and the outputs.

import { invalidInput } from '../../base/errors.js';
import { describe, isNumeric, type Variable } from '../arrays/variable.js';
import { isNeeded, knownNames, listed, sidesOf } from './reading.js';
import type { Reading, Side, TableOptions } from './reading.js';
import { keyOf, mentions } from './selectors.js';

/** The variables that some selectors refer to. A matrix X has the columns X_1, X_2 and so on. */
export function mentioned(variables: Variable[], selectors: string[] = []): Variable[] {
  const exact = variables.filter(({ name }) => selectors.includes(name));
  const keys = selectors.filter((one) => !exact.some(({ name }) => name === one)).map(keyOf);
  const stems = keys.map((key) => key.replace(/_[\d?*].*/, ''));
  const isMentioned = (key: string): boolean =>
    stems.includes(key) || keys.some((selector) => mentions(selector, key));
  return variables.filter((one) => exact.includes(one) || isMentioned(keyOf(one.name)));
}

/** X for the inputs and Y for the outputs, if the file has them with that meaning. */
function usualVariable(
  variables: Variable[],
  side: Side,
  { expected }: Reading,
): Variable | undefined {
  const [x, y] = ['x', 'y'].map((key) => variables.find(({ name }) => keyOf(name) === key));
  // Beside other signals, x and y are coordinates.
  const vectors = variables.filter((one) => isNumeric(one) && one.shape.length === 1);
  const needsBoth = !expected.only && expected.needsOutputs === true;
  if (vectors.length > 2 || (needsBoth && !(x && y))) return undefined;
  return side === 'inputs' ? x : y;
}

/**
 * The variables that the user's options choose, or else the model's names, or else the usual names. It also returns
 * the options, with the usual names filled in.
 */
export function chooseVariables(
  variables: Variable[],
  reading: Reading,
): [Variable[], TableOptions] {
  const { expected, spell } = reading;
  const options = { ...reading.options };
  const sides = sidesOf(expected);
  const sources =
    expected.only === 'outputs' ? [] : [options.derive ?? [], options.next ?? []].flat();
  const isChosen = sources.length > 0 || sides.some((side) => options[side]?.length);
  const ofSides = sides.flatMap((side) => {
    if (options[side]?.length) return mentioned(variables, options[side]);
    const known = mentioned(variables.filter(isNumeric), knownNames(expected, side));
    // Outputs that are not needed are taken only if their length turns out to fit.
    if (known.length) return isNeeded(expected, side) ? known : [];
    const usual = isChosen ? undefined : usualVariable(variables, side, reading);
    if (usual) options[side] = [usual.name];
    return usual ?? [];
  });
  const chosen = [...ofSides, ...mentioned(variables, sources)];
  if (chosen.length || isChosen) return [chosen, options];
  const examples = sides.map((side) => spell(side, side === 'inputs' ? 'A,B' : 'C'));
  throw invalidInput(
    `the file has the variables ${listed(variables.map(describe))}; name those to take, as in ${examples.join(' and ')}`,
  );
}
