// Models in NATS JetStream, which supplies the order, the replication and the failover.

import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import { LwprError, hasCode } from '../../base/errors.js';
import { STORE_FORMAT, checkFormat, modelExists, noSuchModel } from '../store.js';
import type { CommandBytes, Journal, Remnant, Replayer, Store } from '../store.js';
import type { Checkpoint } from './checkpoint-list.js';
import { Collector, type CollectorTiming } from './collector.js';
import { Connection, type NatsOptions } from './connection.js';
import { natsError } from './errors.js';
import { ModelStorage, type ModelRecord } from './model-storage.js';
import { NatsJournal } from './journal.js';
import { LeftoverSearch } from './leftovers.js';
import { Kind, newMessage } from './messages.js';
import { Registry, modelKey, type Revision } from './registry.js';
import { NatsSnapshots, eraseSnapshots } from './snapshots.js';
import { startWriteLimit } from './write-limit.js';

export class NatsStore implements Store {
  readonly isShared = true;
  readonly snapshots: NatsSnapshots;
  readonly collector: Collector;
  private readonly registry: Registry;

  private constructor(
    private readonly nats: Connection,
    timing?: CollectorTiming,
  ) {
    this.registry = new Registry(nats);
    this.snapshots = new NatsSnapshots(
      nats,
      this.registry,
      async (id) => (await this.recordOf(id)).value.owner,
    );
    const search = new LeftoverSearch(nats, this.registry);
    this.collector = new Collector(nats, () => search.find(), timing);
  }

  static async open(
    options: NatsOptions,
    log: Logger,
    timing?: CollectorTiming,
  ): Promise<NatsStore> {
    const store = new NatsStore(await Connection.open(options, log), timing);
    try {
      await store.claimFormat();
      store.collector.start();
      return store;
    } catch (error) {
      await store.close();
      throw error;
    }
  }

  /** Marks JetStream with this release's format. Throws if it has a newer one. */
  private claimFormat(): Promise<void> {
    return this.nats.attempt(async () => {
      // Read before writing, so that a node can start again on a full JetStream, and let users free space.
      for (;;) {
        const { value = 0, revision = 0 } = (await this.registry.read<number>('format')) ?? {};
        checkFormat('its models have', value);
        if (value === STORE_FORMAT) return;
        if (await this.registry.write('format', STORE_FORMAT, revision)) return;
      }
    });
  }

  private async recordOf(id: string): Promise<Revision<ModelRecord>> {
    const record = await this.registry.read<ModelRecord>(modelKey(id));
    if (record) return record;
    throw noSuchModel(id);
  }

  private storageOf(id: string, record: ModelRecord): ModelStorage {
    return new ModelStorage(id, record, this.nats, this.registry);
  }

  ids(): Promise<string[]> {
    return this.nats.attempt(() => this.registry.namesUnder('models'));
  }

  async count(): Promise<number> {
    return (await this.ids()).length;
  }

  has(id: string): Promise<boolean> {
    return this.nats.attempt(async () => (await this.registry.read(modelKey(id))) !== undefined);
  }

  create(id: string, first: CommandBytes, overDamaged = false): Promise<Journal> {
    return this.nats.attempt(async () =>
      this.startStream(id, first, overDamaged ? await this.recordOf(id) : undefined),
    );
  }

  /**
   * Creates a new stream for the model, replacing the record `old` if one is given. The stream is
   * written before the registry points to it, so a half-created model is never visible.
   */
  private async startStream(
    id: string,
    first: CommandBytes | Checkpoint,
    old?: Revision<ModelRecord>,
  ): Promise<Journal> {
    const stream = randomUUID();
    const record: ModelRecord = {
      stream,
      owner: old?.value.owner ?? stream,
      formerStreams: old && [...(old.value.formerStreams ?? []), old.value.stream],
    };
    const storage = this.storageOf(id, record);
    let mayBeRegistered = false;
    try {
      const checkInTime = startWriteLimit();
      const end = await storage.begin(first);
      checkInTime();
      mayBeRegistered = true;
      if (!(await this.registry.write(modelKey(id), record, old?.revision ?? 0)))
        throw modelExists(id);
      // End the old stream, so that a node that still has the damaged model stops updating it.
      if (old)
        await this.nats.cleanUp(() =>
          this.storageOf(id, old.value).stream.publish(newMessage(Kind.end)),
        );
      return new NatsJournal(storage, end);
    } catch (error) {
      // If NATS did not answer, the record may have been written, so its stream must be kept.
      if (mayBeRegistered && hasCode(natsError(error), 'LWPR_STORE_UNAVAILABLE')) throw error;
      await storage.discard();
      if (!old) await storage.objects.discardAll();
      throw error;
    }
  }

  open(id: string, replayer: Replayer): Promise<Journal> {
    return this.nats.attempt(async () => {
      const record = await this.recordOf(id);
      const storage = this.storageOf(id, record.value);
      let hasReplayedCommand = false;
      try {
        const end = await storage.replay((entry) => {
          hasReplayedCommand ||= 'command' in entry;
          return replayer(entry);
        });
        return new NatsJournal(storage, end);
      } catch (error) {
        if (!hasCode(error, 'LWPR_DAMAGED', 'LWPR_MODEL_NOT_FOUND')) throw error;
        if ((await this.recordOf(id)).revision !== record.revision)
          throw new LwprError(
            'LWPR_BEHIND',
            `model '${id}' was replaced while it loaded; try again`,
          );
        if (storage.hasEnded) {
          // A node died while deleting the model, so finish the deletion.
          await this.deleteStoredData(id, record);
          throw error;
        }
        if (hasCode(error, 'LWPR_MODEL_NOT_FOUND'))
          throw new LwprError('LWPR_DAMAGED', 'its stream is gone');
        if (!storage.checkpoints.orphan || hasReplayedCommand) throw error;
        // JetStream lost the journal but kept a checkpoint, so start a new journal from that.
        await this.startStream(id, storage.checkpoints.orphan, record).catch((failure: unknown) => {
          if (!hasCode(failure, 'LWPR_MODEL_EXISTS')) throw failure; // else another node was first
        });
        return this.open(id, replayer);
      }
    });
  }

  salvage(id: string, visit: (remnant: Remnant) => Promise<void>): Promise<void> {
    return this.nats.attempt(async () =>
      this.storageOf(id, (await this.recordOf(id)).value).salvage(visit),
    );
  }

  peek(id: string): Promise<unknown> {
    const read = async (): Promise<unknown> =>
      this.storageOf(id, (await this.recordOf(id)).value).checkpoints.currentNotes();
    return this.nats.attempt(read).catch(() => undefined); // opening the model will tell what is wrong
  }

  /**
   * Deletes a model by first appending an end message to its stream. That orders the deletion among
   * the updates, so each sample is either learned before it or refused.
   */
  remove(id: string): Promise<void> {
    return this.nats.attempt(async () => {
      const record = await this.recordOf(id);
      const storage = this.storageOf(id, record.value);
      try {
        await storage.stream.extent();
        await storage.stream.publish(newMessage(Kind.end));
      } catch (error) {
        // A full JetStream needs no end message: it refuses samples too, and other nodes soon find
        // that the stream is gone.
        if (!hasCode(natsError(error), 'LWPR_MODEL_NOT_FOUND', 'LWPR_DISK_FULL')) throw error;
      }
      await this.deleteStoredData(id, record);
    });
  }

  /** Deletes the model's record, and then its streams, snapshots and objects. */
  private async deleteStoredData(
    id: string,
    { value, revision }: Revision<ModelRecord>,
  ): Promise<void> {
    const storage = this.storageOf(id, value);
    await this.registry.erase(modelKey(id), revision);
    for (const stream of [value.stream, ...(value.formerStreams ?? [])])
      await this.storageOf(id, { ...value, stream }).discard();
    await this.nats.cleanUp(() => eraseSnapshots(this.registry, value.owner));
    await storage.objects.discardAll();
  }

  async check(): Promise<void> {
    await this.nats.attempt(() => this.nats.keys.put('probe', 'true'));
  }

  close(): Promise<void> {
    this.collector.stop();
    return this.nats.core.close();
  }
}
