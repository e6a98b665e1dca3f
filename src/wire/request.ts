// Turns the body of an update or a prediction into checked rows and options. Every sample passes through
// here, so objects are copied member by member: on Node 20, spread or rest syntax takes about a
// microsecond.

import { invalidInput } from '../base/errors.js';
import { checkLimit, type Limits } from '../base/limits.js';
import { Batch } from '../lwpr/batch.js';
import { checkKeys, isList } from '../lwpr/checks.js';
import { checkPredictOptions, checkUpdateOptions } from '../lwpr/options.js';
import type { BatchOptions, Operation } from '../lwpr/options.js';
import { rowWidth, takeRows } from '../shape/rows.js';
import { checkRows, packQueries, packSamples } from '../lwpr/samples.js';
import type { Packed, ValidationTarget } from '../lwpr/samples.js';
import { indices, seeded, shuffle } from '../base/random.js';
import { parseJson } from '../formats/json.js';
import { headerOf } from '../logs/names.js';
import { readPacked } from './packed.js';
import { readBodyTable, type TableBody } from './table-body.js';

export type BodyEncoding = 'json' | 'packed' | 'table';

/** Options as a client gave them. */
type GivenOptions = Record<string, unknown>;

export interface RequestBody {
  operation: Operation;
  encoding: BodyEncoding;
  bytes: Uint8Array;
  /** Options from the query string. A JSON body may have others. */
  query: GivenOptions;
  /** Present if the body is a table. */
  table?: TableBody;
  /** How many rows the caller says that the body has. */
  statedRows?: number;
  /** With a seed here, the rows are put into a random order. */
  shuffle?: number;
  target: ValidationTarget;
  limits: Limits;
}

/** All that a `Batch` needs, as plain data that a worker can return. */
export interface DecodedRequest extends Packed {
  options: BatchOptions;
  /** The bad rows of a table that were skipped, if the caller asked for that. */
  badRows?: number;
  /** About how a table was read. */
  warnings?: string[];
  /** The names that an update's table has for the inputs and the outputs. */
  header?: string[];
}

const BODY_KEYS = {
  update: ['x', 'y', 'include', 'source'],
  predict: ['x', 'cutoff', 'include', 'minNData', 'source'],
  step: ['x', 'y', 'at', 'cutoff', 'include', 'minNData', 'source'],
};

export function checkOptions(operation: Operation, given: GivenOptions): BatchOptions {
  return operation === 'update' ? checkUpdateOptions(given) : checkPredictOptions(given, 'service');
}

/** Splits a parsed JSON body into its checked samples, a step's `at`, and its options, which are not checked yet. */
export function readJsonBody(
  body: unknown,
  operation: keyof typeof BODY_KEYS,
  target: ValidationTarget,
  limits: Limits,
): Packed & { at?: Packed; given: GivenOptions } {
  checkKeys('the body', body, BODY_KEYS[operation]);
  const { x, y, at } = body as GivenOptions;
  const given: GivenOptions = {};
  for (const key in body as GivenOptions)
    if (key !== 'x' && key !== 'y' && key !== 'at') given[key] = (body as GivenOptions)[key];
  if (isList(x) && isList(x[0])) checkLimit(limits, 'maxRows', x.length, 'rows');
  const { rows, isBatch } =
    operation === 'predict' ? packQueries(x, target) : packSamples(x, y, target);
  if (at === undefined) return { rows, isBatch, given };
  if (isList(at) && isList(at[0])) checkLimit(limits, 'maxRows', at.length, 'rows in at');
  return { rows, isBatch, at: packQueries(at, target, 'at'), given };
}

type Samples = Omit<DecodedRequest, 'options'> & { given: GivenOptions };

function widthOf({ operation, target: { settings } }: RequestBody): number {
  return rowWidth(settings, operation === 'update');
}

async function readTable(body: RequestBody, table: TableBody): Promise<Samples> {
  const { operation, bytes, target, limits } = body;
  const expected = { ...target.settings, needsOutputs: operation === 'update' };
  const { columns, ...read } = await readBodyTable(bytes, expected, table, limits);
  checkRows(read.rows, expected.needsOutputs, target);
  const header = expected.needsOutputs ? headerOf(columns) : undefined;
  return { ...read, header, isBatch: true, given: {} };
}

/** Returns a promise only for a table. */
export function decodeRequest(body: RequestBody): DecodedRequest | Promise<DecodedRequest> {
  const { operation, encoding, bytes, target, limits, table } = body;
  if (table) return readTable(body, table).then((samples) => withOptions(samples, body));
  if (encoding === 'json')
    return withOptions(readJsonBody(parseJson(bytes, limits), operation, target, limits), body);
  const rows = readPacked(bytes, widthOf(body), body.statedRows);
  checkRows(rows, operation === 'update', target);
  return withOptions({ rows, isBatch: true, given: {} }, body);
}

function withOptions(samples: Samples, body: RequestBody): DecodedRequest {
  const { given, isBatch, badRows, warnings, header } = samples;
  const width = widthOf(body);
  const count = samples.rows.length / width;
  if (count !== (body.statedRows ?? count))
    throw invalidInput(`rows is ${body.statedRows}, and the body gives ${count}`);
  for (const name in body.query) {
    const value = body.query[name];
    if (value === undefined) continue;
    if (name in given)
      throw invalidInput(`${name} is both in the body and in the query; give it once`);
    given[name] = value;
  }
  const isShuffled = body.shuffle !== undefined;
  const options = checkOptions(body.operation, isShuffled ? { include: [], ...given } : given);
  // Results would come back in an order that the caller does not know.
  if (isShuffled && options.results.length)
    throw invalidInput('with shuffle, include must be empty');
  const rows = isShuffled
    ? takeRows(samples.rows, width, shuffle(indices(count), seeded(body.shuffle as number)))
    : samples.rows;
  return { rows, isBatch, badRows, warnings, header, options };
}

/** @param target What the request was decoded for. */
export function batchOf({ rows, options }: DecodedRequest, { settings }: ValidationTarget): Batch {
  const batch = new Batch(rows, settings, options);
  batch.validatedAgainst = settings;
  return batch;
}
