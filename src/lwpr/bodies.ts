// Turns the body of an update or a prediction into checked rows.

import { invalidInput } from '../errors.js';
import { parseJson } from '../formats/json.js';
import { checkLimit, type Limits } from '../limits.js';
import { checkKeys, isList } from './checks.js';
import { checkRows, packQueries, packSamples, type Packed, type Recipient } from './samples.js';

export type Operation = 'update' | 'predict';
export type Encoding = 'json' | 'packed';

export interface Body {
  operation: Operation;
  encoding: Encoding;
  bytes: Uint8Array;
  recipient: Recipient;
  limits: Limits;
}

export interface Request extends Packed {
  /** As the body gave them. They are checked when the batch is made. */
  options: Record<string, unknown>;
}

export const OPTION_NAMES = { update: ['include'], predict: ['cutoff', 'include'] };
const KEYS = {
  update: ['x', 'y', ...OPTION_NAMES.update],
  predict: ['x', ...OPTION_NAMES.predict],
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
function asDoubles(bytes: Uint8Array): Float64Array {
  if (bytes.length % 8) {
    throw invalidInput(
      `the body has ${bytes.length} bytes, which is not a whole number of doubles`,
    );
  }
  const aligned = bytes.byteOffset % 8 ? new Uint8Array(bytes) : bytes;
  return new Float64Array(aligned.buffer, aligned.byteOffset, aligned.length / 8);
}

export function decodeBody({ operation, encoding, bytes, recipient, limits }: Body): Request {
  if (encoding === 'json')
    return decodeObject(parseJson(bytes, limits), operation, recipient, limits);
  const rows = asDoubles(bytes);
  checkRows(rows, operation === 'update', recipient);
  return { rows, isBatch: true, options: {} };
}
