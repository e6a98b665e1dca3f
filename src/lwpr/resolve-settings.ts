// Turns what a user gives into full settings, or says what is wrong with it.

import { isDeepStrictEqual } from 'node:util';
import { LwprError, counted, invalidInput } from '../errors.js';
import { KERNELS, type Dimensions } from '../formats/model-file.js';
import { checkChoice, checkKeys, checkNumber, isList, mustBe } from './checks.js';
import { cholesky, matrixOf, type Matrix } from './matrix.js';
import { ANY_SIGN, DEFAULTS, LOCKED_BY_DATA, MAX_NAME_LENGTH, NORM } from './settings.js';
import { NOT_NEGATIVE, POSITIVE, RANGES, SETTING_NAMES, defaultMaxFields } from './settings.js';
import type { LwprOptions, Range, SettingChanges, Settings } from './settings.js';

/** Leaves room for the rounding in a matrix that was computed. */
const ASYMMETRY = 1e-10;
/** What XML cannot hold. */
const UNWRITABLE = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;

function listOf<Item>(
  place: string,
  value: unknown,
  length: number,
  item: (place: string, value: unknown) => Item,
): Item[] {
  if (!isList(value)) throw mustBe(place, value, `a list of ${length}`);
  if (value.length !== length) {
    throw invalidInput(`${place} has ${counted(value.length, 'value')}; it must have ${length}`);
  }
  return Array.from(value, (entry, i) => item(`${place}[${i}]`, entry));
}

function vectorOf(place: string, value: unknown, length: number, range: Range): number[] {
  if (!isList(value)) return Array<number>(length).fill(checkNumber(place, value, range));
  return listOf(place, value, length, (where, entry) => checkNumber(where, entry, range));
}

function squareOf(
  place: string,
  value: unknown,
  size: number,
  ranges: { diagonal: Range; entries: Range },
): Matrix {
  if (isList(value) && isList(value[0])) {
    return listOf(place, value, size, (rowPlace, row) =>
      listOf(rowPlace, row, size, (where, entry) => checkNumber(where, entry, ranges.entries)),
    );
  }
  const diagonal = vectorOf(place, value, size, ranges.diagonal);
  return matrixOf(size, size, (i, j) => (i === j ? diagonal[i] : 0));
}

function metricOf(value: unknown, nIn: number): Matrix {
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

function ratesOf(value: unknown, nIn: number): Matrix {
  if (isList(value))
    return squareOf('initAlpha', value, nIn, { diagonal: NOT_NEGATIVE, entries: NOT_NEGATIVE });
  const rate = checkNumber('initAlpha', value, NOT_NEGATIVE);
  return matrixOf(nIn, nIn, () => rate);
}

export function isWritable(text: string): boolean {
  return text.length <= MAX_NAME_LENGTH && !UNWRITABLE.test(text);
}

function textOf(place: string, value: unknown): string {
  if (typeof value === 'string' && isWritable(value)) return value;
  throw mustBe(
    place,
    value,
    `text of at most ${MAX_NAME_LENGTH} characters, without control characters`,
  );
}

function columnsOf(place: string, value: unknown, count: number): string[] {
  if (isList(value) && value.length === 0) return [];
  const seen = new Set(['']);
  return listOf(place, value, count, (where, entry) => {
    const name = textOf(where, entry);
    const key = name.trim().toLowerCase();
    if (seen.has(key))
      throw mustBe(where, entry, 'a name that differs from the others in more than case');
    seen.add(key);
    return name;
  });
}

function resolveOne(name: keyof Settings, value: unknown, { nIn, nOut }: Dimensions): unknown {
  switch (name) {
    case 'name':
      return textOf(name, value);
    case 'kernel':
      return checkChoice(name, value, KERNELS);
    case 'normIn':
    case 'normOut':
      return vectorOf(name, value, name === 'normIn' ? nIn : nOut, NORM);
    case 'initD':
      return metricOf(value, nIn);
    case 'initAlpha':
      return ratesOf(value, nIn);
    case 'diagOnly':
    case 'updateD':
    case 'meta':
      return checkChoice(name, value, [true, false]);
    case 'inputs':
    case 'outputs':
      return columnsOf(name, value, name === 'inputs' ? nIn : nOut);
    default:
      return checkNumber(name, value, RANGES[name]);
  }
}

function resolveGiven(given: SettingChanges, dimensions: Dimensions): Partial<Settings> {
  const names = SETTING_NAMES.filter((name) => given[name] !== undefined);
  return Object.fromEntries(names.map((name) => [name, resolveOne(name, given[name], dimensions)]));
}

function dimensionsOf({ nIn, nOut }: SettingChanges): Dimensions {
  return { nIn: checkNumber('nIn', nIn, RANGES.nIn), nOut: checkNumber('nOut', nOut, RANGES.nOut) };
}

export function resolveSettings(options: LwprOptions): Settings {
  checkKeys('settings', options, SETTING_NAMES);
  const dimensions = dimensionsOf(options);
  const defaults = { ...dimensions, ...DEFAULTS, maxFields: defaultMaxFields(dimensions) };
  return {
    ...resolveGiven(defaults, dimensions),
    ...resolveGiven(options, dimensions),
  } as Settings;
}

/** What carries over to other dimensions: each setting as one number, where one number says it all. */
function shortForms(settings: Settings): SettingChanges {
  const forms = (['normIn', 'normOut', 'initD', 'initAlpha'] as const).map((name) => {
    const value = settings[name];
    const [first] = value.flat();
    const isUniform =
      name === 'initD'
        ? settings.initD.every((row, i) => row.every((entry, j) => entry === (i === j ? first : 0)))
        : value.flat().every((entry) => entry === first);
    return [name, isUniform ? first : value] as const;
  });
  return { ...Object.fromEntries(forms), inputs: settings.inputs, outputs: settings.outputs };
}

/** Settings that are not changed are not checked, since a file may have brought any. */
export function changeSettings(
  current: Settings,
  changes: SettingChanges,
  hasData: boolean,
): Settings {
  checkKeys('settings', changes, SETTING_NAMES);
  const isNew = ([name, value]: [string, unknown]): boolean =>
    value !== undefined && !isDeepStrictEqual(value, current[name as keyof Settings]);
  const given: SettingChanges = Object.fromEntries(Object.entries(changes).filter(isNew));
  const dimensions = dimensionsOf({ ...current, ...given });

  for (const name of hasData ? LOCKED_BY_DATA : []) {
    if (!(name in given) || !isNew([name, resolveOne(name, given[name], dimensions)])) continue;
    throw new LwprError(
      'LWPR_SETTING_LOCKED',
      `${name} cannot change once a model has data, since that would falsify what it learned; create another model`,
    );
  }

  const carried: SettingChanges = 'nIn' in given || 'nOut' in given ? shortForms(current) : {};
  if (current.maxFields === defaultMaxFields(current))
    carried.maxFields = defaultMaxFields(dimensions);
  return { ...current, ...resolveGiven({ ...carried, ...given }, dimensions) };
}

/** What is outside the ranges for new settings. */
export function settingProblems(settings: Settings): string[] {
  return SETTING_NAMES.flatMap((name) => {
    try {
      resolveOne(name, settings[name], settings);
      return [];
    } catch (error) {
      return [(error as LwprError).message];
    }
  });
}

/**
 * Completes settings from a journal or a checkpoint, which an older release may have written. They
 * are not checked, since a file may have brought any.
 */
export function storedSettings(stored: Dimensions & Partial<Settings>): Settings {
  if (SETTING_NAMES.every((name) => name in stored)) return stored as Settings;
  return { ...resolveSettings({ nIn: stored.nIn, nOut: stored.nOut }), ...stored };
}
