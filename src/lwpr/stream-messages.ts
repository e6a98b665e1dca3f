// The messages of a model's WebSocket. docs/api.md gives the layout of the binary ones.

import { LwprError, invalidInput, type ErrorCode } from '../errors.js';
import { parseJson } from '../formats/json.js';
import type { Limits } from '../limits.js';
import { asDoubles, decodeObject, type Operation, type Request } from './bodies.js';
import { checkChoice, checkNumber, isList, mustBe } from './checks.js';
import { checkRows, type Recipient } from './samples.js';

export const OPERATIONS: Operation[] = ['update', 'predict'];
/** Bit i of a binary message's `include` stands for the i-th of these. */
const INCLUDE_BITS = ['y', 'conf', 'maxW', 'jacobian', 'confJacobian', 'hessian', 'covered'];
const HEAD_DOUBLES = 4;
export const LONGEST_KEY = 255;

export interface Message {
  bytes: Uint8Array;
  isBinary: boolean;
}

export interface MessageTask extends Message {
  /** Absent when the model cannot be had, and only the message's id, op and key are wanted. */
  recipient?: Recipient;
  limits: Limits;
}

export type MessageId = string | number | undefined;

/** A bad message is answered under its id too, if it has one. */
export type DecodedMessage = { id: MessageId; operation?: Operation; key?: string } & (
  { operation: Operation; request: Request } | { problem: { code: ErrorCode; message: string } }
);

function decodeText(
  body: unknown,
  id: MessageId,
  recipient: Recipient,
  limits: Limits,
): DecodedMessage {
  if (typeof body !== 'object' || !body || isList(body))
    throw mustBe('the message', body, 'an object');
  const { id: given, op, idempotencyKey: key, ...rest } = body as Record<string, unknown>;
  if (given !== id)
    throw mustBe('id', given, `a number, or text of at most ${LONGEST_KEY} characters`);
  const operation = checkChoice('op', op, OPERATIONS);
  if (key !== undefined && !(typeof key === 'string' && key && key.length <= LONGEST_KEY)) {
    throw mustBe('idempotencyKey', key, `text of 1 to ${LONGEST_KEY} characters`);
  }
  return { id, operation, key, request: decodeObject(rest, operation, recipient, limits) };
}

function decodeBinary(doubles: Float64Array, recipient: Recipient): DecodedMessage {
  if (doubles.length < HEAD_DOUBLES)
    throw invalidInput('a binary message starts with four doubles: op, id, include and cutoff');
  const [op, id, bits, cutoff] = doubles;
  const operation =
    OPERATIONS[checkNumber('op', op, { type: 'integer', minimum: 1, maximum: 2 }) - 1];
  checkNumber('id', id, {});
  checkNumber('include', bits, {
    type: 'integer',
    minimum: 0,
    maximum: 2 ** INCLUDE_BITS.length - 1,
  });
  const names = INCLUDE_BITS.filter((_, bit) => bits & (1 << bit));
  const options =
    operation === 'update'
      ? { include: names }
      : { include: names.filter((name) => name !== 'y'), cutoff };
  const rows = doubles.subarray(HEAD_DOUBLES);
  checkRows(rows, operation === 'update', recipient);
  return { id, operation, request: { rows, isBatch: true, options } };
}

export function decodeMessage({ bytes, isBinary, recipient, limits }: MessageTask): DecodedMessage {
  let id: MessageId;
  try {
    const body = isBinary ? asDoubles(bytes) : parseJson(bytes, limits);
    const given: unknown =
      body instanceof Float64Array ? body[1] : (body as { id?: unknown } | null)?.id;
    if (Number.isFinite(given) || (typeof given === 'string' && given.length <= LONGEST_KEY))
      id = given as MessageId;
    if (!recipient) {
      const { op, idempotencyKey } = (body ?? {}) as Record<string, unknown>;
      return {
        id,
        operation:
          body instanceof Float64Array
            ? OPERATIONS[body[0] - 1]
            : OPERATIONS.find((known) => known === op),
        key: typeof idempotencyKey === 'string' ? idempotencyKey : undefined,
        problem: { code: 'LWPR_MODEL_NOT_FOUND', message: 'there is no model' },
      };
    }
    return body instanceof Float64Array
      ? decodeBinary(body, recipient)
      : decodeText(body, id, recipient, limits);
  } catch (error) {
    if (!(error instanceof LwprError)) throw error;
    return { id, problem: { code: error.code, message: error.message } };
  }
}
