// The models that are in memory. Each loads on first use, and idle ones are unloaded when memory is
// short.

import { LwprError, hasCode, messageOf } from '../../base/errors.js';
import { Mutex } from '../../base/mutex.js';
import type { Dependencies } from '../dependencies.js';
import { LoadedModel } from '../loaded/loaded-model.js';

/** Each loaded model holds an open file and 10 GiB of the process's 128 TiB of address space. */
const MAX_LOADED = 1000;
const SWEEP_INTERVAL_MS = 1000;

interface CacheEntry {
  model: LoadedModel;
  /** How many actions are running on it. */
  users: number;
  /** Higher is more recent. */
  lastUse: number;
  onIdle?: () => void;
}

function outOfMemory(need: string, maxMemory: number): LwprError {
  return new LwprError(
    'LWPR_OUT_OF_MEMORY',
    `${need}, and --max-memory is ${maxMemory}; raise it, or delete a model or lower its maxFields`,
  );
}

export class ModelCache {
  /** One lock for each id, so that loading, unloading, creating and deleting a model never overlap. */
  readonly locks = new Mutex<string>();
  private readonly entries = new Map<string, CacheEntry>();
  private uses = 0;
  /** The loaded models' memory when it was last added up. */
  private countedBytes = 0;
  private sweeping?: Promise<void>;
  // Models also grow while they learn.
  private readonly sweepTimer = setInterval(() => void this.sweep(), SWEEP_INTERVAL_MS).unref();

  constructor(private readonly dependencies: Dependencies) {}

  get models(): LoadedModel[] {
    return [...this.entries.values()].map(({ model }) => model);
  }

  get memoryBytes(): number {
    return this.models.reduce((sum, model) => sum + model.memoryBytes, 0);
  }

  /** Throws if the loaded models were past the limit when last counted, and still are. */
  checkMemory(): void {
    const { maxMemory } = this.dependencies.limits;
    if (this.countedBytes <= maxMemory || (this.countedBytes = this.memoryBytes) <= maxMemory)
      return;
    throw outOfMemory(`the loaded models take ${this.countedBytes} bytes`, maxMemory);
  }

  /** Unloads idle models until one of this size fits beside the rest, or throws. */
  async makeRoom(bytes: number): Promise<void> {
    const { maxMemory } = this.dependencies.limits;
    if (bytes <= maxMemory && this.memoryBytes + bytes > maxMemory)
      await this.unloadExcess(maxMemory - bytes, 0);
    if (this.memoryBytes + bytes <= maxMemory) return;
    throw outOfMemory(
      `the model takes ${bytes} bytes, beside ${this.memoryBytes} that are in use`,
      maxMemory,
    );
  }

  bytesOf(id: string): number {
    return this.entries.get(id)?.model.memoryBytes ?? 0;
  }

  has(id: string): boolean {
    return this.entries.has(id);
  }

  /** Keeps the model loaded while `action` runs. The action must not take the model's lock. */
  use<Result>(id: string, action: (model: LoadedModel) => Promise<Result>): Promise<Result> {
    const entry = this.entries.get(id);
    if (entry && !entry.model.hasFailed) return this.runWith(entry, action);
    // Wrap the promise in an object, so that the lock is released once the action starts, not when
    // it ends.
    const begin = async (): Promise<{ result: Promise<Result> }> => {
      const result = this.runWith(await this.load(id), action);
      result.catch(() => undefined); // not unhandled: the caller gets the rejection a moment later
      return { result };
    };
    return this.locks.run(id, begin).then(({ result }) => result);
  }

  /** The same, for a caller that holds the model's lock. */
  async useLocked<Result>(
    id: string,
    action: (model: LoadedModel) => Promise<Result>,
  ): Promise<Result> {
    return this.runWith(await this.load(id), action);
  }

  private async runWith<Result>(
    entry: CacheEntry,
    action: (model: LoadedModel) => Promise<Result>,
  ): Promise<Result> {
    entry.users++;
    entry.lastUse = ++this.uses;
    try {
      return await action(entry.model);
    } finally {
      if (--entry.users === 0) entry.onIdle?.();
    }
  }

  private async load(id: string): Promise<CacheEntry> {
    if (this.entries.get(id)?.model.hasFailed) await this.unload(id, { save: false });
    try {
      const entry = this.entries.get(id);
      if (entry) return entry;
      // A stored model is opened whatever its size, so that it can always be exported.
      if (this.countedBytes > this.dependencies.limits.maxMemory) await this.makeRoom(0);
      return this.add(await LoadedModel.open(id, this.dependencies));
    } catch (error) {
      if (hasCode(error, 'LWPR_NEWER_RELEASE')) {
        const message = `model '${id}' is left untouched: ${messageOf(error)}`;
        this.dependencies.log.error({ model: id }, message);
        throw new LwprError('LWPR_NEWER_RELEASE', message);
      }
      if (!hasCode(error, 'LWPR_DAMAGED', 'LWPR_INVALID_FILE')) throw error;
      const message =
        `model '${id}' cannot be recovered whole, and is left untouched: ${messageOf(error)}. ` +
        'Restore a snapshot or a backup, import over it, or delete it';
      this.dependencies.log.error({ model: id }, message);
      throw new LwprError('LWPR_DAMAGED', message);
    }
  }

  /** Call it with the model's lock held. */
  add(model: LoadedModel): CacheEntry {
    const entry = { model, users: 0, lastUse: ++this.uses };
    this.entries.set(model.id, entry);
    void this.sweep();
    return entry;
  }

  /** Call it with the model's lock held. Current users finish first, and new ones wait for the lock. */
  async unload(id: string, options: { save: boolean }): Promise<void> {
    const entry = this.entries.get(id);
    if (!entry) return;
    this.entries.delete(id);
    if (entry.users) await new Promise<void>((resolve) => (entry.onIdle = resolve));
    try {
      await entry.model.close(options);
    } catch (error) {
      this.entries.set(id, entry);
      throw error;
    }
  }

  /** Never rejects. */
  async unloadIfIdle(id: string): Promise<void> {
    await this.locks
      .run(id, async () =>
        this.entries.get(id)?.users === 0 ? this.unload(id, { save: true }) : undefined,
      )
      .catch((err: unknown) => this.dependencies.log.error({ err, model: id }, 'unloading failed'));
  }

  /** Unloads idle models, the longest unused first, until the rest fit. Never rejects. */
  sweep(): Promise<void> {
    const { memoryBudget, maxMemory } = this.dependencies.limits;
    // The last one used stays, or a model larger than the budget would load for every request.
    return (this.sweeping ??= this.unloadExcess(Math.min(memoryBudget, maxMemory), 1).finally(
      () => {
        this.sweeping = undefined;
        this.countedBytes = this.memoryBytes;
      },
    ));
  }

  private async unloadExcess(budget: number, keepNewest: number): Promise<void> {
    // Failed models go first, such as one that another node has deleted.
    for (const { id, hasFailed } of this.models)
      if (hasFailed && !this.locks.isLocked(id)) await this.unloadIfIdle(id);
    const tried = new Set<CacheEntry>();
    while (this.entries.size > MAX_LOADED || this.memoryBytes > budget) {
      const byAge = [...this.entries.values()].sort((a, b) => a.lastUse - b.lastUse);
      // A locked model is not idle, and the lock may be the caller's own, which would deadlock.
      const idle = byAge
        .slice(0, byAge.length - keepNewest)
        .find((one) => !one.users && !tried.has(one) && !this.locks.isLocked(one.model.id));
      if (!idle) return;
      tried.add(idle);
      await this.unloadIfIdle(idle.model.id);
    }
  }

  /** Call it when no request is left. Saves every model, and throws if a journal could not be flushed. */
  async close(): Promise<void> {
    clearInterval(this.sweepTimer);
    await this.sweeping;
    const ids = [...this.entries.keys()];
    const failures: unknown[] = [];
    const unloadRest = async (): Promise<void> => {
      for (let id; (id = ids.pop()) !== undefined;) {
        await this.unload(id, { save: true }).catch((error: unknown) => failures.push(error));
      }
    };
    await Promise.all(Array.from({ length: 4 }, unloadRest));
    if (failures.length) throw failures[0];
  }
}
