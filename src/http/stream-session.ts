// One WebSocket of one model. Its messages take effect in order, and are answered in order.

import type { FastifyRequest } from 'fastify';
import type { WebSocket } from 'ws';
import { LwprError } from '../errors.js';
import { OPERATIONS, decodeMessage } from '../lwpr/stream-messages.js';
import type { DecodedMessage, Message } from '../lwpr/stream-messages.js';
import type { Recipient } from '../lwpr/samples.js';
import type { LoadedModel } from '../models/loaded-model.js';
import { readOnlyError } from './access.js';
import type { Context } from './context.js';
import { codedError, errorBody } from './errors.js';
import { StreamOrder, type StreamUpdate } from './stream-order.js';
import { encode, perform, summaryOf } from './exchange.js';

/** Past these, the socket is not read until the model or the client has caught up. */
const MOST_WAITING = 256;
const MOST_WAITING_BYTES = 1 << 20;
const MOST_UNSENT_BYTES = 1 << 20;
/** A larger message goes alone, and a worker decodes it. */
const SMALL_BYTES = 64 << 10;

export interface StreamOptions {
  id: string;
  mayUpdate: boolean;
  /** With a message's id, it makes the message's idempotency key. */
  keyPrefix?: string;
}

interface Outgoing {
  data: string | Buffer;
  binary: boolean;
  /** Of an update that failed. */
  failure?: { update: StreamUpdate; error: LwprError };
}

type Incoming = Message & Pick<StreamUpdate, 'pongs'>;

export class StreamSession {
  private readonly waiting: Incoming[] = [];
  private waitingBytes = 0;
  private isRunning = false;
  private readonly order: StreamOrder;
  private lastSend: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly socket: WebSocket,
    private readonly request: FastifyRequest,
    private readonly context: Context,
    private readonly options: StreamOptions,
  ) {
    this.order = new StreamOrder(socket);
  }

  /** Pongs must not pile up for a client that does not read. */
  answerPing(data: Buffer): void {
    if (this.socket.bufferedAmount < MOST_UNSENT_BYTES) this.socket.pong(data);
  }

  receive(bytes: Buffer, isBinary: boolean): void {
    this.waitingBytes += bytes.length;
    if (
      this.waiting.push({ bytes, isBinary, pongs: this.order.pongs }) >= MOST_WAITING ||
      this.waitingBytes >= MOST_WAITING_BYTES
    )
      this.socket.pause();
    if (!this.isRunning) void this.run();
  }

  private async run(): Promise<void> {
    this.isRunning = true;
    while (this.waiting.length) {
      // The model is held for one group at a time, so an open stream never keeps it from being deleted.
      const messages = this.waiting.splice(0, MOST_WAITING);
      this.waitingBytes -= messages.reduce((sum, { bytes }) => sum + bytes.length, 0);
      try {
        await this.context.models.use(this.options.id, (model) => this.serve(model, messages));
      } catch (error) {
        for (const message of messages.splice(0))
          this.send(this.refusal(message, await this.decode(message), error));
      }
      this.waiting.unshift(...messages);
      this.waitingBytes += messages.reduce((sum, { bytes }) => sum + bytes.length, 0);
      await this.untilSent();
      if (this.waiting.length < MOST_WAITING && this.socket.isPaused) this.socket.resume();
    }
    this.isRunning = false;
  }

  /**
   * Takes messages off the list while the client keeps up. Updates in a row share a flush; a
   * prediction waits for the updates before it, and an update for the predictions.
   */
  private async serve(model: LoadedModel, messages: Incoming[]): Promise<void> {
    const underWay: Promise<Outgoing>[] = [];
    const sendAll = async (): Promise<void> => {
      for (const reply of underWay.splice(0)) this.send(await reply);
    };
    let lastOperation: string | undefined;
    // At least one, so that `untilSent` always has a reply to wait for.
    do {
      const message = messages.shift() as Incoming;
      const isLarge = message.bytes.length > SMALL_BYTES;
      const { recipient } = model;
      const decoded = await this.decode(message, recipient);
      const operation = 'request' in decoded ? decoded.operation : lastOperation;
      if (operation !== lastOperation || this.order.sequence.failure) await sendAll();
      lastOperation = operation;
      underWay.push(this.answer(model, message, decoded, recipient));
      if (this.order.sequence.waiting) await this.order.sequence.waiting;
      // Replies to batches can be far larger than their requests, so they do not pile up.
      if (isLarge || (operation === 'predict' && message.bytes.length > 1024)) await sendAll();
    } while (messages.length && this.socket.bufferedAmount < MOST_UNSENT_BYTES);
    await sendAll();
  }

  /** Never rejects. */
  private async decode(
    { bytes, isBinary }: Message,
    recipient?: Recipient,
  ): Promise<DecodedMessage> {
    const task = { bytes, isBinary, recipient, limits: this.context.limits };
    try {
      return bytes.length > SMALL_BYTES
        ? await this.context.pool.runFileTask('decodeMessage', task)
        : decodeMessage(task);
    } catch (error) {
      return { id: undefined, problem: codedError(error, this.request) };
    }
  }

  /** Never rejects. A small update is in the model's queue when this returns. */
  private async answer(
    model: LoadedModel,
    message: Incoming,
    decoded: DecodedMessage,
    { settings }: Recipient,
  ): Promise<Outgoing> {
    const { id } = decoded;
    const binary = message.isBinary;
    try {
      if ('problem' in decoded) throw new LwprError(decoded.problem.code, decoded.problem.message);
      const { operation, request } = decoded;
      const key = this.keyOf(decoded);
      if (operation === 'update') {
        if (!this.options.mayUpdate) throw readOnlyError();
        this.order.admit({ ...message, key });
      }
      const answer = await perform(model, operation, request, settings, key, this.order.sequence);
      const data = await encode(this.context.pool, answer, binary ? 'packed' : 'json', { id });
      if (!binary) return { data, binary };
      const { nData, saturated, replayed, skipped = 0 } = summaryOf(answer.outcome);
      const head = Float64Array.of(
        OPERATIONS.indexOf(operation) + 1,
        id as number,
        nData,
        (saturated ? 1 : 0) + (replayed ? 2 : 0),
        skipped,
      );
      return { data: Buffer.concat([new Uint8Array(head.buffer), data as Buffer]), binary };
    } catch (error) {
      return this.refusal(message, decoded, error);
    }
  }

  private keyOf({ id, key }: DecodedMessage): string | undefined {
    const { keyPrefix } = this.options;
    return key ?? (keyPrefix && id !== undefined ? `${keyPrefix}:${id}` : undefined);
  }

  private refusal(message: Incoming, decoded: DecodedMessage, cause: unknown): Outgoing {
    const error = codedError(cause, this.request);
    if (error.cause) this.request.log.error({ err: error.cause }, error.message);
    const update = { ...message, key: this.keyOf(decoded) };
    // A message that could not be read for a reason of the service's own may have been an update.
    const failure = decoded.operation === 'predict' ? undefined : { update, error };
    if (failure) this.order.sequence.noteFailure(error);
    return {
      data: JSON.stringify({ id: decoded.id, error: errorBody(error) }),
      binary: false,
      failure,
    };
  }

  private send({ data, binary, failure }: Outgoing): void {
    if (failure) this.order.noteFailure(failure.update, failure.error);
    this.lastSend = new Promise((resolve) => this.socket.send(data, { binary }, resolve));
  }

  /** A client that stops reading is dropped after --client-timeout. */
  private async untilSent(): Promise<void> {
    if (this.socket.bufferedAmount < MOST_UNSENT_BYTES) return;
    const timer = setTimeout(
      () => this.socket.terminate(),
      1000 * this.context.limits.clientTimeout,
    );
    await this.lastSend;
    clearTimeout(timer);
    if (this.socket.readyState !== this.socket.OPEN) this.waiting.length = 0;
  }
}
