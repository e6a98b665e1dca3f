// Starts a set of worker threads, and says what went wrong when one fails.

import type { Logger } from 'pino';
import { Piscina } from 'piscina';
import { LwprError, messageOf } from '../base/errors.js';

/**
 * Piscina first tries to `require` a worker's file. Node 20 aborts the whole process if a worker is ended
 * while it loads an ES module that way, so the flag makes Piscina import it.
 */
const WORKER_FLAGS = ['--no-experimental-require-module'].filter((flag) =>
  process.allowedNodeEnvironmentFlags.has(flag),
);

/** @param entry The name of a file in workers/. */
export function startThreads(
  entry: string,
  log: Logger,
  options: ConstructorParameters<typeof Piscina>[0],
): Piscina {
  const piscina = new Piscina({
    filename: new URL(`../../workers/${entry}.js`, import.meta.url).href,
    // With 'sync' an idle worker's event loop stands still, so it would never free a model.
    atomics: 'async',
    recordTiming: false,
    execArgv: WORKER_FLAGS,
    ...options,
  });
  return piscina.on('error', (err: unknown) => {
    log.error({ err }, 'a worker thread failed');
    // When no worker can start, Piscina keeps its tasks waiting for ever. This fails them, and the
    // next task tries to start a worker again.
    if (!piscina.threads.length) void piscina.destroy();
  });
}

export function workerFailure(error: unknown): LwprError {
  if (error instanceof LwprError) return error;
  return new LwprError('LWPR_WORKER_FAILED', `a worker thread failed: ${messageOf(error)}`, {
    cause: error,
  });
}
