// A model that is in memory: its journal, its queue, and what clients may ask of it.

import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { LwprError, hasCode } from '../errors.js';
import { checkDimensions, checkLimit, type Limits } from '../limits.js';
import { Batch, type PredictOptions, type UpdateOptions } from '../lwpr/batch.js';
import type { Lwpr } from '../lwpr/lwpr.js';
import type { Recipient } from '../lwpr/samples.js';
import type { SettingChanges, Settings } from '../lwpr/settings.js';
import type { Pool } from '../pool/pool.js';
import type { Journal, Store } from '../store/store.js';
import { Backlog } from './backlog.js';
import { Checkpoints, type CheckpointOptions } from './checkpoints.js';
import { encodeCommand, type ControlCommand, type Stamp } from './commands.js';
import { summaryOf, type Description } from '../lwpr/summary.js';
import { Intake } from './intake.js';
import { ModelQueue } from './model-queue.js';
import { ModelState, changeOf, recheck, type Change } from './model-state.js';
import type { UpdateSequence } from './update-sequence.js';
import { keyReused, stampFor, type StoredKey } from './recent-keys.js';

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

const MIN_N_DATA_WAIT_MS = 2000;

export class LoadedModel {
  private readonly queue: ModelQueue;
  private readonly intake: Intake;
  private readonly checkpoints: Checkpoints;
  private readonly updates: Backlog;
  private readonly predictions: Backlog;
  /** Updates with a key that are not applied yet. */
  private readonly unsettled = new Map<
    string,
    { digest: string; outcome: Promise<{ nData: number }> }
  >();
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
    this.checkpoints = new Checkpoints(
      journal,
      pool,
      log,
      surroundings,
      surroundings.store.isShared,
    );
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
    overDamaged: boolean,
  ): Promise<LoadedModel> {
    const journal = await surroundings.store.create(id, encodeCommand(command), overDamaged);
    const state = new ModelState(surroundings.pool);
    await state.advance([changeOf(command, journal.position)]);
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

  private checkpointBetweenCommands(): void {
    const startIfDue = (state: ModelState): void => {
      if (this.checkpoints.isDue(state)) this.checkpoints.start(state);
    };
    this.queue.read('commands', startIfDue).catch(() => undefined); // the model is closed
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
    sequence?: UpdateSequence,
  ): Promise<Batch | Replayed> {
    const batch = this.checkSize(Batch.toLearn(rows, settings, options));
    if (sequence) return this.learnInSequence(batch, settings, sequence, key);
    if (key === undefined) return this.learn(batch, settings);
    // A small update must not wait, or one sent after it could overtake it.
    const stamping = stampFor(key, rows);
    const stamp = stamping instanceof Promise ? await stamping : stamping;
    const earlier = this.queue.state.keys.find(key) ?? this.unsettled.get(key);
    if (earlier && earlier.digest !== stamp.digest) throw keyReused();
    if (earlier)
      return {
        nData: (await ('outcome' in earlier ? earlier.outcome : earlier)).nData,
        replayed: true,
      };
    const outcome = this.learn(batch, settings, stamp).finally(() => this.unsettled.delete(key));
    this.unsettled.set(key, { digest: stamp.digest, outcome });
    return outcome;
  }

  /** Waits for room in the queue rather than being refused. */
  private async learnInSequence(
    batch: Batch,
    settings: Settings,
    sequence: UpdateSequence,
    key?: string,
  ): Promise<Batch | Replayed> {
    let resume: (() => void) | undefined;
    const pause = (): void => {
      sequence.waiting ??= new Promise<void>((resolve) => (resume = resolve));
    };
    try {
      let stamp = key === undefined ? undefined : stampFor(key, batch.rows);
      if (stamp instanceof Promise) stamp = (pause(), await stamp);
      const earlier = stamp && this.queue.state.keys.find(stamp.key);
      if (earlier && earlier.digest !== stamp?.digest) throw keyReused();
      if (earlier) return { nData: earlier.nData, replayed: true };
      for (let room; (room = this.updates.untilRoom(batch)); await room) pause();
      this.surroundings.expectMemory();
      return this.learn(batch, settings, stamp, sequence);
    } catch (error) {
      sequence.noteFailure(error);
      throw error;
    } finally {
      sequence.waiting = undefined;
      resume?.();
    }
  }

  private async learn(
    batch: Batch,
    suits: Settings,
    stamp?: Stamp,
    sequence?: UpdateSequence,
  ): Promise<Batch | Replayed> {
    this.surroundings.expectMemory();
    const { nIn, nOut } = suits;
    const change: Change = {
      command: { op: 'update', nIn, nOut, stamp, rows: batch.rows },
      position: 0,
      batch,
      suits,
    };
    await this.updates
      .holding(batch, () => this.intake.update(change, sequence))
      .catch((error: unknown) => {
        // A journal with a limit gets room again from a checkpoint.
        if (hasCode(error, 'LWPR_DISK_FULL')) this.checkpointBetweenCommands();
        throw error;
      });
    if (change.replayedAt !== undefined) return { nData: change.replayedAt, replayed: true };
    this.surroundings.onLearned?.(batch.count - batch.skipped);
    return batch;
  }

  /** The rows must have been checked against the settings given. */
  async predict(
    rows: Float64Array,
    suits: Settings,
    options: PredictOptions,
    minNData = 0,
  ): Promise<Batch> {
    const batch = this.checkSize(Batch.toPredict(rows, suits, options));
    const recheckIfChanged = (): void => {
      if (suits !== this.model.settings) recheck(batch, (suits = this.model.settings));
    };
    await this.predictions.holding(batch, async () => {
      if (minNData) await this.reach(minNData);
      await this.queue.predict(batch, recheckIfChanged);
    });
    return batch;
  }

  /** The count includes the slice that is running, which a prediction waits for in any case. */
  private async reach(nData: number): Promise<void> {
    for (
      const deadline = performance.now() + MIN_N_DATA_WAIT_MS;
      this.model.nData < nData && !this.hasFailed;
      await sleep(1)
    ) {
      if (performance.now() < deadline) continue;
      throw new LwprError(
        'LWPR_BEHIND',
        `${this.label} has ${this.model.nData} samples here, and minNData is ${nData}; try again`,
      );
    }
  }

  /** Waits for what other nodes have stored so far. */
  async catchUp(): Promise<this> {
    await this.journal.catchUp();
    await this.intake.foreignApplied;
    return this;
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
  async copy(): Promise<Lwpr> {
    await this.catchUp();
    return this.queue.read('commands', ({ model }) => model.duplicate());
  }

  /** The same, with the idempotency keys of that moment. */
  async copyWithKeys(): Promise<{ copy: Lwpr; keys: StoredKey[] }> {
    await this.catchUp();
    return this.queue.read('commands', ({ model, keys }) => ({
      copy: model.duplicate(),
      keys: keys.stored,
    }));
  }

  configure(changes: SettingChanges): Promise<Description> {
    const prepare = async (): Promise<ControlCommand> => {
      checkDimensions(changes, this.surroundings.limits);
      await this.catchUp();
      const { settings, after, copy } = await this.queue.read('commands', ({ model, position }) => {
        const settings = model.settingsAfter(changes);
        return {
          settings,
          after: position,
          copy: model.outgrowsMemory(settings) ? model.duplicate() : undefined,
        };
      });
      const built =
        copy && (await this.pool.rebuild(copy, settings).finally(() => this.pool.release(copy)));
      return { op: 'configure', settings, changes, after, built };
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
    if (save && !this.hasFailed) {
      // Other nodes' commands go on arriving, so a shared model is saved from a copy.
      const { isShared } = this.surroundings.store;
      await this.checkpoints.running;
      if (!isShared) await this.checkpoints.finish(this.queue.state);
      else
        await this.queue
          .read('commands', (state) => this.checkpoints.start(state))
          .catch(() => undefined);
    }
    await this.checkpoints.running;
    await this.journal.close();
    this.queue.fail(new LwprError('LWPR_SHUTTING_DOWN', `${this.label} is closed`));
    await this.queue.stopped();
    await this.checkpoints.running;
    this.queue.state.release();
  }
}
