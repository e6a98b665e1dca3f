import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Static } from 'typebox';
import { invalidInput } from '../../errors.js';
import { countsOf, resultsOf, type ReplyCounts } from '../../formats/wire/reply.js';
import { batchOf } from '../../formats/wire/request.js';
import type { Operation } from '../../lwpr/options.js';
import type { LoadedModel } from '../../models/loaded-model.js';
import { takeBytes } from '../bodies.js';
import type { App, Context } from '../context.js';
import { MEDIA_TYPES, acceptedEncoding, encodingOf, tableOptions } from '../media-types.js';
import { ANY_ROUTE, ModelParams, ON_MODEL, ON_WRITE, WITH_BODY } from '../schemas/common.js';
import { bytes, content, errorReplies } from '../schemas/common.js';
import { PredictBody, PredictQuery, PredictReply, TABLE } from '../schemas/samples.js';
import { UpdateBody, UpdateHeaders, UpdateQuery, UpdateReply } from '../schemas/samples.js';
import { validateAllButBody } from '../validation.js';

const tags = ['Learning'];
const { json, packed, csv } = MEDIA_TYPES;

const CSV_REPLY = bytes('A header, and the columns of the packed form.');

/** A packed or CSV reply has only rows, so its counts go into these headers. */
export const COUNT_HEADERS: Record<keyof ReplyCounts, string> = {
  nData: 'lwpr-n-data',
  saturated: 'lwpr-saturated',
  skipped: 'lwpr-skipped',
  replayed: 'lwpr-replayed',
  badRows: 'lwpr-bad-rows',
};

type Query = Static<typeof UpdateQuery> & Static<typeof PredictQuery>;

/** Takes an update or a prediction from its body's bytes to its reply's. */
async function answer(
  operation: Operation,
  model: LoadedModel,
  { codec, limits }: Context,
  { query, headers, body }: FastifyRequest,
  reply: FastifyReply,
): Promise<string | Buffer> {
  const encoding = encodingOf(headers['content-type']);
  if (!body || !encoding)
    throw invalidInput(
      `the body is empty; it must have x${operation === 'update' ? ' and y' : ''}`,
    );
  const target = model.validationTarget;
  const { include, cutoff, minNData, shuffle, ...table } = query as Query;
  const decoded = await codec.decodeRequest({
    operation,
    encoding,
    bytes: body as Buffer,
    query: { include, cutoff, minNData },
    table: tableOptions(table, encoding, headers['content-type']),
    shuffle,
    target,
    limits,
  });

  const batch = batchOf(decoded, target);
  await model.run(batch, { key: headers['idempotency-key'] as string | undefined });

  const accepted = acceptedEncoding(headers.accept);
  const counts = countsOf(batch, decoded.badRows);
  for (const [name, value] of accepted === 'json' ? [] : Object.entries(counts)) {
    if (value !== undefined) reply.header(COUNT_HEADERS[name as keyof ReplyCounts], String(value));
  }
  reply.type(accepted === 'packed' ? packed : `${MEDIA_TYPES[accepted]}; charset=utf-8`);
  return codec.encodeReply({
    encoding: accepted,
    columns: target.settings,
    isBatch: decoded.isBatch,
    rowCount: batch.count,
    head: { ...counts, hints: model.urgentHints },
    results: resultsOf(batch, accepted),
  });
}

function handlerFor(
  operation: Operation,
  context: Context,
): (request: FastifyRequest, reply: FastifyReply) => Promise<string | Buffer> {
  return (request, reply) =>
    context.models.use((request.params as { id: string }).id, (model) =>
      answer(operation, model, context, request, reply),
    );
}

export function sampleRoutes(app: App, context: Context): void {
  takeBytes(app, context, Object.values(MEDIA_TYPES));

  app.post('/models/:id/update', {
    schema: {
      tags,
      operationId: 'update',
      summary: 'Learn one sample or a batch',
      description:
        "A batch is checked whole, written to the journal, and then learned in order with no other client's samples between.",
      params: ModelParams,
      querystring: UpdateQuery,
      headers: UpdateHeaders,
      body: content('The samples.', {
        [json]: UpdateBody,
        [csv]: TABLE,
        [packed]: bytes('Rows of little-endian doubles: x, then y.'),
      }),
      response: {
        200: content(
          'Learned and stored. Unless the reply is JSON, nData is in the header Lwpr-N-Data.',
          {
            [json]: UpdateReply,
            [csv]: CSV_REPLY,
            [packed]: bytes(
              'Rows of little-endian doubles: y, then maxW, as far as they are included.',
            ),
          },
        ),
        ...errorReplies(ANY_ROUTE, WITH_BODY, ON_MODEL, ON_WRITE, 'LWPR_KEY_REUSED'),
      },
    },
    config: { isFrequent: true },
    validatorCompiler: validateAllButBody,
    handler: handlerFor('update', context),
  });

  app.post('/models/:id/predict', {
    schema: {
      tags,
      operationId: 'predict',
      summary: 'Predict one sample or a batch',
      params: ModelParams,
      querystring: PredictQuery,
      body: content('The inputs.', {
        [json]: PredictBody,
        [csv]: TABLE,
        [packed]: bytes('Rows of little-endian doubles: x.'),
      }),
      response: {
        200: content(
          'All rows are answered by one state. Unless the reply is JSON, nData is in the header Lwpr-N-Data.',
          {
            [json]: PredictReply,
            [csv]: CSV_REPLY,
            [packed]: bytes(
              'Rows of little-endian doubles: y, then those of conf, maxW, jacobian, confJacobian, hessian and covered that are included, in this order.',
            ),
          },
        ),
        ...errorReplies(ANY_ROUTE, WITH_BODY, ON_MODEL),
      },
    },
    config: { access: 'read', isFrequent: true },
    validatorCompiler: validateAllButBody,
    handler: handlerFor('predict', context),
  });
}
