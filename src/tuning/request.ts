// Parses and checks a tuning request.

import { invalidInput } from '../base/errors.js';
import { parseJson } from '../formats/json.js';
import { namedShape } from '../logs/names.js';
import { checkDimensions, checkLimit, type Limits } from '../base/limits.js';
import { checkChoice, checkKeys, checkNumber, isList, mustBe } from '../lwpr/checks.js';
import { resolveSettings } from '../lwpr/settings/resolve.js';
import { HOLD_OUTS, type HoldOut } from '../lwpr/hold-out.js';
import { packSamples } from '../lwpr/samples.js';
import { MAX_FIELDS_RANGE } from '../lwpr/settings/definitions.js';
import type { LwprOptions } from '../lwpr/settings/types.js';
import { readBodyTable, type TableBody } from '../wire/table-body.js';

export interface TuningOptions {
  /** The longest that the search may take. 60 by default. */
  budgetSeconds: number;
  /** The most fields that a model may have for each output. */
  maxFields?: number;
  /** Decides how the rows are split and shuffled. 1 by default. */
  seed: number;
  /**
   * Which fifth of the rows to measure on: `random` ones, the `last`, or the last whole `runs`. The default is
   * `auto`, which takes runs if the rows form paths, and random rows otherwise.
   */
  holdOut: HoldOut;
  /** The first row of each run, counted from 0. Without it, the rows are one run. */
  runStarts?: number[];
}

export const TUNING_DEFAULTS: TuningOptions = { budgetSeconds: 60, seed: 1, holdOut: 'auto' };
export const TUNING_RANGES = {
  budgetSeconds: { exclusiveMinimum: 0 },
  maxFields: MAX_FIELDS_RANGE,
  seed: { type: 'integer', minimum: 0, maximum: Number.MAX_SAFE_INTEGER },
} as const;

export interface TuningTask {
  /** Dimensions, and any column names. */
  shape: LwprOptions;
  /** The samples, row after row, each with its x and then its y. */
  rows: Float64Array;
  options: TuningOptions;
  badRows?: number;
  /** About the table that the rows are from. */
  warnings?: string[];
}

export interface TuningBody {
  bytes: Uint8Array;
  /** Present if the body is a table rather than JSON. */
  table?: TableBody;
  /** The options from the query string. */
  options: object;
  limits: Limits;
}

const OPTION_NAMES = [...Object.keys(TUNING_RANGES), 'holdOut', 'runStarts'];

/** Fills in the defaults and checks the options. */
export function tuningOptions(given: object): TuningOptions {
  const stated = Object.entries(given).filter(([, value]) => value !== undefined);
  const options = { ...TUNING_DEFAULTS, ...Object.fromEntries(stated) };
  for (const [name, range] of Object.entries(TUNING_RANGES)) {
    if (name in options) checkNumber(name, options[name as 'seed'], range);
  }
  checkChoice('holdOut', options.holdOut, HOLD_OUTS);
  return options;
}

/** The first run starts at 0, whether or not the caller says so. */
function checkRunStarts(given: unknown, count: number): number[] {
  if (!isList(given)) throw mustBe('runStarts', given, 'a list of row numbers');
  const starts: number[] = [];
  for (const [i, start] of Array.from(given).entries()) {
    const minimum = (starts.at(-1) ?? -1) + 1;
    starts.push(
      checkNumber(`runStarts[${i}]`, start, { type: 'integer', minimum, maximum: count - 1 }),
    );
  }
  return starts[0] === 0 ? starts : [0, ...starts];
}

/**
 * Checks the samples and options of a JSON body, or of the library's `tune`.
 * @param options Those from a query string.
 */
export function taskOf(body: unknown, options: object = {}, limits?: Limits): TuningTask {
  checkKeys('the body', body, ['x', 'y', 'inputs', 'outputs', ...OPTION_NAMES]);
  const { x, y, inputs, outputs, ...own } = body as Record<string, unknown>;
  if (!isList(x) || !isList(x[0]))
    throw mustBe('x', x, 'a list of samples, each a list of numbers');
  if (!isList(y)) throw mustBe('y', y, 'a list of samples');
  const twice = Object.keys(own).find(
    (name) => (options as Record<string, unknown>)[name] !== undefined,
  );
  if (twice) throw invalidInput(`${twice} is both in the body and in the query; give it once`);
  if (limits) checkLimit(limits, 'maxRows', x.length, 'rows');

  const shape = {
    nIn: x[0].length,
    nOut: isList(y[0]) ? y[0].length : 1,
    inputs,
    outputs,
  } as LwprOptions;
  if (limits) checkDimensions(shape, limits);
  const { rows } = packSamples(x, y, {
    label: 'the first sample',
    settings: resolveSettings(shape),
  });
  const runStarts =
    own.runStarts === undefined ? undefined : checkRunStarts(own.runStarts, x.length);
  return { shape, rows, options: tuningOptions({ ...options, ...own, runStarts }) };
}

export async function decodeTuning(body: TuningBody): Promise<TuningTask> {
  const { bytes, table, options, limits } = body;
  if (!table) return taskOf(parseJson(bytes, limits), options, limits);
  const { columns, runStarts, ...read } = await readBodyTable(
    bytes,
    { needsOutputs: true },
    table,
    limits,
  );
  return { shape: namedShape(columns), options: tuningOptions({ ...options, runStarts }), ...read };
}
