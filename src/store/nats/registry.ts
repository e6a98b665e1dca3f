// JSON records in the key-value bucket. Each write names the revision that it replaces.

import type { Connection } from './connection.js';
import { API_ERRORS, isApiError } from './errors.js';

export interface Revision<Value> {
  value: Value;
  revision: number;
}

/** A dot would split a subject, and `=` is in no id. */
export function tokenOf(name: string): string {
  return name.replaceAll('.', '=');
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

  /** Returns false if another write came first. Revision 0 is that of a key that is absent. */
  async write(key: string, value: unknown, revision: number): Promise<boolean> {
    try {
      await this.nats.keys.put(key, JSON.stringify(value), { previousSeq: revision });
      return true;
    } catch (error) {
      if (isApiError(error, API_ERRORS.wrongRevision)) return false;
      throw error;
    }
  }

  /** The bucket's own delete leaves a marker for ever. A later revision survives this. */
  async erase(key: string, revision?: number): Promise<void> {
    await this.nats.manager.streams.purge(this.stream, {
      filter: `${this.subjects}.${key}`,
      seq: revision && revision + 1,
    });
  }

  /** The names one level below a key, asked of the leader, which needs no consumer. */
  async namesUnder(key: string): Promise<string[]> {
    const start = `${this.subjects}.${key}.`;
    const { state } = await this.nats.manager.streams.info(this.stream, {
      subjects_filter: `${start}*`,
    });
    return Object.keys(state.subjects ?? {}).map((subject) =>
      subject.slice(start.length).replaceAll('=', '.'),
    );
  }
}
