// JSON records in the key-value bucket. Writes are compare-and-set: each names the revision that it
// replaces.

import type { Connection } from './connection.js';
import { API_ERRORS, isApiError } from './errors.js';

export interface Revision<Value> {
  value: Value;
  revision: number;
}

/** Escapes a name for use in a key. A dot would split the NATS subject, and no id contains `=`. */
export function tokenOf(name: string): string {
  return name.replaceAll('.', '=');
}

export function modelKey(id: string): string {
  return `models.${tokenOf(id)}`;
}

export class Registry {
  private readonly stream: string;
  private readonly subjects: string;

  constructor(private readonly nats: Connection) {
    this.stream = `KV_${nats.prefix}-registry`;
    this.subjects = `$KV.${nats.prefix}-registry`;
  }

  async read<Value>(key: string): Promise<Revision<Value> | undefined> {
    const entry = await this.nats.keys.get(key);
    return entry?.operation === 'PUT'
      ? { value: entry.json<Value>(), revision: entry.revision }
      : undefined;
  }

  /**
   * Returns false if another write came first. Pass revision 0 to create a key that must not exist.
   */
  async write(key: string, value: unknown, revision: number): Promise<boolean> {
    try {
      await this.nats.keys.put(key, JSON.stringify(value), { previousSeq: revision });
      return true;
    } catch (error) {
      if (isApiError(error, API_ERRORS.wrongRevision)) return false;
      throw error;
    }
  }

  /**
   * Deletes a key by purging it, because the bucket's own delete leaves a marker for ever. If
   * `revision` is given, any later revision of the key is kept.
   */
  async erase(key: string, revision?: number): Promise<void> {
    await this.nats.manager.streams.purge(this.stream, {
      filter: `${this.subjects}.${key}`,
      seq: revision && revision + 1,
    });
  }

  /** Lists the names one level below a key. */
  async namesUnder(key: string): Promise<string[]> {
    return (await this.keysUnder(key, '*')).map((token) => token.replaceAll('=', '.'));
  }

  /** Lists the tokens one level below a key that have names below them in turn. */
  async foldersUnder(key: string): Promise<string[]> {
    return [...new Set((await this.keysUnder(key, '*.*')).map((rest) => rest.split('.')[0]))];
  }

  /** It asks the stream's leader, so it needs no consumer. */
  private async keysUnder(key: string, pattern: string): Promise<string[]> {
    const start = `${this.subjects}.${key}.`;
    const { state } = await this.nats.manager.streams.info(this.stream, {
      subjects_filter: start + pattern,
    });
    return Object.keys(state.subjects ?? {}).map((subject) => subject.slice(start.length));
  }

  /** In milliseconds, by the server's clock. */
  async createdAt(): Promise<number> {
    return Date.parse((await this.nats.manager.streams.info(this.stream)).created);
  }
}
