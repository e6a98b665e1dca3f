// Checks on values from outside. Each message says which value is wrong and what it must be.

import { invalidInput, shown, type LwprError } from '../base/errors.js';

/** The bound on samples and settings, under which no sum of their products overflows. */
export const MAX_VALUE = 1e50;

/** The numbers that are allowed, in the words of JSON Schema. */
export interface Range {
  type?: 'integer';
  minimum?: number;
  exclusiveMinimum?: number;
  maximum?: number;
  exclusiveMaximum?: number;
}

export function describeRange(range: Range): string {
  const bounds = [
    range.minimum !== undefined && `at least ${range.minimum}`,
    range.exclusiveMinimum !== undefined && `above ${range.exclusiveMinimum}`,
    range.maximum !== undefined && `at most ${range.maximum}`,
    range.exclusiveMaximum !== undefined && `below ${range.exclusiveMaximum}`,
  ].filter(Boolean);
  const kind = range.type === 'integer' ? 'a whole number' : 'a finite number';
  return bounds.length ? `${kind}, ${bounds.join(' and ')}` : kind;
}

/** @param path Names the value as the user wrote it, such as `x[3][1]`. */
export function mustBe(path: string, value: unknown, expected: string): LwprError {
  return invalidInput(`${path} is ${shown(value)}; it must be ${expected}`);
}

export function checkNumber(path: string, value: unknown, range: Range): number {
  const { minimum = -Infinity, exclusiveMinimum = -Infinity } = range;
  const { maximum = MAX_VALUE, exclusiveMaximum = Infinity } = range;
  const isValid =
    typeof value === 'number' &&
    value >= minimum &&
    value > exclusiveMinimum &&
    value <= maximum &&
    value < exclusiveMaximum &&
    (range.type !== 'integer' || Number.isInteger(value));
  if (!isValid) throw mustBe(path, value, describeRange(range));
  return value + 0; // −0 would not survive JSON
}

export function checkChoice<Choice>(
  path: string,
  value: unknown,
  choices: readonly Choice[],
): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  throw mustBe(path, value, `one of ${choices.join(', ')}`);
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

export function unknownKey(key: string, known: readonly string[]): LwprError {
  const bare = (name: string): string => name.replace(/[_-]/g, '').toLowerCase();
  if (bare(key) === 'initm' && known.includes('initD')) {
    return invalidInput(
      `unknown key '${key.slice(0, 64)}'; give 'initD' instead, which is D = MᵀM: for a number or a diagonal, its square`,
    );
  }
  const meant = known.find((name) => bare(name) === bare(key));
  const others = known.length ? `the keys are ${known.join(', ')}` : 'none is taken here';
  return invalidInput(`unknown key '${key.slice(0, 64)}'; ${meant ? `write '${meant}'` : others}`);
}

export function checkKeys(path: string, value: unknown, known: readonly string[]): void {
  if (typeof value !== 'object' || value === null || isList(value)) {
    throw mustBe(path, value, 'an object');
  }
  for (const key in value) if (!known.includes(key)) throw unknownKey(key, known);
}
