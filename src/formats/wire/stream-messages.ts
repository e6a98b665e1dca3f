// The messages of a model's WebSocket. docs/api.md gives the layout of the binary ones.

import { LwprError, invalidInput, type ErrorCode } from '../../errors.js';
import type { Limits } from '../../limits.js';
import type { Batch } from '../../lwpr/batch.js';
import { checkChoice, checkNumber, isList, mustBe } from '../../lwpr/checks.js';
import { OPERATIONS, type Operation } from '../../lwpr/options.js';
import { checkRows, type ValidationTarget } from '../../lwpr/samples.js';
import { parseJson } from '../json.js';
import { asDoubles, checkOptions, readJsonBody, type DecodedRequest } from './request.js';

/** Bit i of a binary message's `include` stands for the i-th of these. */
const INCLUDE_BITS = ['y', 'conf', 'maxW', 'jacobian', 'confJacobian', 'hessian', 'covered'];
const HEAD_DOUBLES = 4;
export const MAX_KEY_LENGTH = 255;

export interface StreamMessage {
  bytes: Uint8Array;
  isBinary: boolean;
}

export interface MessageToDecode extends StreamMessage {
  /** Absent when the model could not be loaded, and only the message's id, op and key are wanted. */
  target?: ValidationTarget;
  limits: Limits;
}

export type MessageId = string | number | undefined;

/** A bad message is answered under its id too, if it has one. */
export type DecodedMessage = { id: MessageId; operation?: Operation; key?: string } & (
  | { operation: Operation; request: DecodedRequest }
  | { problem: { code: ErrorCode; message: string } }
);

function decodeText(
  body: unknown,
  id: MessageId,
  target: ValidationTarget,
  limits: Limits,
): DecodedMessage {
  if (typeof body !== 'object' || !body || isList(body))
    throw mustBe('the message', body, 'an object');
  const { id: given, op, idempotencyKey: key, ...rest } = body as Record<string, unknown>;
  if (given !== id)
    throw mustBe('id', given, `a number, or text of at most ${MAX_KEY_LENGTH} characters`);
  const operation = checkChoice('op', op, OPERATIONS);
  if (key !== undefined && !(typeof key === 'string' && key && key.length <= MAX_KEY_LENGTH)) {
    throw mustBe('idempotencyKey', key, `text of 1 to ${MAX_KEY_LENGTH} characters`);
  }
  const { rows, isBatch, given: options } = readJsonBody(rest, operation, target, limits);
  return {
    id,
    operation,
    key,
    request: { rows, isBatch, options: checkOptions(operation, options) },
  };
}

function decodeBinary(doubles: Float64Array, target: ValidationTarget): DecodedMessage {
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
  checkRows(rows, operation === 'update', target);
  return {
    id,
    operation,
    request: { rows, isBatch: true, options: checkOptions(operation, options) },
  };
}

export function decodeMessage({
  bytes,
  isBinary,
  target,
  limits,
}: MessageToDecode): DecodedMessage {
  let id: MessageId;
  try {
    const body = isBinary ? asDoubles(bytes) : parseJson(bytes, limits);
    const given: unknown =
      body instanceof Float64Array ? body[1] : (body as { id?: unknown } | null)?.id;
    if (Number.isFinite(given) || (typeof given === 'string' && given.length <= MAX_KEY_LENGTH))
      id = given as MessageId;
    if (!target) {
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
      ? decodeBinary(body, target)
      : decodeText(body, id, target, limits);
  } catch (error) {
    if (!(error instanceof LwprError)) throw error;
    return { id, problem: { code: error.code, message: error.message } };
  }
}

/** The doubles that a binary reply starts with. */
export function binaryReplyHead(
  id: number,
  { options, nData, saturated, replayed, skipped }: Batch,
): Float64Array {
  const flags = (saturated ? 1 : 0) + (replayed ? 2 : 0);
  return Float64Array.of(OPERATIONS.indexOf(options.operation) + 1, id, nData, flags, skipped);
}
