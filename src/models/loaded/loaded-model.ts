// A model that is in memory: its journal, its queue, and what clients may ask of it.

import { setTimeout as sleep } from 'node:timers/promises';
import { LwprError } from '../../base/errors.js';
import { checkLimit } from '../../base/limits.js';
import type { Batch } from '../../lwpr/batch.js';
import type { Learner } from '../../lwpr/engine/learner.js';
import type { ModelHistory, RecentErrors } from '../../lwpr/history.js';
import { OutOfRange } from '../../lwpr/out-of-range.js';
import type { ValidationTarget } from '../../lwpr/samples.js';
import type { SettingChanges } from '../../lwpr/settings/types.js';
import { UNNAMED_SOURCE } from '../../lwpr/sources.js';
import { summarize, type ModelDescription } from '../../lwpr/summary.js';
import { capabilitiesOf } from '../../shape/learner-capabilities.js';
import type { Journal } from '../../store/store.js';
import { Backlog } from '../admission/backlog.js';
import { Checkpoints } from './checkpoints.js';
import { encodeCommand, replaceCommand } from '../commands/commands.js';
import type { ConfigureCommand, ControlCommand } from '../commands/commands.js';
import { configureCommand } from '../commands/configure-command.js';
import { CoverageWarning } from './coverage-warning.js';
import type { Dependencies } from '../dependencies.js';
import type { StoredHistory } from '../history/history.js';
import type { StoredKey } from '../admission/idempotency.js';
import { JournalWriter } from '../commands/journal-writer.js';
import { migrate } from '../migration.js';
import { ModelQueue } from './model-queue.js';
import { ModelState } from './model-state.js';
import { unawaited } from '../commands/pending-command.js';
import { Predictors } from './predictors.js';
import { UpdateAdmission, type UpdateContext } from '../admission/update-admission.js';

const MIN_N_DATA_WAIT_MS = 2000;

export interface ModelCopy {
  learner: Learner;
  keys: StoredKey[];
  history: StoredHistory;
}

export class LoadedModel {
  readonly predictors: Predictors;
  private readonly queue: ModelQueue;
  private readonly writer: JournalWriter;
  private readonly admission: UpdateAdmission;
  private readonly checkpoints: Checkpoints;
  private readonly waitingPredictions: Backlog;
  /** How error messages refer to it. */
  private readonly label: string;
  private readonly coverage: CoverageWarning;

  private constructor(
    readonly id: string,
    state: ModelState,
    private readonly journal: Journal,
    private readonly dependencies: Dependencies,
  ) {
    const { pool, store, backlogs, limits } = dependencies;
    const log = dependencies.log.child({ model: id });
    const backlog = (kind: keyof typeof backlogs): Backlog =>
      new Backlog(`${kind} for ${this.label}`, limits.queueBytes, '--queue-bytes', backlogs[kind]);
    this.label = `model '${id}'`;
    this.coverage = new CoverageWarning(log);
    this.checkpoints = new Checkpoints(journal, pool, log, dependencies, store.isShared);
    this.queue = new ModelQueue(state, pool, {
      wantsBreak: () => this.checkpoints.isDue(this.queue.state),
      isServiceIdle: () =>
        this.writer.isIdle && !backlogs.updates.requests && !backlogs.predictions.requests,
      onIdleFailure: (err) =>
        log.error({ err }, 'a rebuild failed; the next request loads the model anew'),
      afterCommand: () => this.checkpoints.startIfDue(this.queue.state),
      reload: async (position, err) => {
        log.error({ err }, 'a change failed midway; reloading the model from the store');
        await this.checkpoints.running;
        const [reloaded] = await ModelState.replayed(pool, log, (replayer) =>
          journal.replay(position, replayer),
        );
        return reloaded;
      },
    });
    this.writer = new JournalWriter(journal, this.queue, {
      log,
      onFull: () => {
        this.betweenCommands((now) => this.checkpoints.makeRoom(now)).catch(() => undefined);
      },
    });
    this.admission = new UpdateAdmission(
      this.queue,
      this.writer,
      backlog('updates'),
      dependencies.checkMemory,
    );
    this.predictors = new Predictors(this.queue, pool.files);
    this.waitingPredictions = backlog('predictions');
    this.checkpoints.startIfDue(state);
  }

  /** Loads a stored model from its newest checkpoint and its journal. */
  static async open(id: string, dependencies: Dependencies): Promise<LoadedModel> {
    const { pool, store } = dependencies;
    const log = dependencies.log.child({ model: id });
    let journal: Journal | undefined;
    try {
      const [state, opened] = await ModelState.replayed(
        pool,
        log,
        async (replayer) => (journal = await store.open(id, replayer)),
      );
      const model = new LoadedModel(id, state, opened, dependencies);
      await migrate(state, () => model.storeCopy(), log);
      return model;
    } catch (error) {
      await journal?.close();
      throw error;
    }
  }

  /**
   * Stores a new model.
   * @param command The first of its journal. It must come with its model built.
   * @param overDamaged Whether it takes the place of a damaged model of that id.
   */
  static async create(
    id: string,
    command: ControlCommand,
    dependencies: Dependencies,
    overDamaged: boolean,
  ): Promise<LoadedModel> {
    const journal = await dependencies.store.create(id, encodeCommand(command), overDamaged);
    const state = new ModelState(dependencies.pool);
    await state.advance([unawaited(command, journal.position, dependencies.log)]);
    return new LoadedModel(id, state, journal, dependencies);
  }

  private get learner(): Learner {
    return this.queue.state.learner;
  }

  get validationTarget(): ValidationTarget {
    return { label: this.label, settings: this.learner.settings };
  }

  get memoryBytes(): number {
    return this.learner.memoryBytes + this.queue.state.history.memoryBytes;
  }

  /** A failed model must be closed and opened again. */
  get hasFailed(): boolean {
    return this.queue.failure !== undefined;
  }

  /** Learns or predicts a batch. Its results are in it when this resolves. */
  async run(batch: Batch, context: UpdateContext = {}): Promise<void> {
    const { limits, onLearned } = this.dependencies;
    checkLimit(limits, 'maxRows', batch.count, 'rows');
    checkLimit(limits, 'maxReplyBytes', batch.resultBytes, 'bytes of results');
    if (!batch.isUpdate) return this.predict(batch);
    // A name that the learner ignores is not worth storing. The batch loses it too, so that it is learned
    // as a replay would learn it, even if the model gets another learner while it waits.
    if (!capabilitiesOf(this.learner.settings.learner).hasSources)
      batch.options.source = UNNAMED_SOURCE;
    await this.admission.submit(batch, context);
    if (!batch.replayed) onLearned?.(batch.count - batch.skipped);
    this.coverage.check(this.learner);
  }

  /** The hints to put into replies. Undefined unless the model covers few of its samples. */
  get urgentHints(): string[] | undefined {
    return this.coverage.check(this.learner);
  }

  /** Names the inputs that keep rows of a finished prediction from being covered. */
  outOfRange(batch: Batch): string[] {
    const { learner } = this;
    // An import may have changed the dimensions since.
    if (batch.validatedAgainst !== learner.settings || !batch.result('covered').includes(0))
      return [];
    return new OutOfRange(learner).add(batch.rows, batch.result('covered')).warnings;
  }

  private predict(batch: Batch): Promise<void> {
    return this.waitingPredictions.holding(batch, async () => {
      if (batch.options.minNData) await this.untilLearned(batch.options.minNData);
      await this.queue.predict(batch);
    });
  }

  /** The count includes the slice that is running, which a prediction waits for in any case. */
  private async untilLearned(nData: number): Promise<void> {
    const deadline = performance.now() + MIN_N_DATA_WAIT_MS;
    while (this.learner.nData < nData && !this.hasFailed) {
      if (performance.now() >= deadline) {
        throw new LwprError(
          'LWPR_BEHIND',
          `${this.label} has ${this.learner.nData} samples here, and minNData is ${nData}; try again`,
        );
      }
      await sleep(1);
    }
  }

  /** Waits until what other nodes have stored so far is applied. */
  async catchUp(): Promise<void> {
    await this.journal.catchUp();
    await this.writer.remoteApplied;
  }

  /** Runs `read` between two samples. */
  read<Result>(read: (learner: Learner) => Result): Promise<Result> {
    return this.queue.read('samples', ({ learner }) => read(learner));
  }

  private betweenCommands<Result>(read: (state: ModelState) => Result): Promise<Result> {
    return this.queue.read('commands', read);
  }

  private description(): ModelDescription {
    return { id: this.id, ...summarize(this.learner) };
  }

  describe(): Promise<ModelDescription> {
    return this.read(() => this.description());
  }

  history(): Promise<ModelHistory> {
    return this.queue.read('samples', ({ history, learner }) => history.report(learner));
  }

  recentErrors(): Promise<RecentErrors> {
    return this.queue.read('samples', ({ history, learner }) => history.recentErrors(learner));
  }

  /** A copy taken between two commands. The caller must release its learner to the pool. */
  copy(): Promise<ModelCopy> {
    return this.betweenCommands(({ learner, keys, history }) => ({
      history: history.stored,
      learner: learner.clone(),
      keys: keys.stored,
    }));
  }

  configure(changes: SettingChanges): Promise<ModelDescription> {
    return this.writer.control(
      () => this.prepareConfigure(changes),
      () => this.description(),
    );
  }

  /** Sets `firstHeader`, unless it is set already. Resolves to what it then is. */
  rememberHeader(firstHeader: string[]): Promise<string[]> {
    return this.writer.control(
      async () => ({ ...(await this.prepareConfigure({ firstHeader })), unlessHeader: true }),
      () => this.learner.settings.firstHeader,
    );
  }

  private prepareConfigure(changes: SettingChanges): Promise<ConfigureCommand> {
    return configureCommand(changes, this.queue, () => this.catchUp(), this.dependencies);
  }

  refit(): Promise<ModelDescription> {
    return this.writer.control(
      async () => {
        await this.catchUp();
        await this.betweenCommands(({ learner }) => learner.checkRefit());
        return { op: 'refit' };
      },
      () => this.description(),
    );
  }

  /** Stores and applies a command that does not depend on the model's state. */
  apply(command: ControlCommand): Promise<ModelDescription> {
    return this.writer.control(
      () => Promise.resolve(command),
      () => this.description(),
    );
  }

  /** Stores a command that replaces the model with a copy of itself, unless another node's command comes first. */
  private async storeCopy(): Promise<void> {
    const { pool } = this.dependencies;
    await this.writer.control(
      () =>
        this.betweenCommands(({ learner, history, position }) => ({
          ...replaceCommand(pool, learner.clone(), history.stored),
          after: position,
        })),
      () => undefined,
    );
    // Until there is a new checkpoint, every load would refit the old one, on every node.
    await this.betweenCommands((state) => this.checkpoints.start(state));
  }

  /**
   * Why the latest checkpoint failed, if it did. It retries first, since an idle model would otherwise
   * never retry.
   */
  async checkpointFailure(): Promise<unknown> {
    if (!this.checkpoints.failure) return undefined;
    await this.betweenCommands((state) => this.checkpoints.retry(state)).catch(() => undefined);
    return this.checkpoints.failure;
  }

  /** Call it when nobody uses the model any more. If it fails, the model stays usable. */
  async close({ save }: { save: boolean }): Promise<void> {
    await this.checkpoints.running;
    if (save && !this.hasFailed) {
      // Other nodes' commands go on arriving, so a shared model is saved from a copy.
      if (this.dependencies.store.isShared)
        await this.betweenCommands((state) => this.checkpoints.start(state)).catch(() => undefined);
      else await this.checkpoints.finish(this.queue.state);
    }
    await this.checkpoints.running;
    await this.journal.close();
    this.queue.fail(new LwprError('LWPR_SHUTTING_DOWN', `${this.label} is closed`));
    await this.queue.stopped();
    await this.checkpoints.running;
    this.queue.state.release();
  }
}
