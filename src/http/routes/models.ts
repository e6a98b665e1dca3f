import Type from 'typebox';
import { asBuffer } from '../../base/bytes.js';
import { checkKeys } from '../../lwpr/checks.js';
import { DEFAULT_PAGE_SIZE, MEMBER_NAMES } from '../../lwpr/receptive-fields.js';
import { SETTING_NAMES } from '../../lwpr/settings/definitions.js';
import { emptyByDefault } from '../bodies.js';
import type { App, Context } from '../context.js';
import { ANY_ROUTE, CLOSED, ModelParams, NoContent, NoQuery } from '../schemas/common.js';
import { ON_MODEL, ON_WRITE, WITH_BODY, errorReplies } from '../schemas/common.js';
import { ChangeBody, CreateBody, Fields, Model, ModelList, NewId } from '../schemas/models.js';
import { checker, validateAllButBody } from '../validation.js';

const tags = ['Models'];
const OptionalId = Type.Object(
  { id: Type.Optional(NewId) },
  { ...CLOSED, examples: [{ id: 'arm-copy' }] },
);
const checkId = checker(OptionalId, 'body');

const ListQuery = Type.Object(
  {
    search: Type.Optional(
      Type.String({ description: 'Only ids that have this text, in any case.' }),
    ),
    offset: Type.Optional(Type.Integer({ minimum: 0, description: 'Pass over this many.' })),
    limit: Type.Optional(Type.Integer({ minimum: 0, description: 'At most this many.' })),
  },
  CLOSED,
);

const FieldQuery = Type.Object(
  {
    output: Type.Optional(Type.Integer({ minimum: 0, default: 0 })),
    offset: Type.Optional(Type.Integer({ minimum: 0, default: 0 })),
    limit: Type.Optional(Type.Integer({ minimum: 0, default: DEFAULT_PAGE_SIZE })),
    members: Type.Optional(
      Type.Array(Type.Enum(MEMBER_NAMES), { description: 'Only these, separated by commas.' }),
    ),
  },
  CLOSED,
);

export function modelRoutes(app: App, { models }: Context): void {
  app.post('/models', {
    schema: {
      tags,
      operationId: 'createModel',
      summary: 'Create a model',
      querystring: NoQuery,
      body: CreateBody,
      response: {
        201: Model,
        ...errorReplies(ANY_ROUTE, WITH_BODY, ON_WRITE, 'LWPR_MODEL_EXISTS', 'LWPR_TOO_MANY'),
      },
    },
    validatorCompiler: validateAllButBody,
    async handler({ body }, reply) {
      checkKeys('the body', body, ['id', ...SETTING_NAMES]);
      const { id, ...settings } = body;
      checkId({ id });
      const model = await models.create(id, settings);
      return reply.code(201).header('location', `/models/${model.id}`).send(model);
    },
  });

  app.get('/models', {
    schema: {
      tags,
      operationId: 'listModels',
      summary: 'List the models',
      querystring: ListQuery,
      response: { 200: ModelList, ...errorReplies(ANY_ROUTE, 'LWPR_STORE_UNAVAILABLE') },
    },
    config: { isFrequent: true },
    handler: ({ query }) => models.list({ ...query }),
  });

  app.get('/models/:id', {
    schema: {
      tags,
      operationId: 'getModel',
      summary: 'Get a model, with its learning progress and hints',
      params: ModelParams,
      querystring: NoQuery,
      response: { 200: Model, ...errorReplies(ANY_ROUTE, ON_MODEL) },
    },
    config: { isFrequent: true },
    handler: ({ params }) => models.describe(params.id),
  });

  app.patch('/models/:id', {
    schema: {
      tags,
      operationId: 'changeSettings',
      summary: 'Change settings',
      description: 'nIn, nOut, kernel, normIn and normOut are fixed once the model has data.',
      params: ModelParams,
      querystring: NoQuery,
      body: ChangeBody,
      response: {
        200: Model,
        ...errorReplies(ANY_ROUTE, WITH_BODY, ON_MODEL, ON_WRITE, 'LWPR_SETTING_LOCKED'),
      },
    },
    validatorCompiler: validateAllButBody,
    handler: ({ params, body }) => models.use(params.id, (model) => model.configure(body)),
  });

  app.delete('/models/:id', {
    schema: {
      tags,
      operationId: 'deleteModel',
      summary: 'Delete a model and its snapshots',
      params: ModelParams,
      querystring: NoQuery,
      response: { 204: NoContent, ...errorReplies(ANY_ROUTE, ON_WRITE, 'LWPR_MODEL_NOT_FOUND') },
    },
    async handler({ params }, reply) {
      await models.delete(params.id);
      return reply.code(204).send(null);
    },
  });

  app.post('/models/:id/duplicate', {
    schema: {
      tags,
      operationId: 'duplicateModel',
      summary: 'Make an independent copy',
      params: ModelParams,
      querystring: NoQuery,
      body: OptionalId,
      response: {
        201: Model,
        ...errorReplies(
          ANY_ROUTE,
          WITH_BODY,
          ON_MODEL,
          ON_WRITE,
          'LWPR_MODEL_EXISTS',
          'LWPR_TOO_MANY',
        ),
      },
    },
    preValidation: emptyByDefault,
    async handler({ params, body }, reply) {
      const model = await models.duplicate(params.id, body.id);
      return reply.code(201).header('location', `/models/${model.id}`).send(model);
    },
  });

  app.post('/models/:id/refit', {
    schema: {
      tags,
      operationId: 'refitModel',
      summary: 'Rebuild an auto model now',
      description:
        'An auto model rebuilds itself as samples come, a little behind them. Call this at the end of a recorded log. Predictions go on meanwhile, and later updates wait.',
      params: ModelParams,
      querystring: NoQuery,
      response: { 200: Model, ...errorReplies(ANY_ROUTE, ON_MODEL, ON_WRITE) },
    },
    handler: ({ params }) => models.use(params.id, (model) => model.refit()),
  });

  app.get('/models/:id/fields', {
    schema: {
      tags,
      operationId: 'listFields',
      summary: "Get a page of one output's receptive fields",
      params: ModelParams,
      querystring: FieldQuery,
      response: { 200: Fields, ...errorReplies(ANY_ROUTE, ON_MODEL, 'LWPR_TOO_LARGE') },
    },
    config: { isFrequent: true },
    async handler({ params, query }, reply) {
      const page = await models.fields(params.id, { ...query });
      return reply.type('application/json; charset=utf-8').send(asBuffer(page) as never);
    },
  });
}
