// The snapshots that users take of a model, and roll it back to.

import { randomUUID } from 'node:crypto';
import type { ByteSource } from '../../base/bytes.js';
import { checkLimit } from '../../base/limits.js';
import type { ExtraState } from '../../lwpr/engine/learner.js';
import type { ModelDescription } from '../../lwpr/summary.js';
import type { Dependencies } from '../dependencies.js';
import { withMark } from '../history/history.js';
import type { ModelCache } from '../cache/model-cache.js';
import type { ModelInstaller } from '../cache/model-installer.js';
import { currentNotes } from '../migration.js';
import { openSaved } from '../loaded/model-state.js';
import { packAttachments, readAttachment } from './snapshot-attachments.js';

export interface Snapshot {
  name: string;
  nData: number;
  createdAt: string;
  bytes: number;
}

/** What a snapshot has beside its model file. It is stored as JSON. */
interface SnapshotNotes {
  createdAt: string;
  supplement: ExtraState;
}

/** Runs work with the lock of a model that exists. */
type WithLock = <Result>(id: string, work: () => Promise<Result>) => Promise<Result>;

function snapshotOf(
  name: string,
  { createdAt, supplement }: SnapshotNotes,
  bytes: number,
): Snapshot {
  return { name, nData: supplement.nData, createdAt, bytes };
}

export class Snapshots {
  constructor(
    private readonly withLock: WithLock,
    private readonly cache: ModelCache,
    private readonly installer: ModelInstaller,
    private readonly dependencies: Dependencies,
  ) {}

  /** @param name By default, one is made from the time. */
  take(id: string, name?: string): Promise<Snapshot> {
    const { store, pool, limits } = this.dependencies;
    return this.withLock(id, async () => {
      const count = (await store.snapshots.list(id)).size + 1;
      checkLimit(limits, 'maxSnapshots', count, 'snapshots of one model');
      await this.cache.useLocked(id, (model) => model.catchUp());
      const { learner, ...attachments } = await this.cache.useLocked(id, (model) => model.copy());
      const notes: SnapshotNotes = {
        createdAt: new Date().toISOString(),
        supplement: learner.extraState,
      };
      name ??= `${notes.createdAt.replace(/[-:]|\..*/g, '')}-${randomUUID().slice(0, 8)}`;
      const file = pool.files.binaryFile(learner, 'binary');
      try {
        await store.snapshots.save(id, name, { file, notes }, packAttachments(attachments));
      } finally {
        pool.release(learner);
      }
      return snapshotOf(name, notes, file.size);
    });
  }

  /** The oldest first. */
  list(id: string): Promise<Snapshot[]> {
    return this.withLock(id, async () => {
      const stored = [...(await this.dependencies.store.snapshots.list(id))];
      const snapshots = stored.map(([name, { notes, bytes }]) =>
        snapshotOf(name, notes as SnapshotNotes, bytes),
      );
      return snapshots.sort((a, b) => a.createdAt.localeCompare(b.createdAt));
    });
  }

  file(id: string, name: string): Promise<ByteSource> {
    return this.withLock(
      id,
      async () => (await this.dependencies.store.snapshots.read(id, name)).file,
    );
  }

  delete(id: string, name: string): Promise<void> {
    return this.withLock(id, () => this.dependencies.store.snapshots.remove(id, name));
  }

  restore(id: string, name: string): Promise<ModelDescription> {
    const { store, pool } = this.dependencies;
    return this.withLock(id, async () => {
      const { file, notes: stored } = await store.snapshots.read(id, name);
      const notes = currentNotes(stored as SnapshotNotes);
      const history = withMark(await readAttachment(store, id, name, 'history'), {
        nData: notes.supplement.nData,
        kind: 'restore',
        names: [name],
      });
      const learner = await openSaved(pool, file, notes.supplement);
      return this.installer.overwrite(id, learner, history, name);
    });
  }
}
