// One model's queue of commands, predictions and reads. Nothing else touches the model, and the queue
// runs one slice at a time, so nobody sees half of a sample. Slices of commands alternate with slices
// of predictions.

import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Batch } from '../../lwpr/batch.js';
import { canShareSlice } from '../../lwpr/engine/slice.js';
import type { Pool } from '../../pool/pool.js';
import type { ModelState } from './model-state.js';
import { isHalfApplied, rewind, type PendingCommand } from '../commands/pending-command.js';

interface Waiter {
  resolve(): void;
  reject(error: unknown): void;
}

interface PendingPrediction extends Waiter {
  batch: Batch;
  failedAttempts: number;
}

interface PendingRead extends Waiter {
  between: 'samples' | 'commands';
}

export interface QueueOwner {
  /** Builds the state anew from the store, as it was at a position. */
  reload(position: number, cause: unknown): Promise<ModelState>;
  /** Called between two commands. */
  afterCommand(): void;
  /** Whether the owner is waiting for `afterCommand`. */
  wantsBreak(): boolean;
  /** Whether this model has no command under way, and no model has an update or prediction under way. */
  isServiceIdle(): boolean;
  /** Is told of a failure that no request waits to hear of. */
  onIdleFailure(error: unknown): void;
}

/** How often a slice is tried while workers die. */
const MAX_ATTEMPTS = 4;
/**
 * This many waiting predictions wake the queue at once. A larger group would leave its clients idle for
 * longer, and smaller groups would wake the clients more often.
 */
const PREDICTIONS_PER_GROUP = 16;

function hasBegun({ batch }: PendingPrediction): boolean {
  return batch.done > 0;
}

export class ModelQueue {
  private readonly commands: PendingCommand[] = [];
  private predictions: PendingPrediction[] = [];
  private readonly reads: PendingRead[] = [];
  /**
   * All rows of a prediction are answered from one state, so commands wait while one has begun. To
   * keep them from waiting for ever, they get a slice before the next long prediction begins.
   */
  private areCommandsNext = false;
  private failedAttempts = 0;
  private running?: Promise<void>;
  private isWorkingAhead = false;
  /** Why the model takes no more work: it is closed or deleted, or its state cannot be trusted. */
  failure?: unknown;

  constructor(
    public state: ModelState,
    private readonly pool: Pool,
    private readonly owner: QueueOwner,
  ) {}

  /** Takes a command that is in the journal. */
  add(pending: PendingCommand): void {
    this.commands.push(pending);
    this.wake();
  }

  /** Resolves when the batch has its results. */
  predict(batch: Batch): Promise<void> {
    return new Promise((resolve, reject) => {
      // Waiting for the requests that the event loop has already read lets them share a slice.
      const waiting = this.predictions.push({ batch, failedAttempts: 0, resolve, reject });
      if (waiting === 1) setImmediate(() => this.wake());
      else if (waiting === PREDICTIONS_PER_GROUP) this.wake();
    });
  }

  /** Runs `read` between two samples, or between two commands. */
  read<Result>(
    between: PendingRead['between'],
    read: (state: ModelState) => Result,
  ): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.reads.push({ between, resolve: () => resolve(read(this.state)), reject });
      this.wake();
    });
  }

  /** Rejects all that waits, once the slice that is running has ended. */
  fail(error: unknown): void {
    this.failure = error;
    this.wake();
  }

  /** After `fail`, resolves when no slice is running. */
  async stopped(): Promise<void> {
    await this.running;
  }

  /** It starts after the caller's own code, so that commands that are added together share a slice. */
  private wake(): void {
    this.running ??= Promise.resolve().then(() => this.run());
  }

  private async run(): Promise<void> {
    try {
      while (this.reads.length || this.predictions.length || this.commands.length) {
        if (this.failure) throw this.failure as Error;
        if (this.reads.length) this.serveReads();
        if (this.predictions.length) await this.servePredictions();
        if (this.commands.length && !this.predictions.some(hasBegun)) await this.serveCommands();
      }
    } catch (error) {
      this.failure = error;
      for (const waiters of [this.reads, this.predictions, this.commands]) {
        for (const waiter of waiters.splice(0)) waiter.reject(error);
      }
    }
    this.running = undefined;
    if (!this.isWorkingAhead && this.pool.servesLoop(this.state.learner)) void this.workAhead();
  }

  /** Uses the time between a control loop's requests, so that its next update is answered sooner. */
  private async workAhead(): Promise<void> {
    this.isWorkingAhead = true;
    try {
      // Yield before each item, so that replies go out and a new request stops the loop.
      do await nextTurn();
      while (
        !this.running &&
        !this.failure &&
        this.owner.isServiceIdle() &&
        this.state.workAhead()
      );
    } catch (error) {
      this.owner.onIdleFailure(error);
      this.fail(error);
    }
    this.isWorkingAhead = false;
  }

  private get isBetweenCommands(): boolean {
    return !isHalfApplied(this.commands[0]);
  }

  private serveReads(): void {
    for (const read of this.reads.splice(0)) {
      try {
        if (read.between === 'commands' && !this.isBetweenCommands) this.reads.push(read);
        else read.resolve();
      } catch (error) {
        read.reject(error);
      }
    }
  }

  /** Answers every short prediction that waits, and then works on one slice of a long one. */
  private async servePredictions(): Promise<void> {
    const isShort = ({ batch }: PendingPrediction): boolean =>
      this.pool.fitsOneSlice(this.state.learner, batch);
    let short = this.predictions.filter(isShort);
    const mayBegin = !(this.areCommandsNext && this.commands.length);
    const long =
      short.length < this.predictions.length &&
      this.predictions.find((one) => !isShort(one) && (mayBegin || hasBegun(one)));
    while (short.length) {
      const { batch } = short[0];
      await this.predictSlice(short.filter((other) => canShareSlice(batch, other.batch)));
      short = short.filter((other) => !canShareSlice(batch, other.batch));
    }
    if (long) {
      await this.predictSlice([long]);
      this.areCommandsNext = true;
    }
  }

  private async predictSlice(group: PendingPrediction[]): Promise<void> {
    const { learner } = this.state;
    const rejected = new Set<PendingPrediction>();
    const reject = (prediction: PendingPrediction, error: unknown): void => {
      rejected.add(prediction);
      prediction.reject(error);
    };
    const batches: Batch[] = [];
    for (const prediction of group) {
      try {
        prediction.batch.validate(learner.settings);
        batches.push(prediction.batch);
      } catch (error) {
        reject(prediction, error);
      }
    }
    try {
      if (batches.length) await this.pool.runSlice(learner, batches);
    } catch (error) {
      // Predicting changes no field, but a thread that died may have left its scratch space dirty.
      learner.resetScratch();
      for (const prediction of group)
        if (++prediction.failedAttempts === MAX_ATTEMPTS) reject(prediction, error);
    }
    for (const prediction of group) if (!prediction.batch.remaining) prediction.resolve();
    this.predictions = this.predictions.filter((one) => one.batch.remaining && !rejected.has(one));
  }

  private async serveCommands(): Promise<void> {
    this.areCommandsNext = false;
    // A slice with several updates seldom ends exactly between two of them. So while something waits for
    // such a break, the slice gets only the first update.
    const needsBreak =
      !this.isBetweenCommands && (this.reads.length > 0 || this.owner.wantsBreak());
    const { position } = this.state;
    try {
      await this.state.advance(this.commands, needsBreak ? 1 : undefined);
      if (this.state.position === position) return;
      this.failedAttempts = 0;
      if (this.isBetweenCommands) this.owner.afterCommand();
    } catch (error) {
      await this.reload(error);
    }
  }

  /** Recovers from a partly applied command. The journal has every command, so reload and apply them again. */
  private async reload(firstCause: unknown): Promise<void> {
    for (let cause = firstCause; ;) {
      if (++this.failedAttempts === MAX_ATTEMPTS) throw cause;
      try {
        const state = await this.owner.reload(this.state.position, cause);
        this.state.release();
        this.state = state;
        rewind(this.commands.at(0));
        return;
      } catch (error) {
        cause = error;
      }
    }
  }
}
