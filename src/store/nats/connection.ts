// The connection to NATS, and the two buckets that all models share.

import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { jetstream, jetstreamManager } from '@nats-io/jetstream';
import type { JetStreamClient, JetStreamManager } from '@nats-io/jetstream';
import { Kvm, type KV } from '@nats-io/kv';
import { Objm, type ObjectStore } from '@nats-io/obj';
import { connect, credsAuthenticator } from '@nats-io/transport-node';
import type { NatsConnection, NodeConnectionOptions } from '@nats-io/transport-node';
import type { Logger } from 'pino';
import { LwprError, messageOf } from '../../base/errors.js';
import { natsError } from './errors.js';
import { streamSizes, type SizeOptions } from './stream-sizes.js';

export interface NatsOptions extends SizeOptions {
  natsUrl: string[];
  /** 0 means 3 if the server is part of a cluster, and 1 otherwise. */
  natsReplicas: number;
  natsPrefix: string;
  natsCreds: string;
  natsCa: string;
  natsCert: string;
  natsKey: string;
}

const REQUEST_MS = 3000;
/**
 * How long to keep retrying at startup, since a cluster that has just started has no leader yet.
 */
const START_MS = 20_000;

function connectionOptions({
  natsUrl,
  natsCreds,
  natsCa,
  natsCert,
  natsKey,
}: NatsOptions): NodeConnectionOptions {
  const urls = natsUrl.map((url) => new URL(url));
  const [user, pass] = [urls[0].username, urls[0].password].map(decodeURIComponent);
  const usesTls = urls[0].protocol === 'tls:' || natsCa || natsCert;
  return {
    name: 'lwpr',
    servers: urls.map(({ host }) => host),
    ...(pass ? { user, pass } : user && { token: user }),
    ...(natsCreds && { authenticator: credsAuthenticator(readFileSync(natsCreds)) }),
    ...(usesTls && {
      tls: {
        caFile: natsCa || undefined,
        certFile: natsCert || undefined,
        keyFile: natsKey || undefined,
      },
    }),
    timeout: REQUEST_MS,
    maxReconnectAttempts: -1,
    reconnectTimeWait: 250,
    pingInterval: 2000,
    ignoreAuthErrorAbort: true,
    noAsyncTraces: true,
  };
}

export class Connection {
  private isUp = true;
  /** Called when the connection is lost, and when it is back. */
  readonly statusListeners = new Set<() => void>();

  private constructor(
    readonly core: NatsConnection,
    readonly client: JetStreamClient,
    readonly manager: JetStreamManager,
    readonly keys: KV,
    readonly objects: ObjectStore,
    readonly prefix: string,
    readonly replicas: number,
    /** The `max_bytes` of a new journal. */
    readonly journalBytes: number | undefined,
    readonly log: Logger,
  ) {
    void this.watch();
  }

  static async open(options: NatsOptions, log: Logger): Promise<Connection> {
    const core = await connect(connectionOptions(options));
    const { natsPrefix: prefix } = options;
    const replicas = options.natsReplicas || (core.info?.cluster ? 3 : 1);
    const client = jetstream(core, { timeout: REQUEST_MS });
    for (const deadline = Date.now() + START_MS; ; await sleep(250)) {
      try {
        const manager = await jetstreamManager(core, { timeout: REQUEST_MS });
        const sizes = await streamSizes(manager, replicas, options);
        // A direct read may come from a replica that lags.
        const keys = await new Kvm(client).create(`${prefix}-registry`, {
          replicas,
          allow_direct: false,
          max_bytes: sizes.registry,
        });
        const objects = await new Objm(client).create(`${prefix}-objects`, {
          replicas,
          max_bytes: sizes.objects,
        });
        return new Connection(
          core,
          client,
          manager,
          keys,
          objects,
          prefix,
          replicas,
          sizes.journal,
          log,
        );
      } catch (error) {
        if (core.info?.jetstream && Date.now() < deadline) continue;
        await core.close();
        throw core.info?.jetstream === false
          ? new Error('the server has no JetStream; start it with -js')
          : error;
      }
    }
  }

  private async watch(): Promise<void> {
    for await (const { type } of this.core.status()) {
      if (type !== 'disconnect' && type !== 'reconnect') continue;
      this.isUp = type === 'reconnect';
      this.log.warn(this.isUp ? 'reconnected to NATS' : 'lost the connection to NATS');
      for (const listener of this.statusListeners) listener();
    }
  }

  /**
   * Runs a request, and rethrows its failure as an `LwprError`. While disconnected it fails at
   * once, because the NATS client would otherwise buffer the request and send it later.
   */
  async attempt<Result>(request: () => Promise<Result>): Promise<Result> {
    try {
      if (!this.isUp)
        throw new LwprError('LWPR_STORE_UNAVAILABLE', 'there is no connection to NATS; try again');
      return await request();
    } catch (error) {
      throw natsError(error);
    }
  }

  /**
   * Runs a cleanup request, and only logs a failure, since a leftover does no more than waste
   * space.
   */
  async cleanUp(request: () => Promise<unknown>): Promise<void> {
    await this.attempt(request).catch((error: unknown) =>
      this.log.warn(`could not clean up: ${messageOf(error)}`),
    );
  }
}
