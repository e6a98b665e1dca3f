import { randomUUID } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { WebSocket } from 'ws';
import { LwprError, isServiceFault } from '../base/errors.js';
import { checkSource } from '../lwpr/options.js';
import type { WithIncluded } from '../lwpr/results.js';
import { ownSource } from '../lwpr/sources.js';
import { toJson, type Extras, type Inputs, type PredictBody, type UpdateBody } from './bodies.js';
import { DEFAULT_RETRIES, authorization, errorFrom, isWorthRetrying, pauseMs } from './retry.js';
import { unreachable, type ClientOptions } from './retry.js';
import type { PredictReply, StepReply, UpdateReply } from './types.js';

interface Pending {
  learns: boolean;
  message: string;
  attempts: number;
  resolve: (reply: never) => void;
  reject: (error: unknown) => void;
}

/** Far fewer than the idempotency keys that a model remembers, so every call in flight is safe to resend. */
const MAX_IN_FLIGHT = 256;

/**
 * A model's WebSocket. Calls take effect in the order made, and need not wait for each other.
 * After a lost connection the unanswered ones are sent again, and their keys keep an update from
 * being learned twice.
 * If the stream gives up on an update, the calls behind it fail too, so that none overtakes it.
 */
export interface LwprStream {
  /** The source of its calls that name none. It stays the same after reconnecting. */
  readonly source: string;
  /**
   * Learns one sample or a batch.
   * @param body The samples, as lists or typed arrays.
   */
  update<X extends Inputs>(body: UpdateBody<X>): Promise<UpdateReply<X>>;
  /**
   * Predicts one sample or a batch, after every update that was sent before.
   * @param body The inputs, as lists or typed arrays, and what to include.
   */
  predict<X extends Inputs, const Include extends Extras = Extras>(
    body: PredictBody<X, Include>,
  ): Promise<WithIncluded<PredictReply<X>, Include>>;
  /**
   * Predicts at `at`, and then learns that x gave y, in one round trip. The results have the shape of `at`.
   * @param body The samples, where to predict, and what the prediction is to include.
   */
  step<At extends Inputs, const Include extends Extras = Extras>(
    body: PredictBody<Inputs, Include> & { y: Inputs; at: At },
  ): Promise<WithIncluded<StepReply<At>, Include>>;
  /**
   * Predicts at x, unless `at` is given, and then learns that x gave y, in one round trip.
   * @param body The samples, as lists or typed arrays, and what the prediction is to include.
   */
  step<X extends Inputs, const Include extends Extras = Extras, At extends Inputs = never>(
    body: PredictBody<X, Include> & { y: Inputs; at?: At | undefined },
  ): Promise<WithIncluded<StepReply<X | At>, Include>>;
  /** Closes the socket, once the calls that are under way are answered. */
  close(): Promise<void>;
}

/**
 * A service too old to know `at` refuses the whole step, with a message that blames the caller. This
 * rewords it.
 */
function explained(refusal: LwprError): LwprError {
  if (!refusal.message.startsWith("unknown key 'at'; the keys are x, y, cutoff")) return refusal;
  return new LwprError(
    refusal.code,
    'the service is too old for a step with at, and has learned nothing of it; upgrade the service, or call predict and then update',
  );
}

/** Resolves once it is connected. */
export async function openStream(
  path: string,
  options: ClientOptions,
  source = ownSource('stream'),
): Promise<LwprStream> {
  const stream = new ReconnectingStream(path, options, checkSource(source));
  await stream.connect();
  return stream;
}

class ReconnectingStream implements LwprStream {
  readonly #url: string;
  readonly #options: ClientOptions;
  readonly #pending = new Map<number, Pending>();
  #lastId = 0;
  #lastSent = 0;
  #socket?: WebSocket;
  #isReconnecting = false;
  #isClosed = false;
  #allAnswered?: () => void;
  #silence?: NodeJS.Timeout;

  constructor(
    path: string,
    options: ClientOptions,
    readonly source: string,
  ) {
    const query = new URLSearchParams({ keyPrefix: randomUUID(), source }).toString();
    this.#url = `${options.url.replace(/^http/, 'ws')}${path}?${query}`;
    this.#options = options;
  }

  update<Reply>(body: object): Promise<Reply> {
    return this.#call('update', body);
  }

  predict<Reply>(body: object): Promise<Reply> {
    return this.#call('predict', body);
  }

  step<Reply>(body: object): Promise<Reply> {
    return this.#call('step', body);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    if (this.#pending.size) await new Promise<void>((resolve) => (this.#allAnswered = resolve));
    this.#socket?.close();
  }

  #call<Reply>(op: string, body: object): Promise<Reply> {
    if (this.#isClosed)
      return Promise.reject(new LwprError('LWPR_UNREACHABLE', 'the stream is closed'));
    return new Promise((resolve, reject) => {
      const message = toJson({ op, ...body, id: this.#lastId + 1 });
      this.#pending.set(++this.#lastId, {
        learns: op !== 'predict',
        message,
        attempts: 0,
        resolve,
        reject,
      });
      if (this.#pending.size === 1) this.#watch();
      if (this.#socket) this.#sendMore();
      else this.#reconnect(0);
    });
  }

  /** With a timeout, a connection that stays silent while calls wait is taken for lost. */
  #watch(): void {
    clearTimeout(this.#silence);
    const { timeoutMs } = this.#options;
    if (timeoutMs && this.#pending.size)
      this.#silence = setTimeout(() => this.#socket?.terminate(), timeoutMs);
  }

  #settle(id: number, settle: (pending: Pending) => void): void {
    const pending = this.#pending.get(id);
    this.#pending.delete(id);
    if (pending) settle(pending);
    this.#sendMore();
    this.#watch();
    if (!this.#pending.size) this.#allAnswered?.();
  }

  #receive(data: Buffer): void {
    const { id, error, ...reply } = JSON.parse(data.toString()) as {
      id?: number;
      error?: { statusCode: number };
    };
    // Replies come in order, so one without an id is for the oldest call.
    const answered = id ?? this.#lastId - this.#pending.size + 1;
    if (!error) return this.#settle(answered, ({ resolve }) => resolve(reply as never));
    const refusal = errorFrom(error.statusCode, JSON.stringify(error));
    // The service refuses the updates behind a refused update, until that one is sent again.
    const isBlocking = this.#pending.get(answered)?.learns && isServiceFault(refusal);
    if (isBlocking || isWorthRetrying(refusal, true)) this.#lose(refusal);
    else this.#settle(answered, ({ reject }) => reject(explained(refusal)));
  }

  /** Drops the connection. That counts as one failed attempt of the oldest call. */
  #lose(error: LwprError): void {
    this.#socket?.removeAllListeners('message').removeAllListeners('close').terminate();
    this.#socket = undefined;
    if (!this.#pending.size) return;
    const [[id, oldest]] = this.#pending;
    const givesUp =
      oldest.attempts++ >= (this.#options.retries ?? DEFAULT_RETRIES) ||
      !isWorthRetrying(error, true);
    if (givesUp && oldest.learns && isServiceFault(error)) this.#rejectAll(error);
    else if (givesUp) this.#settle(id, ({ reject }) => reject(error));
    if (this.#pending.size) this.#reconnect(pauseMs(oldest.attempts - 1));
  }

  #reconnect(afterMs: number): void {
    if (this.#isReconnecting) return;
    this.#isReconnecting = true;
    void sleep(afterMs)
      .then(() => this.connect())
      .finally(() => (this.#isReconnecting = false))
      .catch((error: unknown) => this.#rejectAll(error));
  }

  #rejectAll(error: unknown): void {
    for (const id of [...this.#pending.keys()]) this.#settle(id, ({ reject }) => reject(error));
  }

  /** Calls have consecutive ids and are answered in order, so those on the wire have consecutive ids too. */
  #sendMore(): void {
    const oldest = this.#lastId - this.#pending.size + 1;
    while (this.#socket && this.#lastSent < Math.min(this.#lastId, oldest + MAX_IN_FLIGHT - 1)) {
      this.#socket.send((this.#pending.get(++this.#lastSent) as Pending).message);
    }
  }

  async connect(): Promise<void> {
    for (let attempt = 0; !this.#socket; attempt++) {
      try {
        this.#socket = await this.#dial();
      } catch (error) {
        const givesUp = attempt >= (this.#options.retries ?? DEFAULT_RETRIES);
        if (givesUp || !isWorthRetrying(error as LwprError, true)) throw error;
        await sleep(pauseMs(attempt));
      }
    }
    this.#lastSent = this.#lastId - this.#pending.size;
    this.#sendMore();
    this.#watch();
  }

  async #dial(): Promise<WebSocket> {
    const { WebSocket } = await import('ws'); // programs that only use Lwpr start faster without it
    const { url, timeoutMs } = this.#options;
    return new Promise((resolve, reject) => {
      const socket = new WebSocket(this.#url, {
        headers: authorization(this.#options),
        handshakeTimeout: timeoutMs,
        maxPayload: 0,
        // A pong would tell the service that this client waits for each reply. See http/stream-order.ts.
        autoPong: false,
      });
      socket.on('error', (error) => reject(unreachable(url, error)));
      socket.on('unexpected-response', (_request, response) => {
        void text(response)
          .catch(() => '')
          .then((body) => reject(errorFrom(response.statusCode as number, body)))
          .finally(() => socket.terminate());
      });
      socket.on('open', () => {
        socket.on('message', (data: Buffer) => this.#receive(data));
        socket.on('close', (code) =>
          this.#lose(
            code === 1009
              ? new LwprError('LWPR_TOO_LARGE', 'the message is past --max-body-bytes')
              : unreachable(url, new Error('the connection closed')),
          ),
        );
        resolve(socket);
      });
    });
  }
}
