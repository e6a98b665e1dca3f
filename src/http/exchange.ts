// One update or prediction, from its body's bytes to its reply's. Large ones are decoded and
// encoded by a worker.

import { asBuffer } from '../bytes.js';
import { invalidInput } from '../errors.js';
import { Batch, type PredictOptions } from '../lwpr/batch.js';
import {
  decodeBody,
  type Body,
  type Encoding,
  type Operation,
  type Request,
} from '../lwpr/bodies.js';
import { checkNumber } from '../lwpr/checks.js';
import { encodeReply, type Reply } from '../lwpr/replies.js';
import { resultOf } from '../lwpr/results.js';
import type { Settings } from '../lwpr/settings.js';
import type { LoadedModel, Replayed } from '../models/loaded-model.js';
import type { UpdateSequence } from '../models/update-sequence.js';
import type { Pool } from '../pool/pool.js';

/** What the main thread reads or writes in about a millisecond or two. */
const MOST_BYTES_HERE = { json: 128 << 10, packed: 4 << 20, csv: 2 << 10 };
const MOST_RESULT_BYTES_HERE = { json: 32 << 10, packed: 2 << 20, csv: 32 << 10 };

const MIN_N_DATA_RANGE = { type: 'integer', minimum: 0 } as const;

export interface Summary {
  nData: number;
  saturated?: true;
  skipped?: number;
  replayed?: true;
  badRows?: number;
}

export interface Answer {
  outcome: Batch | Replayed;
  settings: Settings;
  isBatch: boolean;
  /** Rows of numbers have a `covered` column only when it is asked for. */
  wantsCovered: boolean;
}

export function decode(pool: Pool, body: Body): Request | Promise<Request> {
  const isSmall = body.bytes.length <= MOST_BYTES_HERE[body.encoding];
  return isSmall ? decodeBody(body) : pool.runFileTask('decode', body, [body.bytes]);
}

export function addOptions(request: Request, options: object): void {
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (name in request.options)
      throw invalidInput(`${name} is both in the body and in the query; give it once`);
    request.options[name] = value;
  }
}

/** @param settings What the request was checked against. */
export async function perform(
  model: LoadedModel,
  operation: Operation,
  request: Request,
  settings: Settings,
  key?: string,
  sequence?: UpdateSequence,
): Promise<Answer> {
  const { rows, isBatch, options } = request;
  if (operation === 'update')
    return {
      outcome: await model.update(rows, settings, options, key, sequence),
      settings,
      isBatch,
      wantsCovered: false,
    };
  const { include, cutoff, minNData = 0 } = options;
  const wantsCovered = Array.isArray(include) && include.includes('covered');
  const rest = {
    cutoff,
    include: wantsCovered ? include.filter((name) => name !== 'covered') : include,
  } as PredictOptions;
  const outcome = await model.predict(
    rows,
    settings,
    rest,
    checkNumber('minNData', minNData, MIN_N_DATA_RANGE),
  );
  return { outcome, settings, isBatch, wantsCovered };
}

export function summaryOf(outcome: Batch | Replayed): Summary {
  if (!(outcome instanceof Batch)) return outcome;
  const { nData, saturated, skipped } = outcome;
  return { nData, saturated: saturated || undefined, skipped: skipped || undefined };
}

/** @param extra More members for a JSON reply. */
export function encode(
  pool: Pool,
  answer: Answer,
  encoding: Encoding,
  extra?: object,
): string | Buffer | Promise<Buffer> {
  const { outcome, isBatch, wantsCovered } = answer;
  if (!(outcome instanceof Batch))
    return encoding === 'json' ? JSON.stringify({ ...extra, ...outcome }) : Buffer.alloc(0);
  const isSmall = outcome.resultBytes <= MOST_RESULT_BYTES_HERE[encoding];
  if (isSmall && encoding === 'json') {
    const result = resultOf(outcome, isBatch ? 'batch' : 'sample');
    return JSON.stringify(extra ? { ...extra, ...result } : result);
  }

  const columns: Reply['columns'] =
    encoding === 'json'
      ? outcome.wanted.map((name) => [name, outcome.result(name)])
      : outcome.rowColumns(wantsCovered);
  const { nIn, nOut, inputs, outputs } = answer.settings;
  const reply: Reply = {
    encoding,
    dimensions: { nIn, nOut, inputs, outputs },
    isBatch,
    count: outcome.count,
    summary: { ...extra, ...summaryOf(outcome) },
    columns,
  };
  if (isSmall || (encoding === 'packed' && columns.length === 1))
    return asBuffer(encodeReply(reply));
  return pool
    .runFileTask(
      'encode',
      reply,
      reply.columns.map(([, values]) => values),
    )
    .then(asBuffer);
}
