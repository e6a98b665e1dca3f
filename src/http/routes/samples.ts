import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Static } from 'typebox';
import { invalidInput } from '../../errors.js';
import type { Operation } from '../../lwpr/bodies.js';
import { takeBytes } from '../bodies.js';
import type { App, Context } from '../context.js';
import { addOptions, decode, encode, perform, summaryOf, type Summary } from '../exchange.js';
import { MEDIA_TYPES, acceptedEncoding, encodingOf, tableOptions } from '../media-types.js';
import { ANY_ROUTE, ModelParams, ON_MODEL, ON_WRITE, WITH_BODY } from '../schemas/common.js';
import { bytes, content, errorReplies } from '../schemas/common.js';
import { PredictBody, PredictQuery, PredictReply, TABLE } from '../schemas/samples.js';
import { UpdateBody, UpdateHeaders, UpdateQuery, UpdateReply } from '../schemas/samples.js';
import { leavingBodyToModel } from '../validation.js';

const tags = ['Learning'];
const { json, packed, csv } = MEDIA_TYPES;

const CSV_REPLY = bytes('A header, and the columns of the packed form.');

/** Where a reply that is only rows says the rest. */
export const SUMMARY_HEADERS: Record<keyof Summary, string> = {
  nData: 'lwpr-n-data',
  saturated: 'lwpr-saturated',
  skipped: 'lwpr-skipped',
  replayed: 'lwpr-replayed',
  badRows: 'lwpr-bad-rows',
};

/** Results would come back in an order that the caller does not know. */
function nothingIncluded(include: unknown = []): [] {
  if (Array.isArray(include) && !include.length) return [];
  throw invalidInput('with shuffle, include must be empty');
}

function handlerFor(
  operation: Operation,
  { models, pool, limits }: Context,
): (request: FastifyRequest, reply: FastifyReply) => Promise<string | Buffer> {
  return ({ params, query, headers, body }, reply) =>
    models.use((params as { id: string }).id, async (model) => {
      const encoding = encodingOf(headers['content-type']);
      if (!body || !encoding)
        throw invalidInput(
          `the body is empty; it must have x${operation === 'update' ? ' and y' : ''}`,
        );
      const { recipient } = model;
      const { include, cutoff, minNData, shuffle, ...options } = query as Static<
        typeof UpdateQuery
      > &
        Static<typeof PredictQuery>;
      const table = tableOptions(options, encoding, headers['content-type']);
      const request = await decode(pool, {
        operation,
        encoding,
        bytes: body as Buffer,
        recipient,
        limits,
        table,
        shuffle,
      });
      addOptions(request, { include, cutoff, minNData });
      if (shuffle !== undefined) request.options.include = nothingIncluded(request.options.include);
      const extra = request.badRows === undefined ? undefined : { badRows: request.badRows };
      const answer = await perform(
        model,
        operation,
        request,
        recipient.settings,
        headers['idempotency-key'] as string | undefined,
      );

      const accepted = acceptedEncoding(headers.accept);
      if (accepted !== 'json') {
        for (const [name, value] of Object.entries({ ...summaryOf(answer.outcome), ...extra })) {
          if (value !== undefined)
            reply.header(SUMMARY_HEADERS[name as keyof Summary], String(value));
        }
      }
      reply.type(accepted === 'packed' ? packed : `${MEDIA_TYPES[accepted]}; charset=utf-8`);
      return encode(pool, answer, accepted, extra);
    });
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
    validatorCompiler: leavingBodyToModel,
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
    validatorCompiler: leavingBodyToModel,
    handler: handlerFor('predict', context),
  });
}
