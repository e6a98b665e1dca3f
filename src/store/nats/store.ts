// Models in NATS JetStream, which supplies the order, the replication and the failover.

import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import { hasCode } from '../../errors.js';
import { modelExists, noSuchModel } from '../store.js';
import type { CommandBytes, Journal, Replayer, Store } from '../store.js';
import { Connection, type NatsOptions } from './connection.js';
import { History, type ModelRecord } from './history.js';
import { NatsJournal } from './journal.js';
import { Kind, newMessage } from './messages.js';
import { Registry, tokenOf, type Revision } from './registry.js';
import { NatsSnapshots } from './snapshots.js';

const FORMAT = 1;

function keyOf(id: string): string {
  return `models.${tokenOf(id)}`;
}

export class NatsStore implements Store {
  readonly isShared = true;
  readonly snapshots: NatsSnapshots;
  private readonly registry: Registry;

  private constructor(private readonly nats: Connection) {
    this.registry = new Registry(nats);
    this.snapshots = new NatsSnapshots(
      nats,
      this.registry,
      async (id) => (await this.recordOf(id)).value.owner,
    );
  }

  static async open(options: NatsOptions, log: Logger): Promise<NatsStore> {
    const store = new NatsStore(await Connection.open(options, log));
    try {
      await store.registry.write('format', FORMAT, 0);
      const format = (await store.registry.read<number>('format'))?.value;
      if (format !== FORMAT)
        throw new Error(
          `its models have format ${format}, and this release reads format ${FORMAT}`,
        );
      return store;
    } catch (error) {
      await store.close();
      throw error;
    }
  }

  private async recordOf(id: string): Promise<Revision<ModelRecord>> {
    const record = await this.registry.read<ModelRecord>(keyOf(id));
    if (record) return record;
    throw noSuchModel(id);
  }

  private historyOf(id: string, record: ModelRecord): History {
    return new History(id, record, this.nats, this.registry);
  }

  ids(): Promise<string[]> {
    return this.nats.attempt(() => this.registry.namesUnder('models'));
  }

  async count(): Promise<number> {
    return (await this.ids()).length;
  }

  has(id: string): Promise<boolean> {
    return this.nats.attempt(async () => (await this.registry.read(keyOf(id))) !== undefined);
  }

  /** The journal is whole before the registry names it, so a model exists whole or not at all. */
  create(id: string, first: CommandBytes, overDamaged = false): Promise<Journal> {
    return this.nats.attempt(async () => {
      const old = overDamaged ? await this.recordOf(id) : undefined;
      const stream = randomUUID();
      const record: ModelRecord = { stream, owner: old?.value.owner ?? stream };
      const history = this.historyOf(id, record);
      const undo = async (): Promise<void> => {
        await history.discard();
        if (!old) await history.objects.discardAll();
      };
      await history.begin(first).catch(async (error: unknown) => {
        await undo();
        throw error;
      });
      if (await this.registry.write(keyOf(id), record, old?.revision ?? 0)) {
        // A node that still holds the damaged model must not go on teaching it.
        if (old)
          await this.nats.tidy(() => this.historyOf(id, old.value).publish(newMessage(Kind.end)));
        return new NatsJournal(history, 1);
      }
      await undo();
      throw modelExists(id);
    });
  }

  open(id: string, replayer: Replayer): Promise<Journal> {
    return this.nats.attempt(async () => {
      const record = await this.recordOf(id);
      const history = this.historyOf(id, record.value);
      try {
        return new NatsJournal(history, await history.replay(replayer));
      } catch (error) {
        // A node that died while deleting it has left this much to do.
        if (history.hasEnded) await this.forget(id, record);
        throw error;
      }
    });
  }

  peek(id: string): Promise<unknown> {
    const read = async (): Promise<unknown> =>
      this.historyOf(id, (await this.recordOf(id)).value).currentNotes();
    return this.nats.attempt(read).catch(() => undefined); // opening the model will tell what is wrong
  }

  /** The end is a message like any other, so a sample is either learned before it or refused. */
  remove(id: string): Promise<void> {
    return this.nats.attempt(async () => {
      const record = await this.recordOf(id);
      const history = this.historyOf(id, record.value);
      try {
        await history.extent();
        await history.publish(newMessage(Kind.end));
      } catch (error) {
        if (!hasCode(error, 'LWPR_MODEL_NOT_FOUND')) throw error;
      }
      await this.forget(id, record);
    });
  }

  private async forget(id: string, { value, revision }: Revision<ModelRecord>): Promise<void> {
    const history = this.historyOf(id, value);
    await this.registry.erase(keyOf(id), revision);
    await history.discard();
    await this.nats.tidy(() => this.registry.erase(`snapshots.${value.owner}.*`));
    await history.objects.discardAll();
  }

  async check(): Promise<void> {
    await this.nats.attempt(() => this.nats.keys.put('probe', 'true'));
  }

  close(): Promise<void> {
    return this.nats.core.close();
  }
}
