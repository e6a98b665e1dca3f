// Follows one model's stream, and writes to it.
//
// A stored message arrives by its echo, or for a node's own by the acknowledgement. Either can be
// lost, so messages are delivered strictly by sequence number, and a gap is read from the stream.
//
// JetStream can lose its last messages in a power cut, and then gives their numbers to new ones. So
// the last message that was delivered is looked up again: once a second, before a checkpoint, and
// before any further delivery after a sign of trouble. If it is gone, the model must load anew.

import type { Subscription } from '@nats-io/transport-node';
import { totalSize } from '../../bytes.js';
import { LwprError, hasCode } from '../../errors.js';
import type { Follower, Journal, Replayer, Saved, Submission } from '../store.js';
import { natsError } from './errors.js';
import type { History, ReplayEnd } from './history.js';
import type { MessageMark } from './journal-stream.js';
import {
  Kind,
  LENGTH_BYTES,
  MAX_COMMANDS,
  decodeMessage,
  positionOf,
  type JournalMessage,
} from './messages.js';

const CHECK_INTERVAL_MS = 1000;
/** Echoes beyond this are dropped, and read from the stream when their turn comes. */
const MAX_EARLY = 128;

interface OwnMessage {
  submissions: Submission[];
  /** Known once JetStream has acknowledged it. */
  sequence?: number;
}

export class NatsJournal implements Journal {
  private follower?: Follower;
  private echoes?: Subscription;
  private timer?: NodeJS.Timeout;
  private readonly early = new Map<number, JournalMessage>();
  /** This node's messages that are not delivered yet, by id. */
  private readonly own = new Map<string, OwnMessage>();
  private delivered: number;
  private lastMessage: MessageMark;
  /** Of the latest messages delivered. Each may arrive twice, as an echo and acknowledged. */
  private readonly recentIds = new Set<string>();
  /** Whether the last message must be looked up before another is delivered or written. */
  private isInDoubt = false;
  /** The highest sequence number that is known to be stored. */
  private stored: number;
  private draining?: Promise<void>;
  private isOver = false;

  constructor(
    private readonly history: History,
    { sequence, lastMessage }: ReplayEnd,
  ) {
    this.stored = this.delivered = sequence;
    this.lastMessage = lastMessage;
  }

  get capacity(): number | undefined {
    return this.history.stream.capacity;
  }

  get position(): number {
    return this.delivered * MAX_COMMANDS;
  }

  follow(follower: Follower): void {
    this.follower = follower;
    this.echoes = this.history.nats.core.subscribe(this.history.stream.echoSubject, {
      callback: (error, echo) => {
        if (!error) this.take(Number(echo.headers?.get('Nats-Sequence')), decodeMessage(echo.data));
      },
    });
    this.history.nats.statusListeners.add(this.doubt);
    const check = (): void => {
      void this.catchUp().then(() => {
        if (!this.isOver) this.timer = setTimeout(check, CHECK_INTERVAL_MS).unref();
      });
    };
    check();
  }

  private readonly doubt = (): void => {
    this.isInDoubt = true;
    void this.drain();
  };

  /** Throws unless the stream still has all that this node has seen of it. */
  private async confirm(): Promise<void> {
    const { stream, nats, id } = this.history;
    const { stored, lastMessage } = this;
    const [found, { last }] = await nats.attempt(() =>
      Promise.all([stream.find(lastMessage), stream.extent()]),
    );
    if (found === 'lost' || last < stored) {
      if (!this.isOver) {
        nats.log.error(
          { model: id },
          `JetStream has lost messages of the journal that this node had, up to number ${stored}; loading the model anew`,
        );
      }
      throw this.mustReload('JetStream lost the end of');
    }
    this.stored = Math.max(this.stored, last);
    if (found === 'kept') return;
    if (lastMessage === this.lastMessage) throw this.mustReload();
    return this.confirm();
  }

  private take(sequence: number, message: JournalMessage): void {
    if (!(sequence > this.delivered)) {
      if (!this.recentIds.has(message.id)) this.doubt();
      return;
    }
    if (sequence <= this.delivered + MAX_EARLY) this.early.set(sequence, message);
    this.stored = Math.max(this.stored, sequence);
    void this.drain();
  }

  /** Never rejects. */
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
    return (this.isInDoubt || this.delivered < this.stored) && !this.isOver;
  }

  private async deliverStored(): Promise<void> {
    while (this.hasWork) {
      const sequence = this.delivered + 1;
      const message = this.early.get(sequence);
      if (this.isInDoubt) {
        this.isInDoubt = false;
        this.early.clear();
        await this.confirm();
      } else if (message) {
        await this.deliver(sequence, message);
      } else {
        const { stream, nats } = this.history;
        const messages = await nats.attempt(() => stream.read(sequence, this.stored));
        await this.confirm();
        messages.forEach((one, i) => this.early.set(sequence + i, one));
      }
    }
    // Another message has the number that JetStream gave to one of this node's.
    for (const { sequence = Infinity } of this.own.values())
      if (sequence <= this.delivered) throw this.mustReload('JetStream lost the end of');
  }

  private async deliver(sequence: number, message: JournalMessage): Promise<void> {
    const own = this.own.get(message.id)?.submissions;
    const remote = own ? [] : await this.history.commandsIn(sequence, message);
    if (this.isOver) return;
    this.early.delete(sequence);
    this.delivered = sequence;
    if (message.id) this.lastMessage = { sequence, id: message.id };
    if (this.recentIds.add(message.id).size > MAX_EARLY)
      this.recentIds.delete(this.recentIds.values().next().value as string);
    if (own) {
      this.own.delete(message.id);
      this.history.noteReference(sequence, message);
      return own.forEach((one, index) => one.stored(positionOf(sequence, index, own.length)));
    }
    // The message counts as delivered, so there is no going on if its commands cannot be read.
    await this.follower?.deliver(remote).catch(() => {
      throw this.mustReload();
    });
  }

  private mustReload(cause = 'this node fell behind'): LwprError {
    return new LwprError(
      'LWPR_BEHIND',
      `${cause} the journal of model '${this.history.id}', so the model is loaded anew. A change may still take effect, so retry an update with its Idempotency-Key`,
    );
  }

  /** If a rejected command does turn up later, it is delivered like another node's. */
  private reject(id: string, error: LwprError): void {
    for (const submission of this.own.get(id)?.submissions ?? []) submission.reject(error);
    this.own.delete(id);
  }

  private fail(cause: unknown): void {
    // An object that is gone was trimmed.
    const error = hasCode(cause, 'LWPR_DAMAGED') ? this.mustReload() : natsError(cause);
    this.isInDoubt = true;
    for (const id of [...this.own.keys()]) this.reject(id, error);
    if (this.isOver || !hasCode(error, 'LWPR_MODEL_NOT_FOUND', 'LWPR_BEHIND')) return;
    this.stop();
    this.follower?.lose(error);
  }

  async catchUp(): Promise<void> {
    try {
      await this.confirm();
      await this.drain();
    } catch (error) {
      if (hasCode(error, 'LWPR_MODEL_NOT_FOUND', 'LWPR_BEHIND')) this.fail(error);
      else this.isInDoubt = true;
    }
  }

  async append(submissions: Submission[]): Promise<void> {
    const rest = [...submissions];
    while (rest.length) {
      let bytes = 0;
      const past = rest.findIndex(
        (one, i) =>
          i === MAX_COMMANDS ||
          (bytes += LENGTH_BYTES + totalSize(one.bytes)) > this.history.stream.largestBody,
      );
      const group = rest.splice(0, past < 0 ? rest.length : Math.max(past, 1));
      const error = await this.publish(group);
      if (error) for (const submission of rest.splice(0)) submission.reject(error);
    }
  }

  private async publish(group: Submission[]): Promise<LwprError | undefined> {
    let message: JournalMessage | undefined;
    try {
      await this.history.nats.attempt(async () => {
        const packed = await this.history.pack(group.map(({ bytes }) => bytes));
        if (this.isInDoubt) await this.drain();
        if (this.isOver) throw this.mustReload();
        const own: OwnMessage = { submissions: group };
        this.own.set((message = packed).id, own);
        own.sequence = await this.history.stream.publish(packed);
        this.take(own.sequence, packed);
      });
      return undefined;
    } catch (cause) {
      const error = natsError(cause);
      this.isInDoubt = true;
      // A refusal for lack of room is final, so nothing will refer to the object.
      if (message?.kind === Kind.reference && error.code === 'LWPR_DISK_FULL')
        await this.history.objects.discard([message.body.toString()]);
      if (message) this.reject(message.id, error);
      else for (const submission of group) submission.reject(error);
      return error;
    }
  }

  checkpoint(position: number, saved: Saved): Promise<void> {
    return this.history.nats.attempt(() =>
      this.history.checkpoint(position, saved, () => this.confirm()),
    );
  }

  async replay(upTo: number, replayer: Replayer): Promise<void> {
    await this.history.nats.attempt(() => this.history.replay(replayer, upTo));
  }

  private stop(): void {
    this.isOver = true;
    clearTimeout(this.timer);
    this.echoes?.unsubscribe();
    this.history.nats.statusListeners.delete(this.doubt);
  }

  close(): Promise<void> {
    this.stop();
    return Promise.resolve();
  }
}
