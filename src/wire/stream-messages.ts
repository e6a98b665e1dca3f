// The messages of a model's WebSocket. docs/api.md gives the layout of the binary ones.

import { LwprError, counted, invalidInput, type ErrorCode } from '../base/errors.js';
import { checkLimit, type Limits } from '../base/limits.js';
import type { Batch } from '../lwpr/batch.js';
import { checkChoice, checkNumber, isList, mustBe } from '../lwpr/checks.js';
import { OPERATIONS, type BatchOptions, type Operation } from '../lwpr/options.js';
import { checkRows, type Packed, type ValidationTarget } from '../lwpr/samples.js';
import { parseJson } from '../formats/json.js';
import { asDoubles } from './packed.js';
import { checkOptions, readJsonBody, type DecodedRequest } from './request.js';

/** Bit i of a binary message's `include` stands for the i-th of these. */
const INCLUDE_BITS = ['y', 'conf', 'maxW', 'jacobian', 'confJacobian', 'hessian', 'covered'];
/** A step is an update with a prediction before it. */
const OPS = [...OPERATIONS, 'step'] as const;
type Op = (typeof OPS)[number];
/** A binary message's op counts these from 1. The last is a step that has `at`. */
const BINARY_OPS = [...OPS, 'step'] as const;
const STEP_AT = BINARY_OPS.length;
const HEAD_DOUBLES = 4;
export const BINARY_HEAD_BYTES = 8 * HEAD_DOUBLES;
export const MAX_KEY_LENGTH = 255;

export interface StreamMessage {
  bytes: Uint8Array;
  isBinary: boolean;
}

export interface MessageToDecode extends StreamMessage {
  /** Absent when the model could not be loaded, and only the message's id, op and key are wanted. */
  target?: ValidationTarget;
  limits: Limits;
  /** The stream's. A text message may name another. */
  source: string;
}

export type MessageId = string | number | undefined;

interface Work {
  operation: Operation;
  request: DecodedRequest;
  /** Only a step has this: the options of the prediction that comes before its update. */
  prediction?: BatchOptions;
  /** Where a step predicts, if not at the x of its samples. */
  at?: Packed;
}

/** A bad message is answered under its id too, if it has one. */
export type DecodedMessage = { id: MessageId; operation?: Operation; key?: string } & (
  Work | { problem: { code: ErrorCode; message: string } }
);

function operationOf(op: Op): Operation {
  return op === 'step' ? 'update' : op;
}

function workOf(op: Op, samples: Packed, given: Record<string, unknown>, at?: Packed): Work {
  if (op !== 'step')
    return { operation: op, request: { ...samples, options: checkOptions(op, given) } };
  return {
    operation: 'update',
    request: { ...samples, options: checkOptions('update', { include: [], source: given.source }) },
    prediction: checkOptions('predict', given),
    at,
  };
}

function decodeText(
  body: unknown,
  id: MessageId,
  target: ValidationTarget,
  { limits, source }: MessageToDecode,
): DecodedMessage {
  if (typeof body !== 'object' || !body || isList(body))
    throw mustBe('the message', body, 'an object');
  const { id: given, op: givenOp, idempotencyKey: key, ...rest } = body as Record<string, unknown>;
  if (given !== id)
    throw mustBe('id', given, `a number, or text of at most ${MAX_KEY_LENGTH} characters`);
  const op = checkChoice('op', givenOp, OPS);
  if (key !== undefined && !(typeof key === 'string' && key && key.length <= MAX_KEY_LENGTH)) {
    throw mustBe('idempotencyKey', key, `text of 1 to ${MAX_KEY_LENGTH} characters`);
  }
  const { rows, isBatch, at, given: options } = readJsonBody(rest, op, target, limits);
  if (options.source === undefined) options.source = source;
  return { id, key, ...workOf(op, { rows, isBatch }, options, at) };
}

/** The rows of `at` in a binary step. They follow their number, which is the head's fifth double. */
function readAt(doubles: Float64Array, target: ValidationTarget, limits: Limits): Packed {
  const count = checkNumber('the number of rows in at', doubles[HEAD_DOUBLES], {
    type: 'integer',
    minimum: 1,
  });
  checkLimit(limits, 'maxRows', count, 'rows in at');
  const { nIn } = target.settings;
  const start = HEAD_DOUBLES + 1;
  if (doubles.length - start <= count * nIn)
    throw invalidInput(
      `at has ${counted(count, 'row')} of ${counted(nIn, 'double')}, and the samples must follow; the message has only ${doubles.length - start} after its head`,
    );
  const rows = doubles.subarray(start, start + count * nIn);
  checkRows(rows, false, target, 'at');
  return { rows, isBatch: true };
}

function decodeBinary(
  doubles: Float64Array,
  target: ValidationTarget,
  { limits, source }: MessageToDecode,
): DecodedMessage {
  if (doubles.length < HEAD_DOUBLES)
    throw invalidInput('a binary message starts with four doubles: op, id, include and cutoff');
  const [code, id, bits, cutoff] = doubles;
  checkNumber('op', code, { type: 'integer', minimum: 1, maximum: BINARY_OPS.length });
  const op = BINARY_OPS[code - 1];
  checkNumber('id', id, {});
  checkNumber('include', bits, {
    type: 'integer',
    minimum: 0,
    maximum: 2 ** INCLUDE_BITS.length - 1,
  });
  const names = INCLUDE_BITS.filter((_, bit) => bits & (1 << bit));
  const options =
    op === 'update'
      ? { include: names, source }
      : { include: names.filter((name) => name !== 'y'), cutoff, source };
  const at = code === STEP_AT ? readAt(doubles, target, limits) : undefined;
  const rows = doubles.subarray(at ? HEAD_DOUBLES + 1 + at.rows.length : HEAD_DOUBLES);
  checkRows(rows, op !== 'predict', target);
  return { id, ...workOf(op, { rows, isBatch: true }, options, at) };
}

export function decodeMessage(message: MessageToDecode): DecodedMessage {
  const { bytes, isBinary, target, limits } = message;
  let id: MessageId;
  try {
    const body = isBinary ? asDoubles(bytes) : parseJson(bytes, limits);
    const given: unknown =
      body instanceof Float64Array ? body[1] : (body as { id?: unknown } | null)?.id;
    if (Number.isFinite(given) || (typeof given === 'string' && given.length <= MAX_KEY_LENGTH))
      id = given as MessageId;
    if (!target) {
      const { op, idempotencyKey } = (body ?? {}) as Record<string, unknown>;
      const known =
        body instanceof Float64Array ? BINARY_OPS[body[0] - 1] : OPS.find((one) => one === op);
      return {
        id,
        operation: known && operationOf(known),
        key: typeof idempotencyKey === 'string' ? idempotencyKey : undefined,
        problem: { code: 'LWPR_MODEL_NOT_FOUND', message: 'there is no model' },
      };
    }
    return body instanceof Float64Array
      ? decodeBinary(body, target, message)
      : decodeText(body, id, target, message);
  } catch (error) {
    if (!(error instanceof LwprError)) throw error;
    return { id, problem: { code: error.code, message: error.message } };
  }
}

/** The doubles that a binary reply starts with. */
export function binaryReplyHead(
  id: number,
  { operation, prediction, at }: Work,
  { nData, saturated, replayed, skipped }: Batch,
): Float64Array {
  const op = at ? STEP_AT : OPS.indexOf(prediction ? 'step' : operation) + 1;
  const flags = (saturated ? 1 : 0) + (replayed ? 2 : 0);
  return Float64Array.of(op, id, nData, flags, skipped);
}
