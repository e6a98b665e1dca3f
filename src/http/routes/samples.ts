import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Operation } from '../../lwpr/options.js';
import { answer } from '../answer.js';
import { takeBytes } from '../bodies.js';
import type { App, Context } from '../context.js';
import { BODY_TYPES, MEDIA_TYPES } from '../media-types.js';
import { ANY_ROUTE, ModelParams, ON_MODEL, ON_WRITE, WITH_BODY } from '../schemas/common.js';
import { bytes, content, errorReplies } from '../schemas/common.js';
import { PredictBody, PredictQuery, PredictReply, TABLE_BODIES } from '../schemas/samples.js';
import { UpdateBody, UpdateHeaders, UpdateQuery, UpdateReply } from '../schemas/samples.js';
import { validateAllButBody } from '../validation.js';

const tags = ['Learning'];
const { json, packed, csv, npy } = MEDIA_TYPES;

const CSV_REPLY = bytes('A header, and the columns of the packed form.');
const NPY_REPLY = bytes('A matrix of doubles, with the columns of the packed form.');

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
  takeBytes(app, context, BODY_TYPES);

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
        ...TABLE_BODIES,
        [packed]: bytes('Rows of little-endian doubles: x, then y.'),
      }),
      response: {
        200: content(
          'Learned and stored. Unless the reply is JSON, nData is in the header Lwpr-N-Data.',
          {
            [json]: UpdateReply,
            [csv]: CSV_REPLY,
            [npy]: NPY_REPLY,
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
        ...TABLE_BODIES,
        [packed]: bytes('Rows of little-endian doubles: x.'),
      }),
      response: {
        200: content(
          'All rows are answered by one state. Unless the reply is JSON, nData is in the header Lwpr-N-Data, and Lwpr-Uncovered counts the rows that are not covered, if there are any.',
          {
            [json]: PredictReply,
            [csv]: CSV_REPLY,
            [npy]: NPY_REPLY,
            [packed]: bytes(
              'Rows of little-endian doubles: y, then those of conf, maxW, jacobian, confJacobian, hessian and covered that are included, in this order.',
            ),
          },
        ),
        ...errorReplies(ANY_ROUTE, WITH_BODY, ON_MODEL),
      },
    },
    config: { access: 'predict', isFrequent: true },
    validatorCompiler: validateAllButBody,
    handler: handlerFor('predict', context),
  });
}
