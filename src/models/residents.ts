// Which models are in memory. They load on first use, and idle ones leave when room is short.

import { LwprError, hasCode, messageOf } from '../errors.js';
import { Serial } from '../serial.js';
import { LoadedModel, type Surroundings } from './loaded-model.js';

/** Each holds an open file and 10 GiB of the process's 128 TiB of address space. */
const MOST_LOADED = 1000;
const SWEEP_INTERVAL_MS = 1000;

interface Resident {
  model: LoadedModel;
  users: number;
  lastUse: number;
  onIdle?: () => void;
}

function pastMaxMemory(need: string, maxMemory: number): LwprError {
  return new LwprError(
    'LWPR_OUT_OF_MEMORY',
    `${need}, and --max-memory is ${maxMemory}; raise it, or delete a model or lower its maxFields`,
  );
}

export class Residents {
  /** Loading, unloading, creating and deleting one model never overlap. */
  readonly turns = new Serial<string>();
  private readonly residents = new Map<string, Resident>();
  private uses = 0;
  /** The loaded models' memory when it was last added up. */
  private countedBytes = 0;
  private sweeping?: Promise<void>;
  // Models also grow while they learn.
  private readonly sweepTimer = setInterval(() => void this.sweep(), SWEEP_INTERVAL_MS).unref();

  constructor(private readonly surroundings: Surroundings) {}

  get models(): LoadedModel[] {
    return [...this.residents.values()].map(({ model }) => model);
  }

  get memoryBytes(): number {
    return this.models.reduce((sum, model) => sum + model.memoryBytes, 0);
  }

  /** Throws if the loaded models were past the limit when last counted, and still are. */
  expectMemory(): void {
    const { maxMemory } = this.surroundings.limits;
    if (this.countedBytes <= maxMemory || (this.countedBytes = this.memoryBytes) <= maxMemory)
      return;
    throw pastMaxMemory(`the loaded models take ${this.countedBytes} bytes`, maxMemory);
  }

  /** Unloads idle models until one of this size fits beside the rest, or throws. */
  async makeRoom(bytes: number): Promise<void> {
    const { maxMemory } = this.surroundings.limits;
    if (bytes <= maxMemory && this.memoryBytes + bytes > maxMemory)
      await this.unloadExcess(maxMemory - bytes, 0);
    if (this.memoryBytes + bytes <= maxMemory) return;
    throw pastMaxMemory(
      `the model takes ${bytes} bytes, beside ${this.memoryBytes} that are in use`,
      maxMemory,
    );
  }

  bytesOf(id: string): number {
    return this.residents.get(id)?.model.memoryBytes ?? 0;
  }

  has(id: string): boolean {
    return this.residents.has(id);
  }

  /** The model stays loaded while `action` runs, which must not wait for a turn. */
  use<Result>(id: string, action: (model: LoadedModel) => Promise<Result>): Promise<Result> {
    const resident = this.residents.get(id);
    if (resident && !resident.model.hasFailed) return this.lend(resident, action);
    // The turn ends when the action has begun, so its promise travels in a box.
    const begin = async (): Promise<{ result: Promise<Result> }> => {
      const result = this.lend(await this.load(id), action);
      result.catch(() => undefined); // the caller gets it a moment later
      return { result };
    };
    return this.turns.run(id, begin).then(({ result }) => result);
  }

  /** In a turn. */
  async useInTurn<Result>(
    id: string,
    action: (model: LoadedModel) => Promise<Result>,
  ): Promise<Result> {
    return this.lend(await this.load(id), action);
  }

  private async lend<Result>(
    resident: Resident,
    action: (model: LoadedModel) => Promise<Result>,
  ): Promise<Result> {
    resident.users++;
    resident.lastUse = ++this.uses;
    try {
      return await action(resident.model);
    } finally {
      if (--resident.users === 0) resident.onIdle?.();
    }
  }

  private async load(id: string): Promise<Resident> {
    if (this.residents.get(id)?.model.hasFailed) await this.unload(id, { save: false });
    try {
      const resident = this.residents.get(id);
      if (resident) return resident;
      // A stored model is opened whatever its size, so that it can always be exported.
      if (this.countedBytes > this.surroundings.limits.maxMemory) await this.makeRoom(0);
      return this.admit(await LoadedModel.open(id, this.surroundings));
    } catch (error) {
      if (!hasCode(error, 'LWPR_DAMAGED', 'LWPR_INVALID_FILE')) throw error;
      const message =
        `model '${id}' cannot be recovered whole, and is left untouched: ${messageOf(error)}. ` +
        'Restore a snapshot or a backup, import over it, or delete it';
      this.surroundings.log.error({ model: id }, message);
      throw new LwprError('LWPR_DAMAGED', message);
    }
  }

  /** In a turn. */
  admit(model: LoadedModel): Resident {
    const resident = { model, users: 0, lastUse: ++this.uses };
    this.residents.set(model.id, resident);
    void this.sweep();
    return resident;
  }

  /** In a turn. Lets the model's users finish; later ones wait for their turn. */
  async unload(id: string, options: { save: boolean }): Promise<void> {
    const resident = this.residents.get(id);
    if (!resident) return;
    this.residents.delete(id);
    if (resident.users) await new Promise<void>((resolve) => (resident.onIdle = resolve));
    try {
      await resident.model.close(options);
    } catch (error) {
      this.residents.set(id, resident);
      throw error;
    }
  }

  /** If nobody is using it. Never rejects. */
  async dismiss(id: string): Promise<void> {
    await this.turns
      .run(id, async () =>
        this.residents.get(id)?.users === 0 ? this.unload(id, { save: true }) : undefined,
      )
      .catch((err: unknown) => this.surroundings.log.error({ err, model: id }, 'unloading failed'));
  }

  /** Unloads idle models, the longest unused first, until the rest fit. Never rejects. */
  sweep(): Promise<void> {
    const { memoryBudget, maxMemory } = this.surroundings.limits;
    // The last one used stays, or a model larger than the budget would load for every request.
    return (this.sweeping ??= this.unloadExcess(Math.min(memoryBudget, maxMemory), 1).finally(
      () => {
        this.sweeping = undefined;
        this.countedBytes = this.memoryBytes;
      },
    ));
  }

  private async unloadExcess(budget: number, spared: number): Promise<void> {
    // Such as a model that another node has deleted.
    for (const { id, hasFailed } of this.models)
      if (hasFailed && !this.turns.isBusy(id)) await this.dismiss(id);
    const stuck = new Set<Resident>();
    while (this.residents.size > MOST_LOADED || this.memoryBytes > budget) {
      const byAge = [...this.residents.values()].sort((a, b) => a.lastUse - b.lastUse);
      // One whose turn is taken is not idle, and waiting for it could wait for the caller.
      const idle = byAge
        .slice(0, byAge.length - spared)
        .find((one) => !one.users && !stuck.has(one) && !this.turns.isBusy(one.model.id));
      if (!idle) return;
      stuck.add(idle);
      await this.dismiss(idle.model.id);
    }
  }

  /** For when no request is left. Saves every model, and throws if a journal could not be flushed. */
  async close(): Promise<void> {
    clearInterval(this.sweepTimer);
    await this.sweeping;
    const ids = [...this.residents.keys()];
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
