import Type from 'typebox';
import { LwprError, hasCode, messageOf } from '../../base/errors.js';
import type { App, Context } from '../context.js';
import type { Metrics } from '../metrics.js';
import { ANY_ROUTE, content, errorReplies } from '../schemas/common.js';

const tags = ['Operations'];
const Ok = Type.Object({ status: Type.Literal('ok') }, { description: 'Yes.' });
const OK = { status: 'ok' } as const;

export function healthRoutes(app: App, { models }: Context, metrics: Metrics): void {
  app.get('/healthz', {
    schema: {
      tags,
      operationId: 'checkLiveness',
      summary: 'Is the process alive?',
      response: { 200: Ok },
    },
    config: { access: 'public', isFrequent: true },
    handler: () => OK,
  });

  // Anyone may ask, so callers share one probe.
  let probe: Promise<unknown> | undefined;
  app.get('/readyz', {
    schema: {
      tags,
      operationId: 'checkReadiness',
      summary:
        'Is the service ready? It checks that a worker takes a task, the store takes a write, and checkpoints can be saved',
      response: {
        200: Ok,
        ...errorReplies('LWPR_SHUTTING_DOWN', 'LWPR_STORE_UNAVAILABLE', 'LWPR_WORKER_FAILED'),
      },
    },
    config: { access: 'public', isFrequent: true },
    async handler() {
      models.checkOpen();
      probe ??= models.checkReady().finally(() => (probe = undefined));
      await probe.catch((error: unknown) => {
        // Load balancers expect 503 from a readiness check, not 507.
        throw hasCode(error, 'LWPR_DISK_FULL')
          ? new LwprError('LWPR_STORE_UNAVAILABLE', messageOf(error))
          : error;
      });
      return OK;
    },
  });

  app.get('/metrics', {
    schema: {
      tags,
      operationId: 'getMetrics',
      summary: 'Metrics for Prometheus',
      response: {
        200: content("Prometheus's text format.", { 'text/plain': Type.String() }),
        ...errorReplies(ANY_ROUTE),
      },
    },
    config: { isFrequent: true },
    handler: async (_request, reply) =>
      reply.type(metrics.registry.contentType).send(await metrics.text()),
  });
}
