// Follows one model's stream, and writes to it.
//
// A node learns of a stored message from its "echo", the copy that JetStream republishes, or from
// the acknowledgement if the message is its own. Either can be lost, so messages are delivered
// strictly by sequence number, and any that are missing are read from the stream.
//
// JetStream can lose its last messages in a power cut, and then gives their numbers to new ones. So
// the last message that was delivered is looked up again: once a second, before a checkpoint, and
// before any further delivery after a sign of trouble. If it is gone, the model must be reloaded.

import type { Subscription } from '@nats-io/transport-node';
import { totalSize } from '../../base/bytes.js';
import { LwprError, hasCode } from '../../base/errors.js';
import type { Follower, Journal, Replayer, Saved, Submission } from '../store.js';
import { natsError } from './errors.js';
import type { ModelStorage, ReplayEnd } from './model-storage.js';
import type { MessageMark } from './journal-stream.js';
import {
  Kind,
  LENGTH_BYTES,
  MAX_COMMANDS,
  decodeMessage,
  positionOf,
  type JournalMessage,
} from './messages.js';
import { startWriteLimit } from './write-limit.js';

const CHECK_INTERVAL_MS = 1000;
/** Echoes further ahead than this are not buffered, but read from the stream when they are due. */
const MAX_BUFFERED = 128;

interface OwnMessage {
  submissions: Submission[];
  /** Known once JetStream has acknowledged it. */
  sequence?: number;
}

export class NatsJournal implements Journal {
  private follower?: Follower;
  private echoes?: Subscription;
  private timer?: NodeJS.Timeout;
  /** Messages that have arrived but are not delivered yet, by sequence number. */
  private readonly buffered = new Map<number, JournalMessage>();
  /** This node's messages that are not delivered yet, by id. */
  private readonly own = new Map<string, OwnMessage>();
  /** The sequence number up to which everything has been delivered. */
  private delivered: number;
  private lastMessage: MessageMark;
  /**
   * The ids of the latest messages delivered, since each may arrive as an echo and again as an
   * acknowledgement.
   */
  private readonly recentIds = new Set<string>();
  /** Whether the last message must be looked up before another is delivered or written. */
  private needsConfirming = false;
  /** The highest sequence number that is known to be stored. */
  private stored: number;
  private draining?: Promise<void>;
  private isStopped = false;

  constructor(
    private readonly storage: ModelStorage,
    { sequence, lastMessage }: ReplayEnd,
  ) {
    this.stored = this.delivered = sequence;
    this.lastMessage = lastMessage;
  }

  get capacity(): number | undefined {
    return this.storage.stream.capacity;
  }

  get position(): number {
    return this.delivered * MAX_COMMANDS;
  }

  follow(follower: Follower): void {
    this.follower = follower;
    this.echoes = this.storage.nats.core.subscribe(this.storage.stream.echoSubject, {
      callback: (error, echo) => {
        if (!error)
          this.receive(Number(echo.headers?.get('Nats-Sequence')), decodeMessage(echo.data));
      },
    });
    this.storage.nats.statusListeners.add(this.requestConfirmation);
    const check = (): void => {
      void this.catchUp().then(() => {
        if (!this.isStopped) this.timer = setTimeout(check, CHECK_INTERVAL_MS).unref();
      });
    };
    check();
  }

  private readonly requestConfirmation = (): void => {
    this.needsConfirming = true;
    void this.drain();
  };

  /** Throws unless the stream still has every message that this node has seen in it. */
  private async confirm(): Promise<void> {
    const { stream, nats, id } = this.storage;
    const { stored, lastMessage } = this;
    const [found, { last }] = await nats.attempt(() =>
      Promise.all([stream.find(lastMessage), stream.extent()]),
    );
    if (found === 'lost' || last < stored) {
      if (!this.isStopped) {
        nats.log.error(
          { model: id },
          `JetStream has lost messages of the journal that this node had, up to number ${stored}; loading the model anew`,
        );
      }
      throw this.mustReload('JetStream lost the end of');
    }
    this.stored = Math.max(this.stored, last);
    if (found === 'kept') return;
    // The message was trimmed. If delivery has moved on meanwhile, check the newer last message.
    if (lastMessage === this.lastMessage) throw this.mustReload();
    return this.confirm();
  }

  /**
   * Handles an echo or acknowledgement. An unknown message with an old number suggests data loss.
   */
  private receive(sequence: number, message: JournalMessage): void {
    if (!(sequence > this.delivered)) {
      if (!this.recentIds.has(message.id)) this.requestConfirmation();
      return;
    }
    if (sequence <= this.delivered + MAX_BUFFERED) this.buffered.set(sequence, message);
    this.stored = Math.max(this.stored, sequence);
    void this.drain();
  }

  /** Delivers all stored messages, or joins a delivery that is under way. It never rejects. */
  private drain(): Promise<void> {
    return (this.draining ??= this.deliverStored().then(
      () => {
        this.draining = undefined;
        if (this.hasWork) void this.drain();
      },
      (error: unknown) => {
        this.draining = undefined;
        this.fail(error);
      },
    ));
  }

  private get hasWork(): boolean {
    return (this.needsConfirming || this.delivered < this.stored) && !this.isStopped;
  }

  private async deliverStored(): Promise<void> {
    while (this.hasWork) {
      const sequence = this.delivered + 1;
      const message = this.buffered.get(sequence);
      if (this.needsConfirming) {
        this.needsConfirming = false;
        this.buffered.clear();
        await this.confirm();
      } else if (message) {
        await this.deliver(sequence, message);
      } else {
        const { stream, nats } = this.storage;
        const messages = await nats.attempt(() => stream.read(sequence, this.stored));
        await this.confirm();
        messages.forEach((one, i) => this.buffered.set(sequence + i, one));
      }
    }
    // If a message of ours is still undelivered although its number has passed, JetStream lost it
    // and gave that number to another.
    for (const { sequence = Infinity } of this.own.values())
      if (sequence <= this.delivered) throw this.mustReload('JetStream lost the end of');
  }

  private async deliver(sequence: number, message: JournalMessage): Promise<void> {
    const own = this.own.get(message.id)?.submissions;
    const remote = own ? [] : await this.storage.commandsIn(sequence, message);
    if (this.isStopped) return;
    this.buffered.delete(sequence);
    this.delivered = sequence;
    if (message.id) this.lastMessage = { sequence, id: message.id };
    if (this.recentIds.add(message.id).size > MAX_BUFFERED)
      this.recentIds.delete(this.recentIds.values().next().value as string);
    if (own) {
      this.own.delete(message.id);
      this.storage.noteReference(sequence, message);
      return own.forEach((one, index) => one.stored(positionOf(sequence, index, own.length)));
    }
    // The message already counts as delivered, so if its commands fail the model must be reloaded.
    await this.follower?.deliver(remote).catch(() => {
      throw this.mustReload();
    });
  }

  private mustReload(cause = 'this node fell behind'): LwprError {
    return new LwprError(
      'LWPR_BEHIND',
      `${cause} the journal of model '${this.storage.id}', so the model is loaded anew. A change may still take effect, so retry an update with its Idempotency-Key`,
    );
  }

  /**
   * Rejects a message's commands. If it was stored after all, it is delivered like another node's.
   */
  private reject(id: string, error: LwprError): void {
    for (const submission of this.own.get(id)?.submissions ?? []) submission.reject(error);
    this.own.delete(id);
  }

  private fail(cause: unknown): void {
    // A message or object that is missing here was trimmed by another node, so this one is behind.
    // Loading the model anew also reports a newer release's message.
    const error = hasCode(cause, 'LWPR_DAMAGED', 'LWPR_NEWER_RELEASE')
      ? this.mustReload()
      : natsError(cause);
    this.needsConfirming = true;
    for (const id of [...this.own.keys()]) this.reject(id, error);
    if (this.isStopped || !hasCode(error, 'LWPR_MODEL_NOT_FOUND', 'LWPR_BEHIND')) return;
    this.stop();
    this.follower?.lose(error);
  }

  async catchUp(): Promise<void> {
    try {
      await this.confirm();
      await this.drain();
    } catch (error) {
      if (hasCode(error, 'LWPR_MODEL_NOT_FOUND', 'LWPR_BEHIND')) this.fail(error);
      else this.needsConfirming = true;
    }
  }

  async append(submissions: Submission[]): Promise<void> {
    const rest = [...submissions];
    while (rest.length) {
      let bytes = 0;
      const past = rest.findIndex(
        (one, i) =>
          i === MAX_COMMANDS ||
          (bytes += LENGTH_BYTES + totalSize(one.bytes)) > this.storage.stream.largestBody,
      );
      const group = rest.splice(0, past < 0 ? rest.length : Math.max(past, 1));
      const error = await this.publish(group);
      if (error) for (const submission of rest.splice(0)) submission.reject(error);
    }
  }

  /** Publishes commands as one message. On failure it rejects them, and returns the error. */
  private async publish(group: Submission[]): Promise<LwprError | undefined> {
    let message: JournalMessage | undefined;
    try {
      await this.storage.nats.attempt(async () => {
        const checkInTime = startWriteLimit();
        const packed = await this.storage.pack(group.map(({ bytes }) => bytes));
        if (this.needsConfirming) await this.drain();
        if (this.isStopped) throw this.mustReload();
        if (this.needsConfirming)
          throw new LwprError(
            'LWPR_STORE_UNAVAILABLE',
            'NATS did not confirm the journal; try again',
          );
        checkInTime();
        const own: OwnMessage = { submissions: group };
        this.own.set((message = packed).id, own);
        own.sequence = await this.storage.stream.publish(packed);
        this.receive(own.sequence, packed);
      });
      return undefined;
    } catch (cause) {
      const error = natsError(cause);
      this.needsConfirming = true;
      // A message rejected for lack of space was certainly not stored, so its object can be
      // deleted.
      if (message?.kind === Kind.reference && error.code === 'LWPR_DISK_FULL')
        await this.storage.objects.discard([message.body.toString()]);
      if (message) this.reject(message.id, error);
      else for (const submission of group) submission.reject(error);
      return error;
    }
  }

  checkpoint(position: number, saved: Saved): Promise<void> {
    return this.storage.nats.attempt(() =>
      this.storage.checkpoint(position, saved, () => this.confirm()),
    );
  }

  async replay(upTo: number, replayer: Replayer): Promise<void> {
    await this.storage.nats.attempt(() => this.storage.replay(replayer, upTo));
  }

  private stop(): void {
    this.isStopped = true;
    clearTimeout(this.timer);
    this.echoes?.unsubscribe();
    this.storage.nats.statusListeners.delete(this.requestConfirmation);
  }

  close(): Promise<void> {
    this.stop();
    return Promise.resolve();
  }
}
