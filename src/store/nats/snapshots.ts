// Named snapshots: a record in the registry, and the model file in the object store.

import { noSuchSnapshot, snapshotExists, type Saved, type SnapshotShelf } from '../store.js';
import type { Connection } from './connection.js';
import { Objects } from './objects.js';
import { tokenOf, type Registry, type Revision } from './registry.js';

interface SnapshotRecord {
  stem: string;
  notes: unknown;
}

export class NatsSnapshots implements SnapshotShelf {
  constructor(
    private readonly nats: Connection,
    private readonly registry: Registry,
    private readonly ownerOf: (id: string) => Promise<string>,
  ) {}

  /** Runs work on one snapshot's key. */
  private on<Result>(
    id: string,
    name: string,
    work: (key: string, objects: Objects) => Promise<Result>,
  ): Promise<Result> {
    return this.nats.attempt(async () => {
      const owner = await this.ownerOf(id);
      return work(`snapshots.${owner}.${tokenOf(name)}`, new Objects(this.nats, owner));
    });
  }

  private async existing(id: string, name: string, key: string): Promise<Revision<SnapshotRecord>> {
    const record = await this.registry.read<SnapshotRecord>(key);
    if (record) return record;
    throw noSuchSnapshot(id, name);
  }

  list(id: string): Promise<Map<string, unknown>> {
    return this.nats.attempt(async () => {
      const folder = `snapshots.${await this.ownerOf(id)}`;
      const notes = new Map<string, unknown>();
      for (const name of await this.registry.namesUnder(folder)) {
        const record = await this.registry.read<SnapshotRecord>(`${folder}.${tokenOf(name)}`);
        if (record) notes.set(name, record.value.notes);
      }
      return notes;
    });
  }

  save(id: string, name: string, { file, notes }: Saved): Promise<void> {
    return this.on(id, name, async (key, objects) => {
      const stem = await objects.put(file, '.bin');
      if (await this.registry.write(key, { stem, notes } satisfies SnapshotRecord, 0)) return;
      await objects.discard([`${stem}.bin`]);
      throw snapshotExists(id, name);
    });
  }

  read(id: string, name: string): Promise<Saved> {
    return this.on(id, name, async (key, objects) => {
      const { stem, notes } = (await this.existing(id, name, key)).value;
      return { file: await objects.get(`${stem}.bin`), notes };
    });
  }

  remove(id: string, name: string): Promise<void> {
    return this.on(id, name, async (key, objects) => {
      const { value, revision } = await this.existing(id, name, key);
      await this.registry.erase(key, revision);
      await objects.discard([`${value.stem}.bin`]);
    });
  }
}
