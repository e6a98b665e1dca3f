// Lists and deletes what the object store holds, of all models.
//
// It bypasses the client library, whose delete leaves a marker for ever, and fails when the store is
// full. Purging writes nothing.

import type { Connection } from './connection.js';

/** An object is chunks on the subject `C.ID`, and then a description on `M.NAME` that has the id. */
export class ObjectBucket {
  readonly stream: string;
  private readonly subjects: string;

  constructor(private readonly nats: Connection) {
    this.stream = `OBJ_${nats.prefix}-objects`;
    this.subjects = `$O.${nats.prefix}-objects`;
  }

  chunkSubject(id: string): string {
    return `${this.subjects}.C.${id}`;
  }

  private async tokensUnder(kind: 'C' | 'M'): Promise<string[]> {
    const start = `${this.subjects}.${kind}.`;
    const { state } = await this.nats.manager.streams.info(this.stream, {
      subjects_filter: `${start}>`,
    });
    return Object.keys(state.subjects ?? {}).map((subject) => subject.slice(start.length));
  }

  /** They include any markers of deleted objects. */
  async names(): Promise<string[]> {
    return (await this.tokensUnder('M')).map((token) => Buffer.from(token, 'base64url').toString());
  }

  /** The ids of chunks without a description: their object is being written, or was never finished. */
  async unfinished(): Promise<string[]> {
    const ids = new Set(await this.tokensUnder('C'));
    for (const name of await this.names()) {
      const info = await this.nats.objects.info(name);
      if (info) ids.delete(info.nuid);
    }
    return [...ids];
  }

  async discardChunks(id: string): Promise<void> {
    await this.nats.manager.streams.purge(this.stream, { filter: this.chunkSubject(id) });
  }

  async discard(name: string): Promise<void> {
    const info = await this.nats.objects.info(name);
    if (!info) return;
    await this.discardChunks(info.nuid);
    const token = Buffer.from(name).toString('base64').replaceAll('+', '-').replaceAll('/', '_');
    await this.nats.manager.streams.purge(this.stream, { filter: `${this.subjects}.M.${token}` });
  }
}
