// One model's ordered queue. It alone touches the model, one slice at a time, so nobody sees half
// of a sample. Slices of changes take turns with slices of predictions.

import type { Batch } from '../lwpr/batch.js';
import type { Pool } from '../pool/pool.js';
import type { Change, ModelState } from './model-state.js';

export interface Waiter {
  resolve: () => void;
  reject: (error: unknown) => void;
}

export type PendingChange = Change & Waiter;

interface Prediction extends Waiter {
  batch: Batch;
  /** Throws if the rows no longer suit the model. */
  recheck(): void;
  attempts: number;
}

export interface QueueOwner {
  /** Builds the state anew from the store, as it was at a position. */
  rebuild(position: number, cause: unknown): Promise<ModelState>;
  /** Runs between two commands. */
  afterCommand(): void;
  wantsBoundary(): boolean;
}

const MOST_ATTEMPTS = 4;

export class ModelQueue {
  private readonly changes: PendingChange[] = [];
  private predictions: Prediction[] = [];
  private readonly reads: (Waiter & { atBoundary: boolean })[] = [];
  /**
   * A batch of predictions is answered from one state, so changes wait for those that have begun.
   * Long ones that come while changes wait take their turn after a slice of these.
   */
  private changesHaveTurn = false;
  private failedAttempts = 0;
  private isRunning = false;
  private running?: Promise<void>;
  /** Why the model takes no more work: it is closed or deleted, or its state cannot be trusted. */
  failure?: unknown;

  constructor(
    public state: ModelState,
    private readonly pool: Pool,
    private readonly owner: QueueOwner,
  ) {}

  /** For a command that is in the journal. `wake` sets it going. */
  add(change: PendingChange): void {
    this.changes.push(change);
  }

  /** Rejects all that waits, once the slice that is running has ended. */
  fail(error: unknown): void {
    this.failure = error;
    this.wake();
  }

  /** Resolves when no slice is running, after `fail`. */
  async stopped(): Promise<void> {
    await this.running;
  }

  predict(batch: Batch, recheck: () => void): Promise<void> {
    return new Promise((resolve, reject) => {
      // Waiting for the requests that the event loop has already read lets them share a slice.
      if (this.predictions.push({ batch, recheck, attempts: 0, resolve, reject }) === 1)
        setImmediate(() => this.wake());
    });
  }

  /** Runs `read` between two samples, or between two commands. */
  read<Result>(
    between: 'samples' | 'commands',
    read: (state: ModelState) => Result,
  ): Promise<Result> {
    return new Promise((resolve, reject) => {
      const atBoundary = between === 'commands';
      this.reads.push({ atBoundary, resolve: () => resolve(read(this.state)), reject });
      this.wake();
    });
  }

  wake(): void {
    if (!this.isRunning) this.running = this.run();
  }

  private async run(): Promise<void> {
    this.isRunning = true;
    try {
      while (this.reads.length || this.predictions.length || this.changes.length) {
        if (this.failure) throw this.failure as Error;
        if (this.reads.length) this.serveReads();
        if (this.predictions.length) await this.servePredictions();
        if (this.changes.length && !this.predictions.some(hasBegun)) await this.serveChanges();
      }
    } catch (error) {
      this.failure = error;
      for (const waiters of [this.reads, this.predictions, this.changes]) {
        for (const waiter of waiters.splice(0)) waiter.reject(error);
      }
    }
    this.isRunning = false;
  }

  private get isBetweenCommands(): boolean {
    return !this.changes[0]?.batch?.done;
  }

  private serveReads(): void {
    for (const read of this.reads.splice(0)) {
      try {
        if (read.atBoundary && !this.isBetweenCommands) this.reads.push(read);
        else read.resolve();
      } catch (error) {
        read.reject(error);
      }
    }
  }

  /** Every short prediction that waits, and then one slice of a long one. */
  private async servePredictions(): Promise<void> {
    const { model } = this.state;
    let short = this.predictions.filter(({ batch }) => this.pool.isShort(model, batch));
    const mayBegin = !(this.changesHaveTurn && this.changes.length);
    const long =
      short.length < this.predictions.length &&
      this.predictions.find(
        (one) => !this.pool.isShort(model, one.batch) && (mayBegin || hasBegun(one)),
      );
    while (short.length) {
      const { batch } = short[0];
      await this.predictSlice(short.filter((other) => batch.goesWith(other.batch)));
      short = short.filter((other) => !batch.goesWith(other.batch));
    }
    if (long) {
      await this.predictSlice([long]);
      this.changesHaveTurn = true;
    }
  }

  private async predictSlice(group: Prediction[]): Promise<void> {
    const settled = new Set<Prediction>();
    const refuse = (prediction: Prediction, error: unknown): void => {
      settled.add(prediction);
      prediction.reject(error);
    };
    const batches: Batch[] = [];
    for (const prediction of group) {
      try {
        prediction.recheck();
        batches.push(prediction.batch);
      } catch (error) {
        refuse(prediction, error);
      }
    }
    try {
      if (batches.length) await this.pool.runSlice(this.state.model, batches);
    } catch (error) {
      // Predicting changes no field, but a thread that died may have left its scratch unclean.
      this.state.model.resetScratch();
      for (const prediction of group)
        if (++prediction.attempts === MOST_ATTEMPTS) refuse(prediction, error);
    }
    for (const prediction of group) if (!prediction.batch.remaining) prediction.resolve();
    this.predictions = this.predictions.filter((one) => one.batch.remaining && !settled.has(one));
  }

  private async serveChanges(): Promise<void> {
    this.changesHaveTurn = false;
    // A slice that spans commands seldom ends between two of them.
    const needsBoundary =
      !this.isBetweenCommands && (this.reads.length > 0 || this.owner.wantsBoundary());
    try {
      const done = await this.state.advance(
        needsBoundary ? this.changes.slice(0, 1) : this.changes,
      );
      if (!done) return;
      this.failedAttempts = 0;
      for (const change of this.changes.splice(0, done)) {
        if (change.refusal) change.reject(change.refusal);
        else change.resolve();
      }
      if (this.isBetweenCommands) this.owner.afterCommand();
    } catch (error) {
      await this.rebuild(error);
    }
  }

  /** The model is half taught. The journal has every command, so go back and apply them again. */
  private async rebuild(firstCause: unknown): Promise<void> {
    for (let cause = firstCause; ;) {
      if (++this.failedAttempts === MOST_ATTEMPTS) throw cause;
      try {
        const state = await this.owner.rebuild(this.state.position, cause);
        this.state.release();
        this.state = state;
        this.changes[0].batch?.rewind();
        return;
      } catch (error) {
        cause = error;
      }
    }
  }
}

function hasBegun({ batch }: Prediction): boolean {
  return batch.done > 0;
}
