import { IncomingMessage } from 'node:http';
import websocket from '@fastify/websocket';
import Type from 'typebox';
import { LwprError } from '../../base/errors.js';
import type { App, Context } from '../context.js';
import { ANY_ROUTE, CLOSED, ModelParams, ON_MODEL } from '../schemas/common.js';
import { errorReplies, sourceName } from '../schemas/common.js';
import { StreamSession } from '../stream-session.js';

const GOING_AWAY = 1001;
/** How long a client gets to answer the closing handshake. */
const CLOSE_TIMEOUT_MS = 1000;

/** Java and curl offer to upgrade plain requests to HTTP/2. Node would hand those to the WebSocket too. */
export class PlainUnlessWebSocket extends IncomingMessage {
  declare private offersUpgrade: boolean;

  get upgrade(): boolean {
    return this.offersUpgrade && this.headers.upgrade?.toLowerCase() === 'websocket';
  }

  set upgrade(value: boolean) {
    this.offersUpgrade = value;
  }
}

/** Call it before any route is added. */
export async function registerWebSockets(app: App, { limits }: Context): Promise<void> {
  await app.register(websocket, {
    options: { maxPayload: limits.maxBodyBytes, autoPong: false },
    errorHandler: (err, _socket, request) => request.log.info({ err }, 'a stream failed'),
    preClose(done) {
      for (const client of this.websocketServer.clients) {
        client.close(GOING_AWAY, 'the service is stopping');
        setTimeout(() => client.terminate(), CLOSE_TIMEOUT_MS).unref();
      }
      done();
    },
  });
}

export function streamRoutes(app: App, context: Context): void {
  app.route({
    method: 'GET',
    url: '/models/:id/stream',
    schema: {
      tags: ['Learning'],
      operationId: 'stream',
      summary: 'A WebSocket for control loops',
      description:
        'Each text message is `{id?, op: "update" | "predict", idempotencyKey?, ...the body of that route}`. ' +
        'With `op: "step"`, the body of a prediction has a y too, which is learned afterwards. ' +
        'A step predicts at x, or at `at` if it has that: one row or a batch, whose shape the results then have. ' +
        "It gets that route's reply with its `id`, or `{id, error}`, in order. docs/api.md has the binary form. Only a full key may update or step.",
      params: ModelParams,
      querystring: Type.Object(
        {
          keyPrefix: Type.Optional(
            Type.String({
              minLength: 1,
              maxLength: 128,
              description: 'Gives each update with an id the idempotency key `keyPrefix:id`.',
            }),
          ),
          source: sourceName(
            'By default the stream is a source of its own, and the same one whenever it has the same keyPrefix. A text message may name another.',
          ),
        },
        CLOSED,
      ),
      response: {
        101: Type.Null({ description: 'The stream is open.' }),
        ...errorReplies(ANY_ROUTE, ON_MODEL, 'LWPR_UPGRADE_REQUIRED'),
      },
    },
    config: { access: 'predict' },
    preHandler: ({ params }) => context.models.use(params.id, () => Promise.resolve()),
    handler() {
      throw new LwprError(
        'LWPR_UPGRADE_REQUIRED',
        'this route is a WebSocket; connect to it with ws:// or wss://',
      );
    },
    wsHandler(socket, request) {
      const { id } = request.params;
      const session = new StreamSession(socket, request, context, {
        id,
        ...(request.query as object),
      });
      // Frees the socket of a robot that has lost power.
      request.socket.setKeepAlive(true, 1000 * context.limits.clientTimeout);
      socket.on('ping', (data) => session.answerPing(data));
      socket.on('message', (bytes: Buffer, isBinary) => session.receive(bytes, isBinary));
    },
  });
}
