// The Fastify app, apart from the process and its socket.

import { randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import cors from '@fastify/cors';
import Fastify, {
  LogController,
  type FastifyBaseLogger,
  type FastifyReply,
  type FastifyRequest,
} from 'fastify';
import { AccessControl, accessOf, type AccessOptions } from './access.js';
import { REPLY_HEADERS } from './answer.js';
import { takeJson } from './bodies.js';
import type { App, Context } from './context.js';
import { clientErrorHandler, notFound, sendError } from './errors.js';
import { DeferredContinue } from './expect-continue.js';
import type { Metrics } from './metrics.js';
import { registerOpenApi } from './openapi.js';
import { dashboardDataRoutes } from './routes/dashboard-data.js';
import { dashboardRoutes } from './routes/dashboard.js';
import { fileRoutes } from './routes/files.js';
import { healthRoutes } from './routes/health.js';
import { historyRoutes } from './routes/history.js';
import { modelRoutes } from './routes/models.js';
import { sampleRoutes } from './routes/samples.js';
import { snapshotRoutes } from './routes/snapshots.js';
import { PlainUnlessWebSocket, registerWebSockets, streamRoutes } from './routes/stream.js';
import { tuningRoutes } from './routes/tunings.js';
import { validatorCompiler } from './validation.js';

export interface AppOptions extends AccessOptions {
  log: FastifyBaseLogger;
  metrics: Metrics;
}

/** A reply that fits the socket's buffers cannot be held up by its client. */
const LARGE_REPLY_BYTES = 64 << 10;

/** A client's own id is kept, so that its logs and a proxy's can be matched with ours. */
function requestIds(): (request: IncomingMessage) => string {
  const prefix = randomBytes(3).toString('hex');
  let count = 0;
  return ({ headers: { 'x-request-id': given } }) =>
    typeof given === 'string' && /^[\w.-]{1,64}$/.test(given)
      ? given
      : `${prefix}-${(++count).toString(36)}`;
}

function recordResponse(request: FastifyRequest, reply: FastifyReply, metrics: Metrics): void {
  const { method, routeOptions } = request;
  const { statusCode: status, elapsedTime } = reply;
  const route = routeOptions.url ?? 'unknown';
  metrics.requests.inc({ method, route, status });
  metrics.requestSeconds.observe({ method, route }, elapsedTime / 1000);
  const level = status < 400 && routeOptions.config.isFrequent ? 'debug' : 'info';
  if (level === 'debug' && !['debug', 'trace'].includes(request.log.level)) return;
  // The query is left out, in case a client has put its key there.
  request.log[level](
    { status, ms: Number(elapsedTime.toFixed(2)) },
    '%s %s',
    method,
    request.url.split('?')[0],
  );
}

export async function buildApp(context: Context, options: AppOptions): Promise<App> {
  const timeoutMs = 1000 * context.limits.clientTimeout;
  const app: App = Fastify({
    loggerInstance: options.log,
    logController: new LogController({ disableRequestLogging: true }),
    genReqId: requestIds(),
    return503OnClosing: false,
    requestTimeout: timeoutMs,
    http: {
      ServerResponse: DeferredContinue as typeof ServerResponse,
      IncomingMessage: PlainUnlessWebSocket,
      requestTimeout: timeoutMs,
      headersTimeout: timeoutMs,
      connectionsCheckingInterval: 500,
    },
    routerOptions: { maxParamLength: 16384 },
    frameworkErrors: sendError,
    clientErrorHandler: clientErrorHandler(context.limits),
  }).withTypeProvider();

  app.setValidatorCompiler(validatorCompiler);
  // Replies are built to their schemas, which the tests check. A compiled serialiser would try
  // each branch of "one sample or a batch" on every reply.
  app.setSerializerCompiler(() => JSON.stringify);
  app.setErrorHandler(sendError);
  app.setNotFoundHandler((request, reply) => sendError(notFound(request), request, reply));
  takeJson(app, context);

  await registerWebSockets(app, context);
  if (options.corsOrigins.length) {
    await app.register(cors, {
      origin: options.corsOrigins,
      methods: ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'],
      exposedHeaders: [
        ...Object.values(REPLY_HEADERS),
        'retry-after',
        'x-request-id',
        'location',
        'etag',
      ],
    });
  }
  const accessControl = new AccessControl(options);
  app.decorateRequest('access', 'public');
  app.decorateRequest('receiver', null);
  app.decorateRequest('response', null);
  app.addHook('onRequest', (request, reply, done) => {
    if (reply.raw instanceof DeferredContinue) request.response = reply.raw;
    reply.header('x-request-id', request.id);
    const access = request.is404 ? 'read' : accessOf(request.method, request.routeOptions.config);
    if (access !== 'public') request.access = accessControl.admit(request, access);
    done();
  });
  app.addHook('onSend', (request, reply, payload, done) => {
    request.receiver?.finish();
    const isLarge =
      payload instanceof Readable ||
      ((typeof payload === 'string' || Buffer.isBuffer(payload)) &&
        payload.length > LARGE_REPLY_BYTES);
    if (isLarge) reply.raw.setTimeout(timeoutMs, () => reply.raw.destroy());
    done();
  });
  app.addHook('onResponse', (request, reply, done) => {
    recordResponse(request, reply, options.metrics);
    done();
  });

  await registerOpenApi(app);
  for (const routes of [
    modelRoutes,
    historyRoutes,
    sampleRoutes,
    fileRoutes,
    snapshotRoutes,
    streamRoutes,
    tuningRoutes,
    dashboardRoutes,
    dashboardDataRoutes,
  ]) {
    await app.register((plugin: App, _options, done) => {
      routes(plugin, context);
      done();
    });
  }
  healthRoutes(app, context, options.metrics);
  return app;
}
