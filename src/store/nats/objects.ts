// Keeps model files, and commands too large for a message, in the object store. An object is never
// changed once it is written.
//
// Reading and deleting bypass the client library. Its reader has no backpressure, so it can buffer
// a whole object. Its delete leaves a marker for ever, and fails when the store is full.

import { createHash, randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import type { MsgRequest } from '@nats-io/jetstream';
import type { ObjectInfo } from '@nats-io/obj';
import { asBuffer, readBytes, sourceOf, type ByteSource, type Bytes } from '../../bytes.js';
import { LwprError } from '../../errors.js';
import { jsonInTurns } from '../json-in-turns.js';
import type { Saved } from '../store.js';
import type { Connection } from './connection.js';

/** How many chunks are requested in parallel. */
const READ_AHEAD = 8;

function damaged(name: string, problem: string): LwprError {
  return new LwprError('LWPR_DAMAGED', `the object ${name} ${problem}`);
}

export class Objects {
  private readonly stream: string;
  private readonly subjects: string;

  /** @param owner The prefix of every object name, by which all of a model's objects are found. */
  constructor(
    private readonly nats: Connection,
    private readonly owner: string,
  ) {
    this.stream = `OBJ_${nats.prefix}-objects`;
    this.subjects = `$O.${nats.prefix}-objects`;
  }

  /** Stores an object, and returns its stem, which is its name without the extension. */
  async put(
    bytes: Bytes,
    extension: string,
    stem = `${this.owner}/${randomUUID()}`,
  ): Promise<string> {
    const chunks = Readable.from(sourceOf(bytes).chunks(), { highWaterMark: 1 });
    const stream = Readable.toWeb(chunks) as ReadableStream<Uint8Array>;
    await this.nats.objects.put({ name: stem + extension }, stream).finally(() => chunks.destroy());
    return stem;
  }

  /** Opens an object. Reading it throws before the last chunk if the checksum does not match. */
  async get(name: string): Promise<ByteSource> {
    const info = await this.nats.objects.info(name);
    if (!info || info.deleted) throw damaged(name, 'is missing');
    return { size: info.size, chunks: () => this.checkedChunks(info) };
  }

  private async *checkedChunks(info: ObjectInfo): AsyncGenerator<Uint8Array> {
    const hash = createHash('sha256');
    const digest = Buffer.from(info.digest.replace(/^SHA-256=/, ''), 'base64url');
    let size = 0;
    for await (const chunk of this.messagesOn(`${this.subjects}.C.${info.nuid}`, info.chunks)) {
      hash.update(chunk);
      size += chunk.length;
      if (size > info.size || (size === info.size && !hash.digest().equals(digest)))
        throw damaged(info.name, 'fails its checksum');
      yield chunk;
    }
    if (size < info.size) throw damaged(info.name, 'is cut off');
  }

  private async *messagesOn(subject: string, count: number): AsyncGenerator<Uint8Array> {
    const { nats } = this;
    const firstMessageFrom = (seq: number): ReturnType<typeof nats.manager.streams.getMessage> =>
      nats.attempt(() =>
        nats.manager.streams.getMessage(this.stream, { seq, next_by_subj: subject } as MsgRequest),
      );
    for (let last = 0, left = count; left > 0;) {
      // An object's chunks usually have consecutive sequence numbers. Where they do not, several of
      // these requests find the same chunk, and the duplicates are skipped.
      const length = last ? Math.min(left, READ_AHEAD) : 1;
      const found = await Promise.all(
        Array.from({ length }, (_, i) => firstMessageFrom(last + 1 + i)),
      );
      if (!found[0]) return;
      for (const message of found) {
        if (!message || message.seq <= last) continue;
        last = message.seq;
        left--;
        yield message.data;
      }
    }
  }

  /** Stores the model file and its notes as two objects, and returns the stem that they share. */
  async putSaved({ file, notes }: Saved): Promise<string> {
    const json = Buffer.concat(await jsonInTurns(notes));
    const stem = await this.put(file, '.bin');
    return this.put(json, '.json', stem).catch(async (error: unknown) => {
      await this.discard([`${stem}.bin`]);
      throw error;
    });
  }

  async getNotes(stem: string): Promise<unknown> {
    return JSON.parse(
      asBuffer(await readBytes(await this.get(`${stem}.json`))).toString(),
    ) as unknown;
  }

  async getSaved(stem: string): Promise<Saved> {
    return { notes: await this.getNotes(stem), file: await this.get(`${stem}.bin`) };
  }

  /**
   * Deletes objects by purging their messages. That writes nothing, so it works in a full store.
   */
  async discard(names: string[]): Promise<void> {
    const purge = (subject: string): Promise<unknown> =>
      this.nats.manager.streams.purge(this.stream, { filter: `${this.subjects}.${subject}` });
    for (const name of names) {
      await this.nats.cleanUp(async () => {
        const info = await this.nats.objects.info(name);
        if (!info) return;
        await purge(`C.${info.nuid}`);
        await purge(
          `M.${Buffer.from(name).toString('base64').replaceAll('+', '-').replaceAll('/', '_')}`,
        );
      });
    }
  }

  discardSaved(stem: string): Promise<void> {
    return this.discard([`${stem}.bin`, `${stem}.json`]);
  }

  /**
   * Deletes all of the model's objects, and the markers that older releases left for deleted ones.
   */
  discardAll(): Promise<void> {
    return this.nats.cleanUp(async () => {
      const start = `${this.subjects}.M.`;
      const { state } = await this.nats.manager.streams.info(this.stream, {
        subjects_filter: `${start}>`,
      });
      const names = Object.keys(state.subjects ?? {}).map((subject) =>
        Buffer.from(subject.slice(start.length), 'base64url').toString(),
      );
      await this.discard(names.filter((name) => name.startsWith(`${this.owner}/`)));
    });
  }
}
