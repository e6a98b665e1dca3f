// Follows one model's stream, and writes to it.
//
// A stored message arrives by its echo, or for a node's own by the acknowledgement. Either can be
// lost, so messages are delivered strictly by sequence number, and a gap is read from the stream.

import type { Subscription } from '@nats-io/transport-node';
import { LwprError, hasCode } from '../../errors.js';
import { byteLength } from '../store.js';
import type { Delivery, Follower, Journal, Replayer, Saved, Submission } from '../store.js';
import { natsError } from './connection.js';
import type { History } from './history.js';
import { MOST_COMMANDS, decodeMessage, positionOf, type Message } from './messages.js';

const CHECK_INTERVAL_MS = 1000;
/** Echoes beyond this are dropped, and read from the stream when their turn comes. */
const MOST_EARLY = 128;

export class NatsJournal implements Journal {
  private follower?: Follower;
  private echoes?: Subscription;
  private timer?: NodeJS.Timeout;
  private readonly early = new Map<number, Message>();
  /** This node's messages that are not delivered yet, by id. */
  private readonly own = new Map<string, Submission[]>();
  /** The highest sequence number that is known to be stored. */
  private stored: number;
  private draining?: Promise<void>;
  private isOver = false;

  constructor(
    private readonly history: History,
    private delivered: number,
  ) {
    this.stored = delivered;
  }

  get position(): number {
    return this.delivered * MOST_COMMANDS;
  }

  follow(follower: Follower): void {
    this.follower = follower;
    this.echoes = this.history.nats.core.subscribe(this.history.echoSubject, {
      callback: (error, echo) => {
        if (!error) this.take(Number(echo.headers?.get('Nats-Sequence')), decodeMessage(echo.data));
      },
    });
    const check = (): void => {
      void this.catchUp().then(() => {
        if (!this.isOver) this.timer = setTimeout(check, CHECK_INTERVAL_MS).unref();
      });
    };
    check();
  }

  private take(sequence: number, message: Message): void {
    if (!(sequence > this.delivered)) return;
    if (sequence <= this.delivered + MOST_EARLY) this.early.set(sequence, message);
    this.stored = Math.max(this.stored, sequence);
    void this.drain();
  }

  /** Never rejects. */
  private drain(): Promise<void> {
    return (this.draining ??= this.deliverStored().then(
      () => {
        this.draining = undefined;
        if (this.delivered < this.stored && !this.isOver) void this.drain();
      },
      (error: unknown) => {
        this.draining = undefined;
        this.fail(error);
      },
    ));
  }

  private async deliverStored(): Promise<void> {
    while (this.delivered < this.stored && !this.isOver) {
      const sequence = this.delivered + 1;
      if (!this.early.has(sequence)) await this.history.nats.attempt(() => this.fillGap(sequence));
      const deliveries = await this.deliveriesOf(sequence, this.early.get(sequence) as Message);
      if (this.isOver) return;
      this.early.delete(sequence);
      this.delivered = sequence;
      await this.follower?.deliver(deliveries);
    }
  }

  private async fillGap(from: number): Promise<void> {
    if ((await this.history.extent()).first > from) throw this.leftBehind();
    (await this.history.read(from, this.stored)).forEach((message, i) =>
      this.early.set(from + i, message),
    );
  }

  private leftBehind(): LwprError {
    return new LwprError(
      'LWPR_BEHIND',
      `this node fell behind the journal of model '${this.history.id}', and starts again from its snapshot. A change may still take effect, so retry an update with its Idempotency-Key`,
    );
  }

  private async deliveriesOf(sequence: number, message: Message): Promise<Delivery[]> {
    const submissions = this.own.get(message.id);
    if (!submissions) return this.history.commandsIn(sequence, message);
    this.own.delete(message.id);
    this.history.noteReference(sequence, message);
    return submissions.map((own, index) => ({
      position: positionOf(sequence, index, submissions.length),
      own,
    }));
  }

  /** If a rejected command does turn up later, it is delivered like another node's. */
  private reject(id: string, error: LwprError): void {
    for (const submission of this.own.get(id) ?? []) submission.reject(error);
    this.own.delete(id);
  }

  private fail(cause: unknown): void {
    // An object that is gone was trimmed.
    const error = hasCode(cause, 'LWPR_DAMAGED') ? this.leftBehind() : natsError(cause);
    for (const id of [...this.own.keys()]) this.reject(id, error);
    if (this.isOver || !hasCode(error, 'LWPR_MODEL_NOT_FOUND', 'LWPR_BEHIND')) return;
    this.stop();
    this.follower?.lose(error);
  }

  async catchUp(): Promise<void> {
    try {
      const { last } = await this.history.nats.attempt(() => this.history.extent());
      this.stored = Math.max(this.stored, last);
      await this.drain();
    } catch (error) {
      if (hasCode(error, 'LWPR_MODEL_NOT_FOUND')) this.fail(error);
    }
  }

  async append(submissions: Submission[]): Promise<void> {
    const rest = [...submissions];
    while (rest.length) {
      let bytes = 0;
      const past = rest.findIndex(
        (one, i) =>
          i === MOST_COMMANDS || (bytes += 4 + byteLength(one.bytes)) > this.history.largestBody,
      );
      const group = rest.splice(0, past < 0 ? rest.length : Math.max(past, 1));
      const error = await this.publish(group);
      if (error) for (const submission of rest.splice(0)) submission.reject(error);
    }
  }

  private async publish(group: Submission[]): Promise<LwprError | undefined> {
    let message: Message | undefined;
    try {
      await this.history.nats.attempt(async () => {
        const packed = await this.history.pack(group.map(({ bytes }) => bytes));
        if (this.isOver) throw this.leftBehind();
        this.own.set((message = packed).id, group);
        this.take(await this.history.publish(packed), packed);
      });
      return undefined;
    } catch (cause) {
      const error = natsError(cause);
      if (message) this.reject(message.id, error);
      else for (const submission of group) submission.reject(error);
      return error;
    }
  }

  checkpoint(position: number, saved: Saved): Promise<void> {
    return this.history.nats.attempt(() => this.history.checkpoint(position, saved));
  }

  async replay(upTo: number, replayer: Replayer): Promise<void> {
    await this.history.nats.attempt(() => this.history.replay(replayer, upTo));
  }

  private stop(): void {
    this.isOver = true;
    clearTimeout(this.timer);
    this.echoes?.unsubscribe();
  }

  close(): Promise<void> {
    this.stop();
    return Promise.resolve();
  }
}
