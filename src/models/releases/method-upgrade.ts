// Moves a stored model to this release's method, by one command that replaces it with a copy of itself. Every
// node and every replay then goes on from the same bytes, and a release that cannot read them stops there.

import type { Logger } from 'pino';
import { methodOf } from '../../lwpr/engine/learners.js';
import { replaceCommand, type ReplaceCommand } from '../commands/commands.js';
import type { Dependencies } from '../dependencies.js';
import type { JournalWriter } from '../commands/journal-writer.js';
import type { ModelQueue } from '../loaded/model-queue.js';

export class MethodUpgrade {
  /** The `settle` that is under way. */
  settling?: Promise<void>;

  constructor(
    private readonly queue: ModelQueue,
    private readonly catchUp: () => Promise<void>,
    private readonly dependencies: Dependencies,
    private readonly log: Logger,
  ) {}

  /** Gives undefined if another node has upgraded the model meanwhile. */
  async prepare(): Promise<ReplaceCommand | undefined> {
    const { store, pool } = this.dependencies;
    await store.upgradeFormat();
    await this.catchUp();
    return this.queue.read('commands', (state) => {
      if (!state.isOutdated) return undefined;
      const { learner, history, method, relearned, position } = state;
      const step = `upgrading the model from method ${method} to ${methodOf(learner.settings)}`;
      if (!relearned) this.log.info(step);
      else {
        this.log.warn(
          `${step}. The new one has learned its last ${relearned} stored changes, so it has every sample, but predicts differently`,
        );
      }
      return { ...replaceCommand(pool, learner.clone(), history.stored), after: position };
    });
  }

  /**
   * Upgrades a model that has replayed an older release's commands. Until the upgrade is stored, other
   * nodes hold a slightly different model, so a shared model is not served if storing fails. It never
   * rejects.
   */
  settle(writer: JournalWriter): Promise<void> {
    return (this.settling ??= writer
      .upgrade()
      .catch((err: unknown) => {
        this.log.error({ err }, 'the upgrade could not be stored; the next change tries again');
        if (this.dependencies.store.isShared) this.queue.fail(err);
      })
      .finally(() => (this.settling = undefined)));
  }
}
