import { invalidInput } from '../../base/errors.js';
import { takeBytes } from '../bodies.js';
import type { App, Context } from '../context.js';
import { BODY_TYPES, MEDIA_TYPES, bodyKind } from '../media-types.js';
import {
  ANY_ROUTE,
  NoContent,
  NoQuery,
  WITH_BODY,
  content,
  errorReplies,
} from '../schemas/common.js';
import { TABLE, TABLE_BODIES } from '../schemas/samples.js';
import { Tuning, TuningBody, TuningList, TuningParams, TuningQuery } from '../schemas/tunings.js';
import { validateAllButBody } from '../validation.js';

const tags = ['Tuning'];
const { json, packed } = MEDIA_TYPES;

export function tuningRoutes(app: App, context: Context): void {
  const { tunings, models } = context;
  takeBytes(app, context, BODY_TYPES);

  app.post('/tunings', {
    schema: {
      tags,
      operationId: 'startTuning',
      summary: 'Search for the settings that suit some data',
      description: "A table's last column is the output, unless the query chooses columns.",
      querystring: TuningQuery,
      body: content('The samples.', { [json]: TuningBody, ...TABLE_BODIES, [packed]: TABLE }),
      response: {
        202: Tuning,
        ...errorReplies(ANY_ROUTE, WITH_BODY, 'LWPR_WORKER_FAILED'),
      },
    },
    validatorCompiler: validateAllButBody,
    async handler({ body, headers, query }, reply) {
      models.checkOpen();
      const type = headers['content-type'];
      if (!body || !type) throw invalidInput('the body is empty; it must have x and y');
      const { budgetSeconds, maxFields, seed, holdOut, ...rest } = query;
      const { table } = bodyKind(body as Buffer, type, rest, false);
      const options = { budgetSeconds, maxFields, seed, holdOut };
      const tuning = await tunings.start({
        bytes: body as Buffer,
        table,
        options,
      });
      return reply.code(202).header('location', `/tunings/${tuning.id}`).send(tuning);
    },
  });

  app.get('/tunings', {
    schema: {
      tags,
      operationId: 'listTunings',
      summary: 'List the tunings',
      querystring: NoQuery,
      response: { 200: TuningList, ...errorReplies(ANY_ROUTE) },
    },
    config: { isFrequent: true },
    handler: () => ({ tunings: tunings.list() }),
  });

  app.get('/tunings/:id', {
    schema: {
      tags,
      operationId: 'getTuning',
      summary: "Get a tuning's progress, and the best settings so far",
      params: TuningParams,
      querystring: NoQuery,
      response: { 200: Tuning, ...errorReplies(ANY_ROUTE, 'LWPR_TUNING_NOT_FOUND') },
    },
    config: { isFrequent: true },
    handler: ({ params }) => tunings.get(params.id),
  });

  app.delete('/tunings/:id', {
    schema: {
      tags,
      operationId: 'deleteTuning',
      summary: 'Stop a tuning and forget it',
      params: TuningParams,
      querystring: NoQuery,
      response: {
        204: NoContent,
        ...errorReplies(ANY_ROUTE, 'LWPR_TUNING_NOT_FOUND'),
      },
    },
    async handler({ params }, reply) {
      await tunings.delete(params.id);
      return reply.code(204).send(null);
    },
  });
}
