// One WebSocket of one model. Its messages take effect in order, and are answered in order.

import { hash } from 'node:crypto';
import type { FastifyRequest } from 'fastify';
import type { WebSocket } from 'ws';
import { asBuffer } from '../base/bytes.js';
import { LwprError } from '../base/errors.js';
import { countsOf, resultsOf } from '../wire/reply.js';
import { batchOf } from '../wire/request.js';
import { binaryReplyHead } from '../wire/stream-messages.js';
import type { DecodedMessage, StreamMessage } from '../wire/stream-messages.js';
import type { ValidationTarget } from '../lwpr/samples.js';
import { ownSource } from '../lwpr/sources.js';
import type { LoadedModel } from '../models/loaded/loaded-model.js';
import { collectYoungGarbage } from '../base/garbage.js';
import { checkAccess } from './access.js';
import type { Context } from './context.js';
import { codedError, errorBody } from './errors.js';
import { StreamOrder, type StreamUpdate } from './stream-order.js';

/** Past these limits, the socket is not read until the model or the client has caught up. */
const MAX_WAITING = 256;
const MAX_WAITING_BYTES = 1 << 20;
const MAX_UNSENT_BYTES = 1 << 20;
/** Larger messages run alone, so that replies do not pile up. A prediction's can be far larger than its request. */
const MAX_PIPELINED_BYTES = { predict: 1024, update: 64 << 10 };

export interface StreamOptions {
  /** The model's id. */
  id: string;
  /** An update without a key of its own gets `keyPrefix:id`, where `id` is the message's. */
  keyPrefix?: string;
  /** Of the messages that name none. By default the stream is a source of its own. */
  source?: string;
}

/**
 * A client that reconnects sends the same key prefix, and so stays the same source. The prefix is hashed,
 * since it may be any text, and sources are shown to other clients.
 */
function sourceOf({ source, keyPrefix }: StreamOptions): string {
  return source ?? ownSource('stream', keyPrefix ? hash('sha256', keyPrefix, 'buffer') : undefined);
}

type Incoming = StreamMessage & Pick<StreamUpdate, 'pongs'>;

interface Outgoing {
  data: string | Buffer;
  binary: boolean;
  /** Set if this is the reply to an update that failed. */
  failure?: { update: StreamUpdate; error: LwprError };
}

function totalBytes(messages: Incoming[]): number {
  return messages.reduce((sum, { bytes }) => sum + bytes.length, 0);
}

export class StreamSession {
  private readonly waiting: Incoming[] = [];
  private waitingBytes = 0;
  private isRunning = false;
  private readonly order: StreamOrder;
  private readonly source: string;
  private lastSend: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly socket: WebSocket,
    private readonly request: FastifyRequest,
    private readonly context: Context,
    private readonly options: StreamOptions,
  ) {
    this.order = new StreamOrder(socket);
    this.source = sourceOf(options);
  }

  /** Pongs must not pile up for a client that does not read. */
  answerPing(data: Buffer): void {
    if (this.socket.bufferedAmount < MAX_UNSENT_BYTES) this.socket.pong(data);
  }

  receive(bytes: Buffer, isBinary: boolean): void {
    this.waiting.push({ bytes, isBinary, pongs: this.order.pongs });
    this.waitingBytes += bytes.length;
    if (this.waiting.length >= MAX_WAITING || this.waitingBytes >= MAX_WAITING_BYTES)
      this.socket.pause();
    if (!this.isRunning) void this.run();
  }

  private async run(): Promise<void> {
    const start = performance.now();
    this.isRunning = true;
    while (this.waiting.length) {
      const messages = this.waiting.splice(0, MAX_WAITING);
      this.waitingBytes -= totalBytes(messages);
      try {
        // The model is held for one group at a time, so an open stream never blocks its deletion.
        await this.context.models.use(this.options.id, (model) => this.serve(model, messages));
      } catch (error) {
        for (const message of messages.splice(0))
          this.send(this.errorReply(message, await this.decode(message), error));
      }
      this.waiting.unshift(...messages);
      this.waitingBytes += totalBytes(messages);
      await this.untilSent();
      if (this.waiting.length < MAX_WAITING && this.socket.isPaused) this.socket.resume();
    }
    this.isRunning = false;
    collectYoungGarbage(performance.now() - start);
  }

  /**
   * Takes messages off the list for as long as the client reads its replies. Consecutive updates are
   * submitted together, so that they share a flush. A prediction waits for the updates before it, and
   * an update for the predictions before it. A step is both, so it runs alone.
   */
  private async serve(model: LoadedModel, messages: Incoming[]): Promise<void> {
    const underWay: Promise<Outgoing>[] = [];
    const sendAll = async (): Promise<void> => {
      for (const reply of underWay.splice(0)) this.send(await reply);
    };
    let lastOperation: string | undefined;
    // Always take at least one message, so that `untilSent` has a reply to wait for.
    do {
      const message = messages.shift() as Incoming;
      const target = model.validationTarget;
      const decoded = await this.decode(message, target);
      const operation = decoded.operation ?? lastOperation;
      const isStep = 'prediction' in decoded;
      if (isStep || operation !== lastOperation || this.order.sequence.failure) await sendAll();
      lastOperation = operation;
      underWay.push(this.answer(model, message, decoded, target));
      while (this.order.sequence.waiting) await this.order.sequence.waiting;
      const limit = MAX_PIPELINED_BYTES[operation === 'predict' ? 'predict' : 'update'];
      if (isStep || message.bytes.length > limit) await sendAll();
    } while (messages.length && this.socket.bufferedAmount < MAX_UNSENT_BYTES);
    await sendAll();
  }

  /** Never rejects. Without a target, it reads only what an error reply needs. */
  private async decode(
    { bytes, isBinary }: StreamMessage,
    target?: ValidationTarget,
  ): Promise<DecodedMessage> {
    const { codec, limits } = this.context;
    try {
      return await codec.decodeMessage({ bytes, isBinary, target, limits, source: this.source });
    } catch (error) {
      return { id: undefined, problem: codedError(error, this.request) };
    }
  }

  /** Never rejects. When it returns, a plain update has its place in line, or `sequence.waiting` is set. */
  private async answer(
    model: LoadedModel,
    message: Incoming,
    decoded: DecodedMessage,
    target: ValidationTarget,
  ): Promise<Outgoing> {
    try {
      const key = this.keyOf(decoded);
      if ('problem' in decoded) {
        this.order.noteInvalid({ ...message, key });
        throw new LwprError(decoded.problem.code, decoded.problem.message);
      }
      const { id, operation, request, prediction, at } = decoded;
      if (operation === 'update') {
        checkAccess(this.request.access, 'full');
        this.order.admit({ ...message, key });
      }
      const batch = batchOf(request, target);
      const predicted = prediction && batch.predictionBefore(prediction, at?.rows);
      if (predicted) await model.run(predicted);
      await model.run(batch, { key, sequence: this.order.sequence });

      const encoding = message.isBinary ? 'packed' : 'json';
      const data = await this.context.codec.encodeReply({
        encoding,
        columns: target.settings,
        isBatch: (at ?? request).isBatch,
        rowCount: (predicted ?? batch).count,
        head: { id, ...countsOf(batch), hints: model.urgentHints },
        results: resultsOf(predicted ?? batch, encoding),
      });
      if (!message.isBinary) return { data, binary: false };
      const head = asBuffer(binaryReplyHead(id as number, decoded, batch));
      return { data: Buffer.concat([head, data as Buffer]), binary: true };
    } catch (error) {
      return this.errorReply(message, decoded, error);
    }
  }

  private keyOf({ id, key }: DecodedMessage): string | undefined {
    const { keyPrefix } = this.options;
    return key ?? (keyPrefix && id !== undefined ? `${keyPrefix}:${id}` : undefined);
  }

  private errorReply(message: Incoming, decoded: DecodedMessage, cause: unknown): Outgoing {
    const error = codedError(cause, this.request);
    if (error.cause) this.request.log.error({ err: error.cause }, error.message);
    const data = JSON.stringify({ id: decoded.id, error: errorBody(error) });
    // A message that could not be read may have been an update, so it counts as one.
    if (decoded.operation === 'predict') return { data, binary: false };
    this.order.sequence.noteFailure(error);
    return {
      data,
      binary: false,
      failure: { update: { ...message, key: this.keyOf(decoded) }, error },
    };
  }

  private send({ data, binary, failure }: Outgoing): void {
    if (failure) this.order.noteFailure(failure.update, failure.error);
    this.lastSend = new Promise((resolve) => this.socket.send(data, { binary }, resolve));
  }

  /** Waits while much is unsent. A client that stops reading is dropped after --client-timeout. */
  private async untilSent(): Promise<void> {
    if (this.socket.bufferedAmount < MAX_UNSENT_BYTES) return;
    const timer = setTimeout(
      () => this.socket.terminate(),
      1000 * this.context.limits.clientTimeout,
    );
    await this.lastSend;
    clearTimeout(timer);
    if (this.socket.readyState !== this.socket.OPEN) this.waiting.length = 0;
  }
}
