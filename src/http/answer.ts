// Takes an update or a prediction from its body's bytes to its reply's.

import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Static } from 'typebox';
import { wantsHeader } from '../shape/column-names.js';
import { capabilitiesOf } from '../shape/learner-capabilities.js';
import { counted, invalidInput } from '../base/errors.js';
import { countsOf, resultsOf, type ReplyCounts } from '../wire/reply.js';
import { batchOf, type DecodedRequest, type RequestBody } from '../wire/request.js';
import type { Batch } from '../lwpr/batch.js';
import type { Operation } from '../lwpr/options.js';
import type { LoadedModel } from '../models/loaded/loaded-model.js';
import type { Context } from './context.js';
import { MEDIA_TYPES, acceptedEncoding, bodyKind } from './media-types.js';
import { TABLE_OPTIONS, type PredictQuery, type UpdateQuery } from './schemas/samples.js';

/** A reply that is not JSON has only rows, so the rest goes into these headers. */
export const REPLY_HEADERS: Record<keyof ReplyCounts | 'uncovered' | 'warnings', string> = {
  nData: 'lwpr-n-data',
  saturated: 'lwpr-saturated',
  skipped: 'lwpr-skipped',
  replayed: 'lwpr-replayed',
  badRows: 'lwpr-bad-rows',
  uncovered: 'lwpr-uncovered',
  warnings: 'lwpr-warnings',
};

const REPLY_TYPES = {
  ...MEDIA_TYPES,
  json: `${MEDIA_TYPES.json}; charset=utf-8`,
  csv: `${MEDIA_TYPES.csv}; charset=utf-8`,
};

/** Proxies refuse replies whose headers pass 4 KiB in all. */
const MAX_HEADER_LENGTH = 3000;

type Query = Static<typeof UpdateQuery> & Static<typeof PredictQuery>;

interface Head extends ReplyCounts {
  /** JSON has `covered` for each row instead. */
  uncovered?: number;
  warnings?: string[];
  columns?: { inputs: string[]; outputs: string[] };
  hints?: string[];
}

/** JSON in ASCII. A list loses entries from its end until it fits. */
function headerValue(value: unknown): string {
  const text = JSON.stringify(value).replace(
    /[^ -~]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  return text.length > MAX_HEADER_LENGTH ? headerValue((value as string[]).slice(0, -1)) : text;
}

/** Decodes a table for a model that has no names yet, and has the model remember the table's. */
async function decodeFirstTable(
  body: RequestBody,
  model: LoadedModel,
  { codec }: Context,
): Promise<DecodedRequest> {
  // Decode a copy: a large body's bytes move to a worker, and they may be needed again below.
  const decoded = await codec.decodeRequest({ ...body, bytes: new Uint8Array(body.bytes) });
  if (!decoded.header) return decoded;
  const remembered = await model.rememberHeader(decoded.header);
  if (remembered.every((name, i) => name === decoded.header?.[i])) return decoded;
  // Another client's table came first, and its columns may have another order.
  const { label, settings } = body.target;
  const target = { label, settings: { ...settings, firstHeader: remembered } };
  return codec.decodeRequest({ ...body, target });
}

function warningsOf(
  decoded: DecodedRequest,
  batch: Batch,
  model: LoadedModel,
  uncovered = 0,
): string[] | undefined {
  const warnings = (decoded.warnings ?? []).concat(batch.isUpdate ? [] : model.outOfRange(batch));
  // It comes first, since a long header loses its last entries.
  if (uncovered && !capabilitiesOf(model.validationTarget.settings.learner).answersAwayFromData) {
    warnings.unshift(
      `no field covers ${uncovered} of ${counted(batch.count, 'row')}, so y is no prediction there; ?include=covered shows which`,
    );
  }
  return warnings.length ? warnings : undefined;
}

function tableOptionsIn(query: Query): Query {
  const options: Record<string, unknown> = {};
  for (const name in query) if (name in TABLE_OPTIONS) options[name] = query[name as keyof Query];
  return options;
}

export async function answer(
  operation: Operation,
  model: LoadedModel,
  context: Context,
  { query, headers, body }: FastifyRequest,
  reply: FastifyReply,
): Promise<string | Buffer> {
  const type = headers['content-type'];
  if (!body || !type)
    throw invalidInput(
      `the body is empty; it must have x${operation === 'update' ? ' and y' : ''}`,
    );
  const { codec, limits } = context;
  const target = model.validationTarget;
  const { include, cutoff, minNData, source, shuffle, rows } = query as Query;
  const { encoding, table } = bodyKind(body as Buffer, type, tableOptionsIn(query as Query));
  const request: RequestBody = {
    operation,
    encoding,
    bytes: body as Buffer,
    query: { include, cutoff, minNData, source },
    table,
    statedRows: rows,
    shuffle,
    target,
    limits,
  };
  const isFirstTable = table && operation === 'update' && wantsHeader(target.settings);
  const decoded = await (isFirstTable
    ? decodeFirstTable(request, model, context)
    : codec.decodeRequest(request));

  const batch = batchOf(decoded, target);
  await model.run(batch, { key: headers['idempotency-key'] as string | undefined });

  const accepted = acceptedEncoding(headers.accept);
  const head: Head = countsOf(batch, decoded.badRows);
  if (accepted !== 'json') head.uncovered = batch.uncoveredRows || undefined;
  head.warnings = warningsOf(decoded, batch, model, head.uncovered);
  for (const [name, value] of accepted === 'json' ? [] : Object.entries(head)) {
    if (value !== undefined)
      reply.header(REPLY_HEADERS[name as keyof typeof REPLY_HEADERS], headerValue(value));
  }
  const { nIn } = target.settings;
  const header = isFirstTable ? decoded.header : undefined;
  head.columns = header && { inputs: header.slice(0, nIn), outputs: header.slice(nIn) };
  head.hints = model.urgentHints;
  reply.type(REPLY_TYPES[accepted]);
  return codec.encodeReply({
    encoding: accepted,
    columns: target.settings,
    isBatch: decoded.isBatch,
    rowCount: batch.count,
    head,
    results: resultsOf(batch, accepted),
  });
}
