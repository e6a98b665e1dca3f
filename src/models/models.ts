// The registry of models: everything that the service does, whichever way a request came in.

import { randomUUID } from 'node:crypto';
import type { ByteSource, ByteStream } from '../bytes.js';
import { LwprError, hasCode, messageOf } from '../errors.js';
import type { FileFormat } from '../formats/index.js';
import { checkDimensions, checkLimit } from '../limits.js';
import { Lwpr } from '../lwpr/lwpr.js';
import type { Supplement } from '../lwpr/model-exchange.js';
import type { LwprOptions } from '../lwpr/settings.js';
import type { Pool } from '../pool/pool.js';
import { modelExists, noSuchModel, type Saved, type Store } from '../store/store.js';
import { Backlog } from './backlog.js';
import type { ControlCommand } from './commands.js';
import { isSummary, type Description } from '../lwpr/summary.js';
import { LoadedModel, type Surroundings } from './loaded-model.js';
import { openSaved, type CheckpointNotes } from './model-state.js';
import { Residents } from './residents.js';
import { packKeys, salvageKeys, unpackKeys } from './salvage.js';

export type ModelsOptions = Omit<Surroundings, 'backlogs' | 'expectMemory'>;

type Replacement = Extract<ControlCommand, { op: 'replace' }>;

export interface Listing {
  models: Description[];
  /** Models that are stored and cannot be opened, if there are any. */
  unavailable?: { id: string; message: string }[];
}

export interface Snapshot {
  name: string;
  nData: number;
  createdAt: string;
}

interface SnapshotNotes {
  createdAt: string;
  supplement: Supplement;
}

export class Models {
  readonly residents: Residents;
  readonly surroundings: Surroundings;
  private readonly pool: Pool;
  private readonly store: Store;
  private requests = 0;
  /** Models being created, which count toward the limit already. */
  private arriving = 0;
  private onDrained?: () => void;
  isClosing = false;

  constructor(options: ModelsOptions) {
    const backlog = (label: string): Backlog =>
      new Backlog(label, options.limits.totalQueueBytes, '--total-queue-bytes');
    this.surroundings = {
      ...options,
      backlogs: { updates: backlog('updates'), predictions: backlog('predictions') },
      expectMemory: () => this.residents.expectMemory(),
    };
    this.residents = new Residents(this.surroundings);
    this.pool = options.pool;
    this.store = options.store;
  }

  private async expectFree(id: string, mend?: string): Promise<void> {
    if (await this.store.has(id)) throw modelExists(id, mend);
  }

  expectOpen(): void {
    if (this.isClosing)
      throw new LwprError('LWPR_SHUTTING_DOWN', 'the service is stopping; try again shortly');
  }

  /** Work that `close` waits for. */
  private async accepted<Result>(work: () => Promise<Result>): Promise<Result> {
    this.expectOpen();
    this.requests++;
    try {
      return await work();
    } finally {
      if (--this.requests === 0) this.onDrained?.();
    }
  }

  private inTurn<Result>(id: string, work: () => Promise<Result>): Promise<Result> {
    return this.residents.turns.run(id, work);
  }

  /** Loads the model if need be, and keeps it loaded while `action` runs. */
  use<Result>(id: string, action: (model: LoadedModel) => Promise<Result>): Promise<Result> {
    return this.accepted(() => this.residents.use(id, action));
  }

  /** The same after catching up with the store, which may show that the model must load anew. */
  async useCurrent<Result>(
    id: string,
    action: (model: LoadedModel) => Promise<Result>,
  ): Promise<Result> {
    if (this.store.isShared) await this.use(id, (model) => model.catchUp());
    return this.use(id, action);
  }

  list(): Promise<Listing> {
    return this.accepted(async () => {
      const listing: Listing = { models: [] };
      for (const id of (await this.store.ids()).sort()) {
        try {
          listing.models.push(await this.glance(id));
        } catch (error) {
          if (!(error instanceof LwprError)) throw error;
          if (hasCode(error, 'LWPR_MODEL_NOT_FOUND')) continue; // deleted meanwhile
          (listing.unavailable ??= []).push({ id, message: messageOf(error) });
        }
      }
      return listing;
    });
  }

  /** Describes a model without loading it, where its checkpoint is current. */
  private async glance(id: string): Promise<Description> {
    const notes = this.residents.has(id)
      ? undefined
      : await this.inTurn(id, () => this.store.peek(id));
    const summary = (notes as CheckpointNotes | undefined)?.summary;
    if (isSummary(summary)) return { id, ...summary };
    const wasLoaded = this.residents.has(id);
    const description = await this.residents.use(id, async (model) =>
      (await model.catchUp()).describe(),
    );
    // Loaded, it would learn every sample that goes to other nodes.
    if (this.store.isShared && !wasLoaded) await this.residents.dismiss(id);
    return description;
  }

  /** In a turn. */
  private async install(
    id: string,
    command: ControlCommand,
    overDamaged = false,
  ): Promise<Description> {
    const built = command.built as Lwpr;
    const arriving = ++this.arriving;
    try {
      if (!overDamaged)
        checkLimit(
          this.surroundings.limits,
          'maxModels',
          arriving + (await this.store.count()),
          'models',
        );
      await this.residents.makeRoom(built.memoryBytes);
      const model = await LoadedModel.create(id, command, this.surroundings, overDamaged);
      // Another node may have deleted a model of this id that is still loaded here.
      await this.residents.unload(id, { save: false });
      this.residents.admit(model);
    } catch (error) {
      this.pool.release(built);
      throw error;
    } finally {
      this.arriving--;
    }
    return this.residents.useInTurn(id, (model) => model.describe());
  }

  /** In a turn. A damaged model gives way too, since that is how it is mended. */
  private async overwrite(
    id: string,
    command: Replacement,
    snapshot?: string,
  ): Promise<Description> {
    try {
      await this.residents.makeRoom(
        (command.built as Lwpr).memoryBytes - this.residents.bytesOf(id),
      );
      return await this.residents.useInTurn(id, (model) => model.replace(command));
    } catch (error) {
      if (hasCode(error, 'LWPR_DAMAGED') && !this.residents.has(id)) {
        const packed = snapshot && (await this.store.snapshots.readKeys(id, snapshot));
        const keys = await salvageKeys(this.store, id, unpackKeys(packed || undefined));
        return this.install(id, { ...command, keys }, true);
      }
      if (command.built) this.pool.release(command.built);
      throw error;
    }
  }

  private replacement(built: Lwpr): Replacement {
    return {
      op: 'replace',
      supplement: built.supplement,
      file: this.pool.binaryFile(built),
      built,
    };
  }

  create(id: string = randomUUID(), options: LwprOptions): Promise<Description> {
    return this.accepted(() =>
      this.inTurn(id, async () => {
        await this.expectFree(id);
        checkDimensions(options, this.surroundings.limits);
        const built = new Lwpr(options);
        return this.install(id, { op: 'create', settings: built.settings, built });
      }),
    );
  }

  import(
    id: string,
    file: ByteStream,
    overwrite: boolean,
  ): Promise<Description & { warnings: string[] }> {
    return this.accepted(async () => {
      if (!overwrite) await this.expectFree(id, 'add ?overwrite=true to replace it');
      const { model, warnings } = await this.pool.read(file, this.surroundings.limits);
      const command = this.replacement(model);
      const place = async (): Promise<Description> =>
        overwrite && (await this.store.has(id))
          ? this.overwrite(id, command)
          : this.install(id, command);
      return { ...(await this.inTurn(id, place)), warnings };
    });
  }

  /** The file of a copy, which the caller must release once it has stopped reading. */
  async export(id: string, format: FileFormat): Promise<ByteStream & { release(): void }> {
    const copy = await this.useCurrent(id, (model) => model.copy());
    return {
      size: format === 'binary' ? copy.fileSize : undefined,
      chunks: () => this.pool.fileChunks(copy, format),
      release: () => this.pool.release(copy),
    };
  }

  duplicate(source: string, id: string = randomUUID()): Promise<Description> {
    return this.accepted(async () => {
      if (!(await this.store.has(source))) throw noSuchModel(source);
      await this.expectFree(id);
      const command = this.replacement(await this.residents.use(source, (model) => model.copy()));
      return this.inTurn(id, () => this.install(id, command));
    });
  }

  /** Work on a model that exists, apart from all other such work on it. */
  private exclusively<Result>(id: string, work: () => Promise<Result>): Promise<Result> {
    return this.accepted(() =>
      this.inTurn(id, async () => {
        if (!(await this.store.has(id))) throw noSuchModel(id);
        return work();
      }),
    );
  }

  delete(id: string): Promise<void> {
    return this.exclusively(id, async () => {
      await this.residents.unload(id, { save: false });
      await this.store.remove(id);
    });
  }

  takeSnapshot(id: string, name?: string): Promise<Snapshot> {
    return this.exclusively(id, async () => {
      checkLimit(
        this.surroundings.limits,
        'maxSnapshots',
        (await this.store.snapshots.list(id)).size + 1,
        'snapshots of one model',
      );
      const { copy, keys } = await this.residents.useInTurn(id, (model) => model.copyWithKeys());
      const notes: SnapshotNotes = {
        createdAt: new Date().toISOString(),
        supplement: copy.supplement,
      };
      name ??= `${notes.createdAt.replace(/[-:]|\..*/g, '')}-${randomUUID().slice(0, 8)}`;
      await this.store.snapshots
        .save(id, name, { file: this.pool.binaryFile(copy), notes }, packKeys(keys))
        .finally(() => this.pool.release(copy));
      return snapshotOf(name, notes);
    });
  }

  /** The oldest first. */
  listSnapshots(id: string): Promise<Snapshot[]> {
    return this.exclusively(id, async () => {
      const stored = [...(await this.store.snapshots.list(id))];
      const snapshots = stored.map(([name, notes]) => snapshotOf(name, notes as SnapshotNotes));
      return snapshots.sort((a, b) => a.createdAt.localeCompare(b.createdAt));
    });
  }

  snapshotFile(id: string, name: string): Promise<ByteSource> {
    return this.exclusively(id, async () => (await this.store.snapshots.read(id, name)).file);
  }

  deleteSnapshot(id: string, name: string): Promise<void> {
    return this.exclusively(id, () => this.store.snapshots.remove(id, name));
  }

  restore(id: string, name: string): Promise<Description> {
    return this.exclusively(id, async () => {
      const { file, notes } = (await this.store.snapshots.read(id, name)) as Saved<SnapshotNotes>;
      const built = await openSaved(this.pool, file, notes.supplement);
      return this.overwrite(id, this.replacement(built), name);
    });
  }

  /** Refuses new work, finishes what was accepted, and saves every model. */
  async close(): Promise<void> {
    this.isClosing = true;
    if (this.requests) await new Promise<void>((resolve) => (this.onDrained = resolve));
    await this.residents.close();
  }
}

function snapshotOf(name: string, { createdAt, supplement }: SnapshotNotes): Snapshot {
  return { name, nData: supplement.nData, createdAt };
}
