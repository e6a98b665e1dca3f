// Turns the body of an update or a prediction into checked rows.

import { invalidInput } from '../errors.js';
import { parseJson } from '../formats/json.js';
import type { TableOptions } from '../formats/table/reader.js';
import { checkLimit, type Limits } from '../limits.js';
import { indices, seeded, shuffle } from '../random.js';
import { checkKeys, isList } from './checks.js';
import { takeRows } from './rows.js';
import { checkRows, packQueries, packSamples, type Packed, type Recipient } from './samples.js';
import { readBodyTable } from './tables.js';

export type Operation = 'update' | 'predict';
export type Encoding = 'json' | 'packed' | 'csv';

export interface Body {
  operation: Operation;
  encoding: Encoding;
  bytes: Uint8Array;
  recipient: Recipient;
  limits: Limits;
  table: TableOptions;
  /** The seed of an order to put the rows in. */
  shuffle?: number;
}

export interface Request extends Packed {
  /** As the body gave them. They are checked when the batch is made. */
  options: Record<string, unknown>;
  /** Rows of a table that were passed over, if the caller asked for that. */
  badRows?: number;
}

const KEYS = {
  update: ['x', 'y', 'include'],
  predict: ['x', 'cutoff', 'include', 'minNData'],
};

/** For a body that is parsed already. */
export function decodeObject(
  body: unknown,
  operation: Operation,
  recipient: Recipient,
  limits: Limits,
): Request {
  checkKeys('the body', body, KEYS[operation]);
  const { x, y, ...options } = body as Record<string, unknown>;
  if (isList(x) && isList(x[0])) checkLimit(limits, 'maxRows', x.length, 'rows');
  const { rows, isBatch } =
    operation === 'update' ? packSamples(x, y, recipient) : packQueries(x, recipient);
  return { rows, isBatch, options };
}

/** Copies only bytes that are not aligned. */
export function asDoubles(bytes: Uint8Array): Float64Array {
  if (bytes.length % 8) {
    throw invalidInput(
      `the body has ${bytes.length} bytes, which is not a whole number of doubles`,
    );
  }
  const aligned = bytes.byteOffset % 8 ? new Uint8Array(bytes) : bytes;
  return new Float64Array(aligned.buffer, aligned.byteOffset, aligned.length / 8);
}

export function decodeBody(body: Body): Request {
  const request = decodeInOrder(body);
  if (body.shuffle === undefined) return request;
  const { nIn, nOut } = body.recipient.settings;
  const order = shuffle(indices(request.rows.length / (nIn + nOut)), seeded(body.shuffle));
  return { ...request, rows: takeRows(request.rows, nIn + nOut, order) };
}

function decodeInOrder({ operation, encoding, bytes, recipient, limits, table }: Body): Request {
  if (encoding === 'json')
    return decodeObject(parseJson(bytes, limits), operation, recipient, limits);
  const needsOutputs = operation === 'update';
  const read =
    encoding === 'csv'
      ? readBodyTable(bytes, { ...recipient.settings, needsOutputs }, table, limits)
      : undefined;
  const rows = read?.rows ?? asDoubles(bytes);
  checkRows(rows, needsOutputs, recipient);
  return {
    rows,
    isBatch: true,
    options: {},
    badRows: table.skipBadRows ? read?.reader.badRows : undefined,
  };
}
