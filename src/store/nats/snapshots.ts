// Named snapshots: a record in the registry, and the model file in the object store.

import { readBytes } from '../../base/bytes.js';
import { hasCode } from '../../base/errors.js';
import { ATTACHMENTS, noSuchSnapshot, snapshotExists } from '../store.js';
import type { AttachmentName, ListedSnapshot, Saved, SnapshotStore } from '../store.js';
import type { Connection } from './connection.js';
import { natsError } from './errors.js';
import { Objects } from './objects.js';
import { tokenOf, type Registry, type Revision } from './registry.js';
import { startWriteLimit } from './write-limit.js';

interface SnapshotRecord {
  stem: string;
  notes: unknown;
}

function objectsOf(stem: string): string[] {
  return ['bin', ...ATTACHMENTS].map((extension) => `${stem}.${extension}`);
}

async function recordsOf(registry: Registry, owner: string): Promise<Map<string, SnapshotRecord>> {
  const folder = `snapshots.${owner}`;
  const records = new Map<string, SnapshotRecord>();
  for (const name of await registry.namesUnder(folder)) {
    const record = await registry.read<SnapshotRecord>(`${folder}.${tokenOf(name)}`);
    if (record) records.set(name, record.value);
  }
  return records;
}

export async function snapshotStems(registry: Registry, owner: string): Promise<string[]> {
  return [...(await recordsOf(registry, owner)).values()].map(({ stem }) => stem);
}

/** Erases the records of all of a model's snapshots. Their objects stay. */
export function eraseSnapshots(registry: Registry, owner: string): Promise<void> {
  return registry.erase(`snapshots.${owner}.*`);
}

export class NatsSnapshots implements SnapshotStore {
  constructor(
    private readonly nats: Connection,
    private readonly registry: Registry,
    private readonly ownerOf: (id: string) => Promise<string>,
  ) {}

  /** Runs `work` with a snapshot's registry key and its model's objects. */
  private withSnapshot<Result>(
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

  list(id: string): Promise<Map<string, ListedSnapshot>> {
    return this.nats.attempt(async () => {
      const records = await recordsOf(this.registry, await this.ownerOf(id));
      const listed = new Map<string, ListedSnapshot>();
      for (const [name, { notes, stem }] of records) {
        listed.set(name, {
          notes,
          bytes: (await this.nats.objects.info(`${stem}.bin`))?.size ?? 0,
        });
      }
      return listed;
    });
  }

  save(
    id: string,
    name: string,
    { file, notes }: Saved,
    attachments: Record<AttachmentName, Uint8Array>,
  ): Promise<void> {
    return this.withSnapshot(id, name, async (key, objects) => {
      const checkInTime = startWriteLimit();
      const stem = await objects.put(file, '.bin');
      try {
        for (const one of ATTACHMENTS) await objects.put(attachments[one], `.${one}`, stem);
        checkInTime();
        if (!(await this.registry.write(key, { stem, notes } satisfies SnapshotRecord, 0)))
          throw snapshotExists(id, name);
      } catch (error) {
        // If NATS did not answer, the record may have been written, so its objects must be kept.
        if (!hasCode(natsError(error), 'LWPR_STORE_UNAVAILABLE'))
          await objects.discard(objectsOf(stem));
        throw error;
      }
    });
  }

  read(id: string, name: string): Promise<Saved> {
    return this.withSnapshot(id, name, async (key, objects) => {
      const { stem, notes } = (await this.existing(id, name, key)).value;
      return { file: await objects.get(`${stem}.bin`), notes };
    });
  }

  readAttachment(
    id: string,
    name: string,
    attachment: AttachmentName,
  ): Promise<Uint8Array | undefined> {
    return this.withSnapshot(id, name, async (key, objects) => {
      const { stem } = (await this.existing(id, name, key)).value;
      try {
        return await readBytes(await objects.get(`${stem}.${attachment}`));
      } catch (error) {
        if (hasCode(error, 'LWPR_DAMAGED')) return undefined;
        throw error;
      }
    });
  }

  remove(id: string, name: string): Promise<void> {
    return this.withSnapshot(id, name, async (key, objects) => {
      const { value, revision } = await this.existing(id, name, key);
      await this.registry.erase(key, revision);
      await objects.discard(objectsOf(value.stem));
    });
  }
}
