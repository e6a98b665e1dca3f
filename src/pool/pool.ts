// The worker threads that learn and predict. The pool cuts batches into slices, and decides how many
// threads work on each.

import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { BroadcastChannel, type Worker } from 'node:worker_threads';
import type { Logger } from 'pino';
import type { Piscina } from 'piscina';
import type { Batch } from '../lwpr/batch.js';
import type { Learner } from '../lwpr/engine/learner.js';
import type { LearningObserver } from '../lwpr/engine/learning-report.js';
import { columnBits, rowsInSlice } from '../lwpr/engine/slice.js';
import { CostEstimator, type Resources } from './cost-estimator.js';
import { availableCpus } from './cpus.js';
import { FileWorkers } from './file-workers.js';
import { noteGarbage } from '../base/garbage.js';
import { unwrapReply } from './messages.js';
import type { ComputeReply, ComputeTask, ComputeWorkerData } from './messages.js';
import { startThreads, workerFailure } from './threads.js';

/** After two kinds of work have alternated, slices stay short for this long. */
const CONTENTION_MS = 300;
const CHECK_TIMEOUT_MS = 4000;
/** A request's next slice often comes within this, so background work waits that long after one. */
const LIVE_GAP_MS = 3;
/** Under constant load, background work still gets a slice this often. */
const MAX_BACKGROUND_WAIT_MS = 250;

/** Requests are `live`. Tuning runs in the `background`. */
type Priority = 'live' | 'background';

/** What the pool keeps for each model. */
interface ModelEntry {
  /** Identifies the model to the workers. */
  key: number;
  /** One for each kind of batch, since a Hessian costs more than a plain prediction. */
  estimators: Map<number, CostEstimator>;
}

export class Pool {
  readonly files: FileWorkers;
  /** Tasks that are running or waiting for a thread. */
  readonly tasks: Record<Priority, number> = { live: 0, background: 0 };
  /** What all threads together have spent on slices. */
  workedMs = 0;
  private readonly threads: Piscina;
  private readonly releases = new BroadcastChannel(`lwpr-releases-${randomUUID()}`);
  private readonly entries = new WeakMap<Learner, ModelEntry>();
  private lastKey = 0;
  private lastModelKey = 0;
  /** The key of a model that has the pool to itself, and learns sample by sample on the main thread. */
  private loopKey = 0;
  private lastEstimator?: CostEstimator;
  private contendedUntil = 0;
  private lastLiveTaskEnd = 0;

  constructor(
    readonly size: number,
    log: Logger,
    private readonly cpus = availableCpus(),
  ) {
    const workerData: ComputeWorkerData = { releases: this.releases.name };
    this.threads = startThreads('compute', log, { minThreads: size, maxThreads: size, workerData });
    this.files = new FileWorkers(log);
  }

  get workers(): Worker[] {
    return this.threads.threads;
  }

  private get resources(): Resources {
    return {
      idleThreads: this.size - this.tasks.live,
      idleCores: Math.min(this.size, this.cpus) - this.tasks.live - this.tasks.background,
      isContended: performance.now() < this.contendedUntil,
    };
  }

  private entryOf(learner: Learner): ModelEntry {
    let entry = this.entries.get(learner);
    if (!entry) this.entries.set(learner, (entry = { key: ++this.lastKey, estimators: new Map() }));
    return entry;
  }

  private estimatorOf(learner: Learner, batch: Batch): CostEstimator {
    const { estimators } = this.entryOf(learner);
    // A low cutoff can bring every field into every prediction, so it counts as another kind.
    const kind = columnBits(batch) * (!batch.isUpdate && batch.options.cutoff < 1e-4 ? -1 : 1);
    let estimator = estimators.get(kind);
    if (!estimator) {
      estimator = new CostEstimator(batch.isUpdate ? learner.independentParts : Infinity);
      estimators.set(kind, estimator);
    }
    return estimator;
  }

  /** Whether the rest of a batch fits into one slice. */
  fitsOneSlice(learner: Learner, batch: Batch): boolean {
    if (batch.remaining === 1) return true;
    const maxRows = this.estimatorOf(learner, batch).maxRows(this.resources);
    return batch.remaining <= rowsInSlice(batch, maxRows);
  }

  /**
   * Works on the next rows of batches that can share a slice. A model takes one call at a time. If an
   * update fails, the model is partly updated and must not be used again.
   * @param observer For updates only.
   * @returns The milliseconds that all threads spent together.
   */
  runSlice(
    learner: Learner,
    batches: readonly Batch[],
    observer?: LearningObserver,
  ): Promise<number> {
    const estimator = this.estimatorOf(learner, batches[0]);
    if (this.lastEstimator && this.lastEstimator !== estimator)
      this.contendedUntil = performance.now() + CONTENTION_MS;
    this.lastEstimator = estimator;
    return this.run(learner, batches, estimator, this.resources, 'live', observer);
  }

  /** Does the next part of a refit that was begun. It returns, and fails, as `runSlice` does. */
  async runRefitSlice(learner: Learner): Promise<number> {
    const threads = Math.max(1, Math.min(this.resources.idleThreads, learner.independentParts));
    learner.openRefitSlice(threads);
    return this.countWork(await this.workOnThreads(learner, threads, 'live'));
  }

  /** Whether the main thread would do the model's next update anyway, and no other model wants it. */
  servesLoop(learner: Learner): boolean {
    return this.entries.get(learner)?.key === this.loopKey;
  }

  /**
   * Calls the learner's `workAhead` on the main thread. It fails as `runSlice` does.
   * @returns The milliseconds that it took, unless there was nothing to do.
   */
  workAhead(learner: Learner): number | undefined {
    const start = performance.now();
    return learner.workAhead() ? this.countWork([performance.now() - start]) : undefined;
  }

  /** A short slice on one thread, which first waits while requests are using the pool. */
  async runBackgroundSlice(learner: Learner, batch: Batch): Promise<void> {
    const deadline = performance.now() + MAX_BACKGROUND_WAIT_MS;
    const isPoolInUse = (): boolean =>
      this.tasks.live > 0 || performance.now() < this.lastLiveTaskEnd + LIVE_GAP_MS;
    do await (isPoolInUse() ? sleep(LIVE_GAP_MS) : nextTurn());
    while (isPoolInUse() && performance.now() < deadline);
    const resources = { idleThreads: 1, idleCores: 0, isContended: true };
    await this.run(learner, [batch], this.estimatorOf(learner, batch), resources, 'background');
  }

  private async run(
    learner: Learner,
    batches: readonly Batch[],
    estimator: CostEstimator,
    resources: Resources,
    priority: Priority,
    observer?: LearningObserver,
  ): Promise<number> {
    const slice = learner.openSlice(batches, estimator.maxRows(resources));
    const { key } = this.entryOf(learner);
    const isOnlyModel = key === this.lastModelKey;
    this.lastModelKey = key;
    const { isUpdate } = batches[0];
    const isFew = isUpdate && slice.rows < learner.minRowsToShare;
    const threads = isFew
      ? estimator.threadsForFew(slice.rows, isOnlyModel)
      : estimator.threadsFor(slice.rows, resources);
    if (isUpdate || !isOnlyModel) this.loopKey = isFew && isOnlyModel && !threads ? key : 0;
    slice.start(Math.max(threads, 1));
    const workedMs = threads
      ? await this.workOnThreads(learner, threads, priority)
      : [workOnThisThread(learner)];
    slice.collect(observer);
    estimator.record(slice.rows, workedMs);
    return this.countWork(workedMs);
  }

  private countWork(workedMs: number[]): number {
    const total = workedMs.reduce((sum, ms) => sum + ms);
    this.workedMs += total;
    return total;
  }

  /** Even after a failure, it settles only once no thread is working in the model's memory. */
  private async workOnThreads(
    learner: Learner,
    count: number,
    priority: Priority,
  ): Promise<number[]> {
    const tasks = Array.from({ length: count }, (_, index) =>
      this.workOnThread(learner, index, priority),
    );
    try {
      return await Promise.all(tasks);
    } catch (error) {
      learner.abandonSlice();
      await Promise.allSettled(tasks);
      throw workerFailure(error);
    }
  }

  private async workOnThread(
    learner: Learner,
    threadIndex: number,
    priority: Priority,
  ): Promise<number> {
    const task: ComputeTask = { key: this.entryOf(learner).key, threadIndex };
    const send = async (message: ComputeTask): Promise<ComputeReply> =>
      unwrapReply((await this.threads.run(message)) as ComputeReply);
    this.tasks[priority]++;
    try {
      // Sending the model costs more than the task, so it goes only to a worker that asks for it.
      return (await send(task)) ?? ((await send({ ...task, shared: learner.share() })) as number);
    } finally {
      this.tasks[priority]--;
      if (priority === 'live') this.lastLiveTaskEnd = performance.now();
    }
  }

  /** Lets every thread free a model's memory. No slice of it may be running. */
  release(learner: Learner): void {
    const entry = this.entries.get(learner);
    if (entry) this.releases.postMessage(entry.key);
    this.entries.delete(learner);
    noteGarbage(learner.memoryBytes);
  }

  /** Resolves if a worker takes a task. */
  async check(): Promise<void> {
    const timeout = sleep(CHECK_TIMEOUT_MS, undefined, { ref: false }).then(() => {
      throw new Error(`none took a task within ${CHECK_TIMEOUT_MS} ms`);
    });
    const task = this.threads.run({ key: 0, threadIndex: 0 } satisfies ComputeTask);
    await Promise.race([task, timeout]).catch((error: unknown) => {
      throw workerFailure(error);
    });
  }

  async close(): Promise<void> {
    this.releases.close();
    await Promise.all([this.threads.destroy(), this.files.close()]);
  }
}

/** Returns the milliseconds that it took. */
function workOnThisThread(learner: Learner): number {
  const start = performance.now();
  learner.work(0);
  return performance.now() - start;
}
