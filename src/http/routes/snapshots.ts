import Type from 'typebox';
import { emptyByDefault } from '../bodies.js';
import type { App, Context } from '../context.js';
import { ANY_ROUTE, CLOSED, ModelId, ModelParams, NoContent, NoQuery } from '../schemas/common.js';
import {
  ON_MODEL,
  ON_WRITE,
  WITH_BODY,
  content,
  errorReplies,
  list,
  name,
} from '../schemas/common.js';
import { Model, Snapshot } from '../schemas/models.js';
import { BinaryFile, sendFile } from './files.js';

const common = { tags: ['Snapshots'], querystring: NoQuery };
const params = Type.Object({ id: ModelId, name: Snapshot.properties.name });
const OptionalName = Type.Object(
  { name: Type.Optional(name('Made from the time by default.', 'before-payload')) },
  { ...CLOSED, examples: [{ name: 'before-payload' }] },
);

export function snapshotRoutes(app: App, { models }: Context): void {
  app.post('/models/:id/snapshots', {
    schema: {
      ...common,
      operationId: 'takeSnapshot',
      summary: 'Save the model as it is now, under a name',
      params: ModelParams,
      body: OptionalName,
      response: {
        201: Snapshot,
        ...errorReplies(
          ANY_ROUTE,
          WITH_BODY,
          ON_MODEL,
          ON_WRITE,
          'LWPR_SNAPSHOT_EXISTS',
          'LWPR_TOO_MANY',
        ),
      },
    },
    preValidation: emptyByDefault,
    async handler({ params: { id }, body }, reply) {
      const snapshot = await models.snapshots.take(id, body.name);
      return reply
        .code(201)
        .header('location', `/models/${id}/snapshots/${snapshot.name}`)
        .send(snapshot);
    },
  });

  app.get('/models/:id/snapshots', {
    schema: {
      ...common,
      operationId: 'listSnapshots',
      summary: 'List the named snapshots',
      params: ModelParams,
      response: {
        200: Type.Object({ snapshots: list(Snapshot) }, { description: 'The oldest first.' }),
        ...errorReplies(ANY_ROUTE, ON_MODEL),
      },
    },
    handler: async ({ params: { id } }) => ({ snapshots: await models.snapshots.list(id) }),
  });

  app.get('/models/:id/snapshots/:name', {
    schema: {
      ...common,
      operationId: 'downloadSnapshot',
      summary: 'Download a snapshot as a binary model file',
      params,
      response: {
        200: content('The model file.', BinaryFile),
        ...errorReplies(ANY_ROUTE, ON_MODEL, 'LWPR_SNAPSHOT_NOT_FOUND'),
      },
    },
    async handler({ params: { id, name } }, reply) {
      return sendFile(reply, `${id}-${name}`, 'binary', await models.snapshots.file(id, name));
    },
  });

  app.delete('/models/:id/snapshots/:name', {
    schema: {
      ...common,
      operationId: 'deleteSnapshot',
      summary: 'Delete a snapshot',
      params,
      response: {
        204: NoContent,
        ...errorReplies(ANY_ROUTE, ON_MODEL, ON_WRITE, 'LWPR_SNAPSHOT_NOT_FOUND'),
      },
    },
    async handler({ params: { id, name } }, reply) {
      await models.snapshots.delete(id, name);
      return reply.code(204).send(null);
    },
  });

  app.post('/models/:id/snapshots/:name/restore', {
    schema: {
      ...common,
      operationId: 'restoreSnapshot',
      summary: 'Roll the model back to a snapshot',
      description:
        'Its settings are rolled back too, except its name and notes. Its outputLimits stay unless the snapshot has some.',
      params,
      response: {
        200: Model,
        ...errorReplies(
          ANY_ROUTE,
          WITH_BODY,
          ON_MODEL,
          ON_WRITE,
          'LWPR_SNAPSHOT_NOT_FOUND',
          'LWPR_TOO_MANY',
        ),
      },
    },
    handler: ({ params: { id, name } }) => models.snapshots.restore(id, name),
  });
}
