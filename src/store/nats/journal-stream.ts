// The JetStream stream that holds one model's messages.

import { DiscardPolicy, StorageType } from '@nats-io/jetstream';
import { LwprError, hasCode } from '../../base/errors.js';
import { noSuchModel } from '../store.js';
import type { Connection } from './connection.js';
import { API_ERRORS, isApiError, newStreamError } from './errors.js';
import { Kind, decodeMessage, encodeMessage, type JournalMessage } from './messages.js';

/** How many messages are requested in parallel. */
const WINDOW = 64;

/** Stands for a sequence number that has no message. It holds no commands, and has no id. */
const HOLE: JournalMessage = { kind: Kind.commands, id: '', body: Buffer.alloc(0) };

/**
 * Identifies one message. Its sequence number is not enough, because JetStream reuses those numbers
 * after it has lost messages.
 */
export interface MessageMark {
  sequence: number;
  /** Unknown for a message that was trimmed, and in the checkpoints of older releases. */
  id?: string;
}

/** Another node may delete a stream between any two requests for it. */
export function isStreamGone(error: unknown): boolean {
  return hasCode(error, 'LWPR_MODEL_NOT_FOUND') || isApiError(error, API_ERRORS.noStream);
}

export class JournalStream {
  /** The subject on which the stream's leader republishes each message once it is stored. */
  readonly echoSubject: string;
  /** The stream's `max_bytes`, if it has one. It is set by `add` and `extent`. */
  capacity?: number;
  readonly name: string;
  private readonly subject: string;

  constructor(
    private readonly nats: Connection,
    private readonly modelId: string,
    uuid: string,
  ) {
    this.name = `${nats.prefix}-journal-${uuid}`;
    this.subject = `${nats.prefix}.journal.${uuid}`;
    this.echoSubject = `${nats.prefix}.stored.${uuid}`;
  }

  /** Of every journal in JetStream, whether the registry lists it or not. */
  static async uuids({ manager, prefix }: Connection): Promise<string[]> {
    const start = `${prefix}-journal-`;
    const uuids: string[] = [];
    for await (const name of manager.streams.names(`${prefix}.journal.*`))
      if (name.startsWith(start)) uuids.push(name.slice(start.length));
    return uuids;
  }

  async add(): Promise<void> {
    const { manager, replicas, journalBytes } = this.nats;
    try {
      await manager.streams.add({
        name: this.name,
        description: `The journal of model ${this.modelId}`,
        subjects: [this.subject],
        storage: StorageType.File,
        num_replicas: replicas,
        republish: { src: this.subject, dest: this.echoSubject },
        // By default a full stream would drop its oldest messages.
        ...(journalBytes && { max_bytes: journalBytes, discard: DiscardPolicy.New }),
      });
    } catch (error) {
      throw newStreamError(error, replicas);
    }
    this.capacity = journalBytes;
  }

  /**
   * The size limit for a message's body. It leaves room for base64, in which the server returns
   * stored messages, and keeps one message from filling much of a stream that has a size limit.
   */
  get largestBody(): number {
    const payload = Math.min(this.nats.core.info?.max_payload ?? 0, 1 << 20);
    return Math.min(payload / 2, (this.capacity ?? Infinity) / 16);
  }

  /** Appends a message to the stream, and returns its sequence number. */
  async publish(message: JournalMessage): Promise<number> {
    return (await this.nats.client.publish(this.subject, encodeMessage(message), { retries: 1 }))
      .seq;
  }

  /**
   * The first and last sequence numbers, those that the server found damaged on its disk, and the
   * stream's time of creation by the server's clock.
   */
  async extent(): Promise<{ first: number; last: number; lost: number[]; createdAt: number }> {
    try {
      const { state, cluster, config, created } = await this.nats.manager.streams.info(this.name);
      // Without a leader, any replica answers, and it may lag.
      if (cluster?.name && !cluster.leader) throw new Error('the stream has no leader');
      this.capacity = config.max_bytes > 0 ? config.max_bytes : undefined;
      return {
        first: state.first_seq,
        last: state.last_seq,
        lost: state.lost?.msgs ?? [],
        createdAt: Date.parse(created),
      };
    } catch (error) {
      throw isApiError(error, API_ERRORS.noStream) ? noSuchModel(this.modelId) : error;
    }
  }

  async messageAt(sequence: number): Promise<JournalMessage | undefined> {
    const stored = await this.nats.manager.streams.getMessage(this.name, { seq: sequence });
    return stored ? decodeMessage(stored.data) : undefined;
  }

  /** Reads up to WINDOW messages from `from` to `to` inclusive. A missing one is undefined. */
  readWindow(from: number, to: number): Promise<(JournalMessage | undefined)[]> {
    const length = Math.min(WINDOW, to - from + 1);
    return Promise.all(Array.from({ length }, (_, i) => this.messageAt(from + i)));
  }

  async lastMessages(): Promise<(JournalMessage | undefined)[]> {
    const { first, last } = await this.extent();
    return this.readWindow(Math.max(first, last - WINDOW + 1, 1), last);
  }

  /** The objects that its messages name, or none if the stream is gone. It reads every message. */
  async references(): Promise<string[]> {
    const names: string[] = [];
    try {
      const { first, last } = await this.extent();
      for (let from = Math.max(first, 1); from <= last; from += WINDOW) {
        for (const message of await this.readWindow(from, last))
          if (message?.kind === Kind.reference) names.push(message.body.toString());
      }
    } catch (error) {
      if (!isStreamGone(error)) throw error;
    }
    return names;
  }

  /**
   * Like `readWindow`, but throws if a message was trimmed or lost. Any other gap is returned as an
   * empty message. Such a gap is harmless: when an account reaches its quota, NATS 2.9 stores a
   * message, removes it again and rejects it, so it was never acknowledged.
   */
  async read(from: number, to: number): Promise<JournalMessage[]> {
    const messages = await this.readWindow(from, to);
    const missing = messages.flatMap((message, i) => (message ? [] : [from + i]));
    if (missing.length) {
      const { first, last, lost } = await this.extent();
      const gone = missing.find((one) => one < first || one > last || lost.includes(one));
      if (gone) throw new LwprError('LWPR_DAMAGED', `message ${gone} of the journal is gone`);
      this.nats.log.warn(
        { model: this.modelId },
        `passing over message ${missing.join(', ')} of the journal, which JetStream did not keep`,
      );
    }
    return messages.map((message) => message ?? HOLE);
  }

  /** Checks whether the stream still has this message, and not just one with the same number. */
  async find({ sequence, id }: MessageMark): Promise<'kept' | 'trimmed' | 'lost'> {
    const message = await this.messageAt(sequence).catch((error: unknown) => {
      throw isApiError(error, API_ERRORS.noStream) ? noSuchModel(this.modelId) : error;
    });
    if (message) return id === undefined || message.id === id ? 'kept' : 'lost';
    const { first, last } = await this.extent();
    if (sequence > last) return 'lost';
    if (id === undefined) return 'kept';
    return sequence < first ? 'trimmed' : 'lost';
  }

  async trimThrough(sequence: number): Promise<void> {
    // Asked to purge all before number 1, NATS 2.9 purges the whole stream.
    if (sequence > 0) await this.nats.manager.streams.purge(this.name, { seq: sequence + 1 });
  }

  delete(): Promise<void> {
    return this.nats.cleanUp(() =>
      this.nats.manager.streams.delete(this.name).catch((error: unknown) => {
        if (!isApiError(error, API_ERRORS.noStream)) throw error;
      }),
    );
  }
}
