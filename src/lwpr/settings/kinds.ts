// The kinds of value that settings have: how each is checked, and its JSON Schema.

import { counted, invalidInput } from '../../base/errors.js';
import type { Dimensions } from '../../formats/model/records.js';
import { NOT_IN_XML } from '../../formats/text.js';
import { MAX_VALUE, checkChoice, checkNumber, isList, mustBe, type Range } from '../checks.js';
import { cholesky, matrixOf, type Matrix } from '../matrix.js';
import { MAX_NAME_LENGTH, MAX_NOTES } from './lengths.js';

export interface SettingKind<Value> {
  /** Turns what a user gave into the full form, or throws an error that says what is wrong. */
  parse(path: string, given: unknown, dimensions: Dimensions): Value;
  /** The schema of what a user may give. */
  givenSchema: object;
  /** The schema of the full form. It has no range, since a model file may hold any value. */
  fullSchema: object;
  /** What is allowed, in a few words for the docs. */
  allowed: string;
  /** For a value whose size depends on the dimensions: what to carry over when they change. */
  carryOver?(value: Value): unknown;
}

export const POSITIVE: Range = { exclusiveMinimum: 0, maximum: MAX_VALUE };
export const NOT_NEGATIVE: Range = { minimum: 0, maximum: MAX_VALUE };
export const ANY_SIGN: Range = { minimum: -MAX_VALUE, maximum: MAX_VALUE };
const NORM: Range = { minimum: 1e-50, maximum: MAX_VALUE };
/** Leaves room for the rounding in a matrix that was computed. */
const ASYMMETRY = 1e-10;

const listSchema = (items: object): object => ({ type: 'array', items });
const numberSchema = (range: Range): object => ({ type: 'number', ...range });
const NUMBERS = listSchema({ type: 'number' });
const MATRIX = listSchema(NUMBERS);
const TEXT = { type: 'string', maxLength: MAX_NAME_LENGTH };

function shortFormsSchema(range: Range, ...more: object[]): object {
  return { anyOf: [numberSchema(range), listSchema(numberSchema(range)), ...more] };
}

function listOf<Item>(
  path: string,
  value: unknown,
  length: number,
  item: (path: string, value: unknown) => Item,
): Item[] {
  if (!isList(value)) throw mustBe(path, value, `a list of ${length}`);
  if (value.length !== length) {
    throw invalidInput(`${path} has ${counted(value.length, 'value')}; it must have ${length}`);
  }
  return Array.from(value, (entry, i) => item(`${path}[${i}]`, entry));
}

function vectorOf(path: string, value: unknown, length: number, range: Range): number[] {
  if (!isList(value)) return Array<number>(length).fill(checkNumber(path, value, range));
  return listOf(path, value, length, (where, entry) => checkNumber(where, entry, range));
}

function squareOf(
  path: string,
  value: unknown,
  size: number,
  ranges: { diagonal: Range; entries: Range },
): Matrix {
  if (isList(value) && isList(value[0])) {
    return listOf(path, value, size, (rowPath, row) =>
      listOf(rowPath, row, size, (where, entry) => checkNumber(where, entry, ranges.entries)),
    );
  }
  const diagonal = vectorOf(path, value, size, ranges.diagonal);
  return matrixOf(size, size, (i, j) => (i === j ? diagonal[i] : 0));
}

function parseMetric(value: unknown, nIn: number): Matrix {
  const D = squareOf('initD', value, nIn, { diagonal: POSITIVE, entries: ANY_SIGN });
  for (let i = 0; i < nIn; i++) {
    for (let j = 0; j < i; j++) {
      if (Math.abs(D[i][j] - D[j][i]) <= ASYMMETRY * Math.sqrt(Math.abs(D[i][i] * D[j][j])))
        continue;
      throw invalidInput(
        `initD is not symmetric: initD[${i}][${j}] is ${D[i][j]}, but initD[${j}][${i}] is ${D[j][i]}`,
      );
    }
  }
  if (cholesky(D)) return D;
  throw invalidInput(
    'initD is not positive definite; make its diagonal larger, or the rest smaller',
  );
}

/** Whether a text can be a name. It must fit into an XML model file. */
export function isValidName(text: string): boolean {
  return text.length <= MAX_NAME_LENGTH && text.search(NOT_IN_XML) < 0;
}

function oneNumberIfUniform(value: number[] | Matrix): number | number[] | Matrix {
  const entries = value.flat();
  return entries.every((entry) => entry === entries[0]) ? entries[0] : value;
}

export function number(range: Range): SettingKind<number> {
  const { minimum, exclusiveMinimum, maximum = MAX_VALUE, exclusiveMaximum } = range;
  const isOpenEnded = exclusiveMaximum === undefined && maximum >= 2 ** 30;
  const [bracket, sign] = minimum === undefined ? '(>' : '[≥';
  const low = minimum ?? exclusiveMinimum;
  const high = exclusiveMaximum === undefined ? `${maximum}]` : `${exclusiveMaximum})`;
  return {
    parse: (path, given) => checkNumber(path, given, range),
    givenSchema: numberSchema(range),
    fullSchema: { type: 'number' },
    allowed: isOpenEnded ? `${sign} ${low}` : `${bracket}${low}, ${high}`,
  };
}

/** @param spellings Other ways to write some choices, such as the C library's. */
export function choice<Choice extends string>(
  choices: readonly Choice[],
  spellings: Record<string, Choice> = {},
): SettingKind<Choice> {
  const meanings = new Map<unknown, Choice>(Object.entries(spellings));
  return {
    parse: (path, given) => meanings.get(given) ?? checkChoice(path, given, choices),
    givenSchema: { enum: [...choices, ...meanings.keys()] },
    fullSchema: { enum: choices },
    allowed: choices.join(', '),
  };
}

/** The C library's switches are 0 or 1. */
export const onOff: SettingKind<boolean> = {
  parse: (path, given) => Boolean(checkChoice(path, given, [true, false, 1, 0])),
  givenSchema: { anyOf: [{ type: 'boolean' }, { type: 'integer', enum: [0, 1] }] },
  fullSchema: { type: 'boolean' },
  allowed: 'true, false',
};

export const text: SettingKind<string> = {
  parse(path, given) {
    if (typeof given === 'string' && isValidName(given)) return given;
    throw mustBe(
      path,
      given,
      `text of at most ${MAX_NAME_LENGTH} characters, without control characters below U+0020 other than tabs and line breaks`,
    );
  },
  givenSchema: TEXT,
  fullSchema: { type: 'string' },
  allowed: 'text',
};

/** A few texts. An empty list counts as null. */
export const notes: SettingKind<string[] | null> = {
  parse(path, given, dimensions) {
    if (given === null) return null;
    if (!isList(given) || given.length > MAX_NOTES)
      throw mustBe(path, given, `a list of at most ${MAX_NOTES} texts, or null`);
    const texts = Array.from(given, (one, i) => text.parse(`${path}[${i}]`, one, dimensions));
    return texts.length ? texts : null;
  },
  givenSchema: { ...listSchema(TEXT), type: ['array', 'null'], maxItems: MAX_NOTES },
  fullSchema: { ...listSchema(TEXT), type: ['array', 'null'] },
  allowed: `up to ${MAX_NOTES} texts`,
  carryOver: (value) => value,
};

function distinctNames(
  path: string,
  given: unknown,
  length: number,
  dimensions: Dimensions,
): string[] {
  if (isList(given) && given.length === 0) return [];
  const seen = new Set(['']);
  return listOf(path, given, length, (where, entry) => {
    const name = text.parse(where, entry, dimensions);
    const key = name.trim().toLowerCase();
    if (seen.has(key))
      throw mustBe(where, entry, 'a name that differs from the others in more than case');
    seen.add(key);
    return name;
  });
}

/** A name for each input or output, or an empty list. */
export function names(dimension: keyof Dimensions): SettingKind<string[]> {
  return {
    parse: (path, given, dimensions) =>
      distinctNames(path, given, dimensions[dimension], dimensions),
    givenSchema: listSchema(TEXT),
    fullSchema: listSchema(TEXT),
    allowed: 'distinct names',
    carryOver: (value) => value,
  };
}

/** A name for each input and then each output, or an empty list. It is cleared when the dimensions change. */
export const header: SettingKind<string[]> = {
  ...names('nIn'),
  parse: (path, given, dimensions) =>
    distinctNames(path, given, dimensions.nIn + dimensions.nOut, dimensions),
  carryOver: () => [],
};

/** A divisor for each input or output. One number stands for all. */
export function divisors(dimension: keyof Dimensions): SettingKind<number[]> {
  return {
    parse: (path, given, dimensions) => vectorOf(path, given, dimensions[dimension], NORM),
    givenSchema: shortFormsSchema(NORM),
    fullSchema: NUMBERS,
    allowed: '> 0',
    carryOver: oneNumberIfUniform,
  };
}

/** A matrix. One number stands for that multiple of the identity, and a list for the diagonal. */
export const metric: SettingKind<Matrix> = {
  parse: (_path, given, { nIn }) => parseMetric(given, nIn),
  givenSchema: shortFormsSchema(POSITIVE, MATRIX),
  fullSchema: MATRIX,
  allowed: 'symmetric, positive definite',
  carryOver(D) {
    const isMultiple = D.every((row, i) =>
      row.every((entry, j) => entry === (i === j ? D[0][0] : 0)),
    );
    return isMultiple ? D[0][0] : D;
  },
};

/** A matrix. One number stands for every entry, and a list for the diagonal. */
export const rates: SettingKind<Matrix> = {
  parse(path, given, { nIn }) {
    if (isList(given))
      return squareOf(path, given, nIn, { diagonal: NOT_NEGATIVE, entries: NOT_NEGATIVE });
    const rate = checkNumber(path, given, NOT_NEGATIVE);
    return matrixOf(nIn, nIn, () => rate);
  },
  givenSchema: shortFormsSchema(NOT_NEGATIVE, MATRIX),
  fullSchema: MATRIX,
  allowed: '≥ 0',
  carryOver: oneNumberIfUniform,
};
