// Puts a model that has been built into the store and the cache, as a new model or over an old one.

import { hasCode } from '../../base/errors.js';
import { checkLimit } from '../../base/limits.js';
import type { Learner } from '../../lwpr/engine/learner.js';
import { KEPT_BY_IMPORT, KEPT_BY_RESTORE, withKept } from '../../lwpr/settings/kept.js';
import type { ModelDescription } from '../../lwpr/summary.js';
import { replaceCommand, type ControlCommand, type ReplaceCommand } from '../commands/commands.js';
import type { Dependencies } from '../dependencies.js';
import type { StoredHistory } from '../history/history.js';
import { LoadedModel } from '../loaded/loaded-model.js';
import type { ModelCache } from './model-cache.js';
import { salvage } from './salvage.js';
import { readAttachment } from '../snapshots/snapshot-attachments.js';

/** Call its methods with the model's lock held. If they fail, they release the model given. */
export class ModelInstaller {
  /** The models that are being created. They count toward the limit already. */
  private creating = 0;

  constructor(
    private readonly cache: ModelCache,
    private readonly dependencies: Dependencies,
  ) {}

  /** @param command The first of the new journal. It must come with its model built. */
  async create(
    id: string,
    command: ControlCommand,
    overDamaged = false,
  ): Promise<ModelDescription> {
    const { store, pool, limits } = this.dependencies;
    const built = command.built as Learner;
    const creating = ++this.creating;
    try {
      if (!overDamaged) checkLimit(limits, 'maxModels', creating + (await store.count()), 'models');
      await this.cache.makeRoom(built.memoryBytes);
      const model = await LoadedModel.create(id, command, this.dependencies, overDamaged);
      // Another node may have deleted a model of this id that is still loaded here.
      await this.cache.unload(id, { save: false });
      this.cache.add(model);
    } catch (error) {
      pool.release(built);
      throw error;
    } finally {
      this.creating--;
    }
    return this.cache.useLocked(id, (model) => model.describe());
  }

  /**
   * Replaces an existing model. That may be a damaged one, which is how users repair it.
   * @param snapshot The snapshot that `built` is from, whose keys a repair takes over.
   */
  async overwrite(
    id: string,
    built: Learner,
    history: StoredHistory,
    snapshot?: string,
  ): Promise<ModelDescription> {
    const { store, pool } = this.dependencies;
    const keeps = snapshot === undefined ? KEPT_BY_IMPORT : KEPT_BY_RESTORE;
    const command = { ...replaceCommand(pool, built, history), keeps };
    try {
      await this.cache.makeRoom(built.memoryBytes - this.cache.bytesOf(id));
      return await this.cache.useLocked(id, (model) => model.apply(command));
    } catch (error) {
      if (!hasCode(error, 'LWPR_DAMAGED') || this.cache.has(id)) {
        if (command.built) pool.release(command.built);
        throw error;
      }
    }
    let repair: ReplaceCommand;
    try {
      const known = snapshot === undefined ? [] : await readAttachment(store, id, snapshot, 'keys');
      const { keys, settings } = await salvage(store, id, known ?? []);
      built.applySettings(withKept(built.settings, settings, keeps));
      repair = { ...replaceCommand(pool, built, history), keys };
    } catch (error) {
      pool.release(built);
      throw error;
    }
    return this.create(id, repair, true);
  }
}
