import { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import Type from 'typebox';
import { asBuffer, sourceOf, type ByteStream } from '../../base/bytes.js';
import { FILE_FORMATS, type FileFormat } from '../../formats/model/files.js';
import { takeFiles } from '../bodies.js';
import type { App, Context } from '../context.js';
import {
  ANY_ROUTE,
  CLOSED,
  ModelParams,
  NoQuery,
  ON_MODEL,
  ON_WRITE,
  WITH_BODY,
} from '../schemas/common.js';
import { bytes, content, errorReplies } from '../schemas/common.js';
import { ImportedModel } from '../schemas/models.js';
import { validateAllButBody } from '../validation.js';

const tags = ['Files'];
const FORMS = {
  binary: { type: 'application/octet-stream', extension: 'bin' },
  xml: { type: 'application/xml', extension: 'xml' },
};
export const BinaryFile = { [FORMS.binary.type]: bytes("The C library's binary format.") };
const EitherFile = { ...BinaryFile, [FORMS.xml.type]: bytes("The C library's XML format.") };

/** @param stem The file's name without its extension. It is made of ids, which need no escaping. */
export function sendFile(
  reply: FastifyReply,
  stem: string,
  format: FileFormat,
  file: ByteStream & { release?(): void },
): FastifyReply {
  const { type, extension } = FORMS[format];
  const stream = Readable.from(file.chunks(), { objectMode: false });
  stream.once('close', () => file.release?.());
  if (file.size !== undefined) reply.header('content-length', file.size);
  return reply
    .type(type)
    .header('content-disposition', `attachment; filename="${stem}.${extension}"`)
    .send(stream);
}

/** By the weak comparison that If-None-Match asks for, since a proxy that compresses puts W/ before a tag. */
function listsTag(header: string | undefined, etag: string): boolean {
  const tags = header?.split(',').map((tag) => tag.trim().replace(/^W\//, '')) ?? [];
  return tags.includes(etag) || tags.includes('*');
}

export function fileRoutes(app: App, context: Context): void {
  const { models } = context;
  takeFiles(app, context, FORMS.binary.type);

  app.get('/models/:id/file', {
    schema: {
      tags,
      operationId: 'exportModel',
      summary: 'Download the model as a file that the C library opens',
      params: ModelParams,
      querystring: Type.Object(
        { format: Type.Optional(Type.Enum(FILE_FORMATS, { default: 'binary' })) },
        CLOSED,
      ),
      response: {
        200: content('The model file.', EitherFile),
        ...errorReplies(ANY_ROUTE, ON_MODEL),
      },
    },
    async handler({ params: { id }, query: { format = 'binary' } }, reply) {
      return sendFile(reply, id, format, await models.export(id, format));
    },
  });

  app.get('/models/:id/predictor', {
    config: { access: 'predict', isFrequent: true },
    schema: {
      tags,
      operationId: 'getPredictor',
      summary: 'Download what the C runtime predicts from',
      description:
        'The file has every update that was acknowledged before the request. Its `ETag` follows from its bytes. ' +
        "An auto model's file reveals some of its samples.",
      params: ModelParams,
      querystring: NoQuery,
      headers: Type.Object({
        'if-none-match': Type.Optional(
          Type.String({ description: 'The `ETag` of a predictor that the client has.' }),
        ),
      }),
      response: {
        200: content('The predictor file.', { [FORMS.binary.type]: bytes('A predictor file.') }),
        304: Type.Null({ description: 'The predictor is still the one that the client has.' }),
        ...errorReplies(ANY_ROUTE, ON_MODEL, 'LWPR_TOO_LARGE'),
      },
    },
    async handler({ params: { id }, headers }, reply: FastifyReply) {
      const known = headers['if-none-match'];
      const { etag, file } = await models.predictor(id, (tag) => listsTag(known, tag));
      reply.header('etag', etag).header('cache-control', 'private, no-cache');
      if (!file) return reply.code(304).send();
      return reply
        .type(FORMS.binary.type)
        .header('content-disposition', `attachment; filename="${id}.predictor"`)
        .send(asBuffer(file));
    },
  });

  app.put('/models/:id/file', {
    schema: {
      tags,
      operationId: 'importModel',
      summary: 'Create or replace a model from a file',
      description: 'The format is detected from the bytes, so the content type does not matter.',
      params: ModelParams,
      querystring: Type.Object(
        {
          overwrite: Type.Optional(
            Type.Boolean({
              default: false,
              description:
                'Replaces the model, if it exists. Its outputLimits stay unless the file has some.',
            }),
          ),
        },
        CLOSED,
      ),
      body: content('A model file.', EitherFile),
      response: {
        201: ImportedModel,
        ...errorReplies(
          ANY_ROUTE,
          WITH_BODY,
          ON_WRITE,
          'LWPR_INVALID_FILE',
          'LWPR_MODEL_EXISTS',
          'LWPR_TOO_MANY',
          'LWPR_WORKER_FAILED',
        ),
      },
    },
    validatorCompiler: validateAllButBody,
    onRequest(request, _reply, done) {
      request.headers['content-type'] = FORMS.binary.type;
      done();
    },
    async handler({ params: { id }, query: { overwrite = false }, body = sourceOf() }, reply) {
      const model = await models.import(id, body as ByteStream, overwrite);
      return reply.code(201).header('location', `/models/${id}`).send(model);
    },
  });
}
