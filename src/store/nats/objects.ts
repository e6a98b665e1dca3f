// Model files, and commands too large for a message, in the object store. None is ever changed.

import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { LwprError, messageOf } from '../../errors.js';
import type { Saved } from '../store.js';
import type { Connection } from './connection.js';

/** The client waits for ever on a server that dies in a transfer. */
const PATIENCE = { ms: 4000, msPerByte: 1 / 5000 };
const ATTEMPTS = 4;

export class Objects {
  /** @param owner Starts every name, so that all of a model's objects can be found. */
  constructor(
    private readonly nats: Connection,
    private readonly owner: string,
  ) {}

  async put(
    bytes: Uint8Array,
    extension: string,
    stem = `${this.owner}/${randomUUID()}`,
  ): Promise<string> {
    await this.nats.objects.putBlob({ name: stem + extension }, bytes);
    return stem;
  }

  async get(name: string): Promise<Uint8Array> {
    const { objects } = this.nats;
    for (let attempt = 1; ; attempt++) {
      const info = await objects.info(name);
      if (!info || info.deleted)
        throw new LwprError('LWPR_DAMAGED', `the object ${name} is missing`);
      try {
        const timeout = sleep(PATIENCE.ms + PATIENCE.msPerByte * info.size, null, { ref: false });
        const bytes = await Promise.race([objects.getBlob(name), timeout]);
        if (bytes) return bytes;
        throw new Error('timeout');
      } catch (error) {
        if (/digest/i.test(messageOf(error)))
          throw new LwprError('LWPR_DAMAGED', `the object ${name} fails its checksum`);
        if (attempt === ATTEMPTS) throw error;
      }
    }
  }

  /** Returns the stem of two objects: the plain model file, and its notes. */
  async putSaved({ file, notes }: Saved): Promise<string> {
    return this.put(Buffer.from(JSON.stringify(notes)), '.json', await this.put(file, '.bin'));
  }

  async getNotes(stem: string): Promise<unknown> {
    return JSON.parse(Buffer.from(await this.get(`${stem}.json`)).toString()) as unknown;
  }

  async getSaved(stem: string): Promise<Saved> {
    return { notes: await this.getNotes(stem), file: await this.get(`${stem}.bin`) };
  }

  async discard(names: string[]): Promise<void> {
    for (const name of names) await this.nats.tidy(() => this.nats.objects.delete(name));
  }

  discardSaved(stem: string): Promise<void> {
    return this.discard([`${stem}.bin`, `${stem}.json`]);
  }

  discardAll(): Promise<void> {
    return this.nats.tidy(async () => {
      const all = await Promise.race([
        this.nats.objects.list(),
        sleep(PATIENCE.ms, [], { ref: false }),
      ]);
      await this.discard(
        all.map(({ name }) => name).filter((name) => name.startsWith(`${this.owner}/`)),
      );
    });
  }
}
