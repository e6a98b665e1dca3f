// Keeps model files, and commands too large for a message, in the object store. An object is never
// changed once it is written.
//
// Reading bypasses the client library, whose reader has no backpressure and can buffer a whole object.

import { createHash, randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import type { MsgRequest } from '@nats-io/jetstream';
import type { ObjectInfo } from '@nats-io/obj';
import { asBuffer, readBytes, sourceOf, type ByteSource, type Bytes } from '../../base/bytes.js';
import { LwprError } from '../../base/errors.js';
import { jsonInTurns } from '../json-in-turns.js';
import type { Saved } from '../store.js';
import type { Connection } from './connection.js';
import { ObjectBucket } from './object-bucket.js';

/** How many chunks are requested in parallel. */
const READ_AHEAD = 8;

function damaged(name: string, problem: string): LwprError {
  return new LwprError('LWPR_DAMAGED', `the object ${name} ${problem}`);
}

/** Returns undefined for a name that this service does not give. */
export function partsOfName(name: string): { owner: string; stem: string } | undefined {
  const match = /^(([\da-f-]{36})\/[\da-f-]{36})\.\w+$/.exec(name);
  return match ? { stem: match[1], owner: match[2] } : undefined;
}

export class Objects {
  private readonly bucket: ObjectBucket;

  /** @param owner The prefix of every object name, by which all of a model's objects are found. */
  constructor(
    private readonly nats: Connection,
    private readonly owner: string,
  ) {
    this.bucket = new ObjectBucket(nats);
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

  async has(name: string): Promise<boolean> {
    const info = await this.nats.objects.info(name);
    return info !== null && !info.deleted;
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
    for await (const chunk of this.messagesOn(this.bucket.chunkSubject(info.nuid), info.chunks)) {
      hash.update(chunk);
      size += chunk.length;
      if (size > info.size || (size === info.size && !hash.digest().equals(digest)))
        throw damaged(info.name, 'fails its checksum');
      yield chunk;
    }
    if (size < info.size) throw damaged(info.name, 'is cut off');
  }

  private async *messagesOn(subject: string, count: number): AsyncGenerator<Uint8Array> {
    const { nats, bucket } = this;
    const firstMessageFrom = (seq: number): ReturnType<typeof nats.manager.streams.getMessage> =>
      nats.attempt(() =>
        nats.manager.streams.getMessage(bucket.stream, {
          seq,
          next_by_subj: subject,
        } as MsgRequest),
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

  async discard(names: string[]): Promise<void> {
    for (const name of names) await this.nats.cleanUp(() => this.bucket.discard(name));
  }

  discardSaved(stem: string): Promise<void> {
    return this.discard([`${stem}.bin`, `${stem}.json`]);
  }

  /** Deletes all of the model's objects, and any markers of deleted ones. */
  discardAll(): Promise<void> {
    return this.nats.cleanUp(async () => {
      const names = await this.bucket.names();
      await this.discard(names.filter((name) => name.startsWith(`${this.owner}/`)));
    });
  }
}
