// Turns the body of an update or a prediction into checked rows and options.

import { invalidInput } from '../../errors.js';
import { checkLimit, type Limits } from '../../limits.js';
import { Batch } from '../../lwpr/batch.js';
import { checkKeys, isList } from '../../lwpr/checks.js';
import { checkPredictOptions, checkUpdateOptions } from '../../lwpr/options.js';
import type { BatchOptions, Operation } from '../../lwpr/options.js';
import { takeRows } from '../../lwpr/rows.js';
import { checkRows, packQueries, packSamples } from '../../lwpr/samples.js';
import type { Packed, ValidationTarget } from '../../lwpr/samples.js';
import { indices, seeded, shuffle } from '../../random.js';
import { parseJson } from '../json.js';
import type { TableOptions } from '../table/reader.js';
import { readBodyTable } from './table-body.js';

export type Encoding = 'json' | 'packed' | 'csv';

/** Options as a client gave them. */
type GivenOptions = Record<string, unknown>;

export interface RequestBody {
  operation: Operation;
  encoding: Encoding;
  bytes: Uint8Array;
  /** Options from the query string. A JSON body may have others. */
  query: GivenOptions;
  table: TableOptions;
  /** With a seed here, the rows are put into a random order. */
  shuffle?: number;
  target: ValidationTarget;
  limits: Limits;
}

/** All that a `Batch` needs, as plain data that a worker can return. */
export interface DecodedRequest extends Packed {
  options: BatchOptions;
  /** Rows of a table that were passed over, if the caller asked for that. */
  badRows?: number;
}

const BODY_KEYS = {
  update: ['x', 'y', 'include'],
  predict: ['x', 'cutoff', 'include', 'minNData'],
  step: ['x', 'y', 'cutoff', 'include', 'minNData'],
};

export function checkOptions(operation: Operation, given: GivenOptions): BatchOptions {
  return operation === 'update' ? checkUpdateOptions(given) : checkPredictOptions(given, 'service');
}

/** Splits a parsed JSON body into its checked samples and its options, which are not checked yet. */
export function readJsonBody(
  body: unknown,
  operation: keyof typeof BODY_KEYS,
  target: ValidationTarget,
  limits: Limits,
): Packed & { given: GivenOptions } {
  checkKeys('the body', body, BODY_KEYS[operation]);
  const { x, y, ...given } = body as Record<string, unknown>;
  if (isList(x) && isList(x[0])) checkLimit(limits, 'maxRows', x.length, 'rows');
  const { rows, isBatch } =
    operation === 'predict' ? packQueries(x, target) : packSamples(x, y, target);
  return { rows, isBatch, given };
}

/** A view of the bytes as doubles, or a copy if they are not aligned. */
export function asDoubles(bytes: Uint8Array): Float64Array {
  if (bytes.length % 8)
    throw invalidInput(
      `the body has ${bytes.length} bytes, which is not a whole number of doubles`,
    );
  const aligned = bytes.byteOffset % 8 ? new Uint8Array(bytes) : bytes;
  return new Float64Array(aligned.buffer, aligned.byteOffset, aligned.length / 8);
}

function readSamples(body: RequestBody): Packed & { given: GivenOptions; badRows?: number } {
  const { operation, encoding, bytes, target, limits, table } = body;
  if (encoding === 'json') return readJsonBody(parseJson(bytes, limits), operation, target, limits);
  const needsOutputs = operation === 'update';
  const read =
    encoding === 'csv'
      ? readBodyTable(bytes, { ...target.settings, needsOutputs }, table, limits)
      : undefined;
  const rows = read?.rows ?? asDoubles(bytes);
  checkRows(rows, needsOutputs, target);
  return {
    rows,
    isBatch: true,
    given: {},
    badRows: table.skipBadRows ? read?.reader.badRows : undefined,
  };
}

export function decodeRequest(body: RequestBody): DecodedRequest {
  const { rows, isBatch, given, badRows } = readSamples(body);
  for (const name in body.query) {
    const value = body.query[name];
    if (value === undefined) continue;
    if (name in given)
      throw invalidInput(`${name} is both in the body and in the query; give it once`);
    given[name] = value;
  }
  if (body.shuffle === undefined)
    return { rows, isBatch, options: checkOptions(body.operation, given), badRows };

  // Results would come back in an order that the caller does not know.
  const options = checkOptions(body.operation, { include: [], ...given });
  if (options.results.length) throw invalidInput('with shuffle, include must be empty');
  const width = body.target.settings.nIn + body.target.settings.nOut;
  const order = shuffle(indices(rows.length / width), seeded(body.shuffle));
  return { rows: takeRows(rows, width, order), isBatch, options, badRows };
}

/** @param target What the request was decoded for. */
export function batchOf({ rows, options }: DecodedRequest, { settings }: ValidationTarget): Batch {
  const batch = new Batch(rows, settings, options);
  batch.validatedAgainst = settings;
  return batch;
}
