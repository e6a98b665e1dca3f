// Starts the parts of the service, and shuts them down in the right order.

import { isIPv6, type AddressInfo } from 'node:net';
import type { Logger } from 'pino';
import { hasCode, messageOf } from '../base/errors.js';
import { Codec } from '../wire/codec.js';
import { buildApp } from '../http/app.js';
import type { App, Context } from '../http/context.js';
import { Metrics } from '../http/metrics.js';
import { limitsIn } from '../base/limits.js';
import { Backlog } from '../models/admission/backlog.js';
import { Models } from '../models/models.js';
import { Pool } from '../pool/pool.js';
import { DiskStore } from '../store/disk/store.js';
import type { Store } from '../store/store.js';
import { Tunings } from '../tuning/tunings.js';
import type { ServiceOptions } from './options.js';
import { StartError } from './resolve-options.js';

/** How long clients get to read their last replies at shutdown, before they are disconnected. */
const LAST_REPLIES_MS = 3000;
const IDLE_CHECK_MS = 20;

export interface Service extends Context {
  pool: Pool;
  app: App;
  url: string;
  close(): Promise<void>;
}

async function openShared(options: ServiceOptions, log: Logger): Promise<Store> {
  // The import is dynamic so that a service without NATS starts faster.
  const { NatsStore } = await import('../store/nats/store.js');
  try {
    return await NatsStore.open(options, log);
  } catch (error) {
    // Show only the hosts, since a URL may contain a password.
    throw new StartError(
      `--nats-url ${options.natsUrl.map((url) => new URL(url).host).join()} cannot be used: ${messageOf(error)}`,
    );
  }
}

async function openStore(options: ServiceOptions, log: Logger, metrics: Metrics): Promise<Store> {
  if (options.natsUrl.length) return openShared(options, log);
  const { dataDir, sync } = options;
  try {
    return await DiskStore.open(dataDir, {
      sync,
      log,
      onFlush: (seconds) => metrics.flushes.observe(seconds),
    });
  } catch (error) {
    throw new StartError(`--data-dir ${dataDir} cannot be used: ${messageOf(error)}`);
  }
}

async function listen(app: App, { host, port }: ServiceOptions): Promise<string> {
  try {
    await app.listen({ host, port, listenTextResolver: (address) => `listening on ${address}` });
  } catch (error) {
    throw new StartError(
      hasCode(error, 'EADDRINUSE')
        ? `--port ${port} is in use on ${host}; choose another`
        : `cannot listen on --host ${host} --port ${port}: ${messageOf(error)}`,
    );
  }
  return `http://${isIPv6(host) ? `[${host}]` : host}:${(app.server.address() as AddressInfo).port}`;
}

/**
 * Closes the HTTP server. It keeps closing idle connections meanwhile, because a keep-alive
 * connection that was busy when the shutdown began would otherwise hold the server open.
 */
async function closeConnections(app: App): Promise<void> {
  const idleCheck = setInterval(() => app.server.closeIdleConnections(), IDLE_CHECK_MS);
  const deadline = setTimeout(() => app.server.closeAllConnections(), LAST_REPLIES_MS);
  await app.close().finally(() => {
    clearInterval(idleCheck);
    clearTimeout(deadline);
  });
}

export async function startService(options: ServiceOptions, log: Logger): Promise<Service> {
  const metrics = new Metrics();
  const limits = limitsIn(options);
  const store = await openStore(options, log, metrics);
  const pool = new Pool(options.numThreads, log);
  const tunings = new Tunings(pool, limits);
  let models: Models | undefined;
  let app: App | undefined;

  // The socket stays open until the models are saved, so that /readyz can say 503 meanwhile.
  const close = async (): Promise<void> => {
    try {
      await Promise.all([models?.close(), tunings.close()]);
    } finally {
      // A download that is under way still reads from the store and the pool.
      if (app) await closeConnections(app);
      await Promise.all([store.close(), pool.close()]);
    }
  };

  try {
    models = new Models({
      pool,
      store,
      log,
      limits,
      checkpointBytes: options.checkpointBytes,
      checkpointSeconds: options.checkpointSeconds,
      onCheckpointFailure: () => metrics.checkpointFailures.inc(),
      onCheckpoint: (seconds) => metrics.checkpoints.observe(seconds),
      onLearned: (samples) => metrics.samples.inc(samples),
    });
    const uploads = new Backlog('bodies', limits.totalQueueBytes, '--total-queue-bytes');
    const context: Context = { models, tunings, codec: new Codec(pool.files), limits, uploads };
    metrics.watch(context);
    app = await buildApp(context, { ...options, log, metrics });
    const url = await listen(app, options);
    let closing: Promise<void> | undefined;
    return { ...context, pool, app, url, close: () => (closing ??= close()) };
  } catch (error) {
    await close();
    throw error;
  }
}
