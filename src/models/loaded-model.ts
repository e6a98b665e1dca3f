// A model that is in memory: its journal, its queue, and what clients may ask of it.

import type { Logger } from 'pino';
import { LwprError } from '../errors.js';
import { checkDimensions, checkLimit, type Limits } from '../limits.js';
import { Batch, type PredictOptions, type UpdateOptions } from '../lwpr/batch.js';
import type { Lwpr } from '../lwpr/lwpr.js';
import { checkRows, type Recipient } from '../lwpr/samples.js';
import type { SettingChanges, Settings } from '../lwpr/settings.js';
import type { Pool } from '../pool/pool.js';
import type { Journal, Store } from '../store/store.js';
import { Backlog } from './backlog.js';
import { Checkpoints, type CheckpointOptions } from './checkpoints.js';
import { encodeCommand, type ControlCommand, type Stamp } from './commands.js';
import { summaryOf, type Description } from '../lwpr/summary.js';
import { Intake } from './intake.js';
import { ModelQueue } from './model-queue.js';
import { ModelState } from './model-state.js';
import { stampFor } from './recent-keys.js';

export interface Surroundings extends CheckpointOptions {
  pool: Pool;
  store: Store;
  log: Logger;
  limits: Limits;
  /** Throws while the loaded models are past the limit on memory. */
  expectMemory: () => void;
  onLearned?: (samples: number) => void;
  /** Of all models together. */
  backlogs: { updates: Backlog; predictions: Backlog };
}

/** The answer to an update whose Idempotency-Key was seen before. */
export interface Replayed {
  nData: number;
  replayed: true;
}

export class LoadedModel {
  private readonly queue: ModelQueue;
  private readonly intake: Intake;
  private readonly checkpoints: Checkpoints;
  private readonly updates: Backlog;
  private readonly predictions: Backlog;
  /** Updates with a key that are not applied yet. */
  private readonly unsettled = new Map<string, { digest: string; outcome: Promise<Batch> }>();
  private readonly pool: Pool;
  private readonly label: string;

  private constructor(
    readonly id: string,
    state: ModelState,
    private readonly journal: Journal,
    private readonly surroundings: Surroundings,
  ) {
    const { pool, backlogs } = surroundings;
    const { queueBytes } = surroundings.limits;
    const log = surroundings.log.child({ model: id });
    this.pool = pool;
    this.label = `model '${id}'`;
    this.updates = new Backlog(
      `updates for ${this.label}`,
      queueBytes,
      '--queue-bytes',
      backlogs.updates,
    );
    this.predictions = new Backlog(
      `predictions for ${this.label}`,
      queueBytes,
      '--queue-bytes',
      backlogs.predictions,
    );
    this.checkpoints = new Checkpoints(journal, pool, log, surroundings);
    const isCheckpointDue = (): boolean => this.checkpoints.isDue(this.queue.state);
    const checkpointIfDue = (): void => {
      if (isCheckpointDue()) this.checkpoints.start(this.queue.state);
    };
    this.queue = new ModelQueue(state, pool, {
      wantsBoundary: isCheckpointDue,
      afterCommand: checkpointIfDue,
      rebuild: async (position, err) => {
        log.error({ err }, 'a change failed midway; rebuilding the model from the store');
        await this.checkpoints.running;
        return (
          await ModelState.replayed(pool, (replayer) => journal.replay(position, replayer))
        )[0];
      },
    });
    this.intake = new Intake(journal, this.queue);
    checkpointIfDue();
  }

  static async open(id: string, surroundings: Surroundings): Promise<LoadedModel> {
    const { pool, store } = surroundings;
    let journal: Journal | undefined;
    try {
      const [state, opened] = await ModelState.replayed(
        pool,
        async (replayer) => (journal = await store.open(id, replayer)),
      );
      return new LoadedModel(id, state, opened, surroundings);
    } catch (error) {
      await journal?.close();
      throw error;
    }
  }

  /** The command must come with its model built. */
  static async create(
    id: string,
    command: ControlCommand,
    surroundings: Surroundings,
  ): Promise<LoadedModel> {
    const journal = await surroundings.store.create(id, encodeCommand(command));
    const state = new ModelState(surroundings.pool);
    await state.advance([{ command }]);
    return new LoadedModel(id, state, journal, surroundings);
  }

  private get model(): Lwpr {
    return this.queue.state.model;
  }

  /** What samples are checked against. */
  get recipient(): Recipient {
    return { label: this.label, settings: this.model.settings };
  }

  get memoryBytes(): number {
    return this.model.memoryBytes;
  }

  /** If so, it must be closed and opened again. */
  get hasFailed(): boolean {
    return this.queue.failure !== undefined;
  }

  /** Rows are checked when they arrive, but a command before them may change the settings. */
  private rechecker(batch: Batch, checkedAgainst: Settings): () => void {
    return () => {
      const { settings } = this.model;
      if (settings === checkedAgainst) return;
      if (settings.nIn !== checkedAgainst.nIn || settings.nOut !== checkedAgainst.nOut) {
        throw new LwprError(
          'LWPR_INVALID_INPUT',
          `${this.label} changed to ${settings.nIn} inputs and ${settings.nOut} outputs while the request waited`,
        );
      }
      checkRows(batch.rows, batch.learns, this.recipient);
      checkedAgainst = settings;
    };
  }

  private checkSize(batch: Batch): Batch {
    const { limits } = this.surroundings;
    checkLimit(limits, 'maxRows', batch.count, 'rows');
    checkLimit(limits, 'maxReplyBytes', batch.resultBytes, 'bytes of results');
    return batch;
  }

  /** The rows must have been checked against the settings given. */
  async update(
    rows: Float64Array,
    settings: Settings,
    options: UpdateOptions,
    key?: string,
  ): Promise<Batch | Replayed> {
    const batch = this.checkSize(Batch.toLearn(rows, settings, options));
    if (key === undefined) return this.learn(batch, settings);
    // A small update must not wait, or one sent after it could overtake it.
    const stamping = stampFor(key, rows);
    const stamp = stamping instanceof Promise ? await stamping : stamping;
    const earlier = this.queue.state.keys.find(key) ?? this.unsettled.get(key);
    if (earlier && earlier.digest !== stamp.digest) {
      throw new LwprError(
        'LWPR_KEY_REUSED',
        `this Idempotency-Key came to ${this.label} before with other samples; give each update its own key`,
      );
    }
    if (earlier) {
      const first = 'outcome' in earlier ? earlier.outcome : Promise.resolve(earlier);
      return first.then(({ nData }) => ({ nData, replayed: true }));
    }
    const outcome = this.learn(batch, settings, stamp).finally(() => this.unsettled.delete(key));
    this.unsettled.set(key, { digest: stamp.digest, outcome });
    return outcome;
  }

  private async learn(batch: Batch, settings: Settings, stamp?: Stamp): Promise<Batch> {
    this.surroundings.expectMemory();
    const recheck = this.rechecker(batch, settings);
    await this.updates.holding(batch, () =>
      this.intake.update({ op: 'update', stamp, rows: batch.rows }, batch, recheck),
    );
    this.surroundings.onLearned?.(batch.count - batch.skipped);
    return batch;
  }

  /** The rows must have been checked against the settings given. */
  async predict(rows: Float64Array, settings: Settings, options: PredictOptions): Promise<Batch> {
    const batch = this.checkSize(Batch.toPredict(rows, settings, options));
    await this.predictions.holding(batch, () =>
      this.queue.predict(batch, this.rechecker(batch, settings)),
    );
    return batch;
  }

  /** Runs `read` between two samples. */
  read<Result>(read: (model: Lwpr) => Result): Promise<Result> {
    return this.queue.read('samples', ({ model }) => read(model));
  }

  private description(): Description {
    return { id: this.id, ...summaryOf(this.model) };
  }

  describe(): Promise<Description> {
    return this.read(() => this.description());
  }

  /** A copy from between two requests. The caller must release it to the pool. */
  copy(): Promise<Lwpr> {
    return this.queue.read('commands', ({ model }) => model.duplicate());
  }

  configure(changes: SettingChanges): Promise<Description> {
    const prepare = async (): Promise<ControlCommand> => {
      const { model } = this;
      checkDimensions(changes, this.surroundings.limits);
      const settings = model.settingsAfter(changes);
      const built = model.outgrowsMemory(settings)
        ? await this.pool.rebuild(model, settings)
        : undefined;
      return { op: 'configure', settings, built };
    };
    return this.intake.control(prepare, () => this.description());
  }

  replace(command: ControlCommand): Promise<Description> {
    return this.intake.control(
      () => Promise.resolve(command),
      () => this.description(),
    );
  }

  /** For a model that nobody uses any more. If this fails, the model stays usable. */
  async close({ save }: { save: boolean }): Promise<void> {
    if (save && !this.hasFailed) await this.checkpoints.finish(this.queue.state);
    await this.checkpoints.running;
    await this.journal.close();
    this.queue.state.release();
  }
}
