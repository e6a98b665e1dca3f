// The worker threads. Files have threads of their own, so that saving never holds up learning.

import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { BroadcastChannel, MessageChannel, MessagePort, type Worker } from 'node:worker_threads';
import type { Logger } from 'pino';
import { Piscina } from 'piscina';
import type { ByteSource, ByteStream } from '../bytes.js';
import { LwprError, messageOf } from '../errors.js';
import type { FileFormat } from '../formats/index.js';
import type { Batch } from '../lwpr/batch.js';
import type { DimensionLimits } from '../limits.js';
import { Lwpr } from '../lwpr/lwpr.js';
import type { Settings } from '../lwpr/settings.js';
import { rowsInSlice } from '../lwpr/slice.js';
import { receiveChunks, sendChunks } from './chunk-channel.js';
import { availableCpus } from './cpus.js';
import { noteGarbage } from './garbage.js';
import { unlessRefused } from './messages.js';
import type { ComputeReply, ComputeTask, ComputeWorkerData, FileTasks } from './messages.js';
import { Pace, type Resources } from './pace.js';

/** How long after two kinds of work have taken turns more of that is expected. */
const CONTEST_MS = 300;
const CHECK_MS = 4000;
/** Live work often comes back within this, with its next slice. */
const LIVE_GAP_MS = 3;
/** Under constant live load, idle work still gets a slice this often. */
const IDLE_PATIENCE_MS = 250;
const FILE_THREADS = 2;
const FILE_THREAD_IDLE_MS = 30_000;

type Priority = 'live' | 'idle';

/** A model as the pool knows it. */
interface Tenant {
  key: number;
  /** By the kind of batch. */
  paces: Map<number, Pace>;
}

function startThreads(
  entry: string,
  log: Logger,
  options: ConstructorParameters<typeof Piscina>[0],
): Piscina {
  const piscina = new Piscina({
    filename: new URL(`../../workers/${entry}.js`, import.meta.url).href,
    // With 'sync' an idle worker's event loop stands still, so it would never free a model.
    atomics: 'async',
    recordTiming: false,
    execArgv: [],
    ...options,
  });
  return piscina.on('error', (err: unknown) => {
    log.error({ err }, 'a worker thread failed');
    // When no worker can start, Piscina keeps its tasks waiting for ever. This fails them, and the
    // next task tries to start a worker again.
    if (!piscina.threads.length) void piscina.destroy();
  });
}

function workerFailure(error: unknown): LwprError {
  if (error instanceof LwprError) return error;
  return new LwprError('LWPR_WORKER_FAILED', `a worker thread failed: ${messageOf(error)}`, {
    cause: error,
  });
}

export class Pool {
  private readonly compute: Piscina;
  private readonly files: Piscina;
  private readonly releases = new BroadcastChannel(`lwpr-releases-${randomUUID()}`);
  private readonly tenants = new WeakMap<Lwpr, Tenant>();
  private lastKey = 0;
  private lastPace?: Pace;
  private contestedUntil = 0;
  /** Compute tasks that are running or waiting. */
  readonly tasks: Record<Priority, number> = { live: 0, idle: 0 };
  private lastLiveTask = 0;
  /** What all threads together have spent on slices. */
  workedMs = 0;

  constructor(
    readonly size: number,
    log: Logger,
    private readonly cpus = availableCpus(),
  ) {
    const workerData: ComputeWorkerData = { releases: this.releases.name };
    this.compute = startThreads('compute', log, { minThreads: size, maxThreads: size, workerData });
    this.files = startThreads('files', log, {
      minThreads: 1,
      maxThreads: FILE_THREADS,
      idleTimeout: FILE_THREAD_IDLE_MS,
      // A task may wait for a slow client, and must not keep its thread from others meanwhile.
      concurrentTasksPerWorker: Infinity,
    });
  }

  get workers(): Worker[] {
    return this.compute.threads;
  }

  private get resources(): Resources {
    return {
      idleThreads: this.size - this.tasks.live,
      idleCores: Math.min(this.size, this.cpus) - this.tasks.live - this.tasks.idle,
      isContested: performance.now() < this.contestedUntil,
    };
  }

  private tenantOf(model: Lwpr): Tenant {
    let tenant = this.tenants.get(model);
    if (!tenant) this.tenants.set(model, (tenant = { key: ++this.lastKey, paces: new Map() }));
    return tenant;
  }

  private paceOf(model: Lwpr, { columns, learns, cutoff, dimensions }: Batch): Pace {
    const { paces } = this.tenantOf(model);
    // A low cutoff can bring every field into every prediction.
    const kind = !learns && cutoff < 1e-4 ? -columns : columns;
    let pace = paces.get(kind);
    if (!pace) paces.set(kind, (pace = new Pace(learns ? dimensions.nOut : undefined)));
    return pace;
  }

  /** Whether the rest of a batch would hold others up for no more than one slice. */
  isShort(model: Lwpr, batch: Batch): boolean {
    return (
      batch.remaining === 1 ||
      batch.remaining <= rowsInSlice(batch, this.paceOf(model, batch).mostRows(this.resources))
    );
  }

  /**
   * Works on the next rows of batches that go together, and returns the time that all threads
   * spent. One model takes one call at a time. If an update fails, the model is unfit for use.
   */
  runSlice(model: Lwpr, batches: readonly Batch[]): Promise<number> {
    const pace = this.paceOf(model, batches[0]);
    if (this.lastPace !== pace && this.lastPace)
      this.contestedUntil = performance.now() + CONTEST_MS;
    this.lastPace = pace;
    return this.run(model, batches, pace, this.resources, 'live');
  }

  /** A short slice on one thread, at a lower priority: it gives way while live work has the pool. */
  async runIdleSlice(model: Lwpr, batch: Batch): Promise<void> {
    const patience = performance.now() + IDLE_PATIENCE_MS;
    const isPoolInUse = (): boolean =>
      this.tasks.live > 0 || performance.now() < this.lastLiveTask + LIVE_GAP_MS;
    do await (isPoolInUse() ? sleep(LIVE_GAP_MS) : nextTurn());
    while (isPoolInUse() && performance.now() < patience);
    await this.run(
      model,
      [batch],
      this.paceOf(model, batch),
      { idleThreads: 1, idleCores: 0, isContested: true },
      'idle',
    );
  }

  private async run(
    model: Lwpr,
    batches: readonly Batch[],
    pace: Pace,
    resources: Resources,
    priority: Priority,
  ): Promise<number> {
    const slice = model.slice(batches, pace.mostRows(resources));
    const threads = pace.threadsFor(slice.rows, resources);
    slice.start(Math.max(threads, 1));
    const workedMs = threads ? await this.spread(model, threads, priority) : [workHere(model)];
    slice.collect();
    pace.record(slice.rows, workedMs);
    const total = workedMs.reduce((sum, ms) => sum + ms);
    this.workedMs += total;
    return total;
  }

  /** Settles only when no thread is left in the model's memory. */
  private async spread(model: Lwpr, threads: number, priority: Priority): Promise<number[]> {
    const tasks = Array.from({ length: threads }, (_, seat) => this.runSeat(model, seat, priority));
    try {
      return await Promise.all(tasks);
    } catch (error) {
      model.abandonSlice();
      await Promise.allSettled(tasks);
      throw workerFailure(error);
    }
  }

  private async runSeat(model: Lwpr, seat: number, priority: Priority): Promise<number> {
    const task: ComputeTask = { key: this.tenantOf(model).key, seat };
    const run = async (message: ComputeTask): Promise<ComputeReply> =>
      unlessRefused((await this.compute.run(message)) as ComputeReply);
    this.tasks[priority]++;
    try {
      return (await run(task)) ?? ((await run({ ...task, model: model.shared })) as number);
    } finally {
      this.tasks[priority]--;
      if (priority === 'live') this.lastLiveTask = performance.now();
    }
  }

  /** Lets every thread free a model's memory. No slice of it may be running. */
  release(model: Lwpr): void {
    const tenant = this.tenants.get(model);
    if (tenant) this.releases.postMessage(tenant.key);
    this.tenants.delete(model);
    noteGarbage(model.memoryBytes);
  }

  /** What is in `transfer` moves to the worker, and is empty here afterwards. */
  async runFileTask<Name extends keyof FileTasks>(
    name: Name,
    task: Parameters<FileTasks[Name]>[0],
    transfer: (ArrayBufferView | MessagePort)[] = [],
  ): Promise<Awaited<ReturnType<FileTasks[Name]>>> {
    const transferList = transfer.flatMap<ArrayBuffer | MessagePort>((item) => {
      if (item instanceof MessagePort) return item;
      // A small Buffer is a view of a pool that others use too, so it is copied instead.
      return item.byteLength === item.buffer.byteLength ? (item.buffer as ArrayBuffer) : [];
    });
    try {
      return unlessRefused(
        (await this.files.run({ name, task }, { transferList })) as Awaited<
          ReturnType<FileTasks[Name]>
        >,
      );
    } catch (error) {
      throw workerFailure(error);
    }
  }

  /** Opens a model file on a worker. If the file fails to arrive, that error is thrown as it is. */
  async read(
    file: ByteStream,
    limits?: DimensionLimits,
  ): Promise<{ model: Lwpr; warnings: string[] }> {
    const { port1, port2: port } = new MessageChannel();
    const [, { model, warnings }] = await Promise.all([
      sendChunks(port1, file.chunks()),
      this.runFileTask('read', { port, size: file.size, limits }, [port]),
    ]).finally(() => port1.close());
    return { model: Lwpr.attach(model), warnings };
  }

  /** A worker makes the chunks as they are asked for. The model must not learn meanwhile. */
  async *fileChunks(model: Lwpr, format: FileFormat): AsyncGenerator<Uint8Array> {
    const { port1, port2: port } = new MessageChannel();
    const writing = this.runFileTask('write', { port, model: model.shared, format }, [port]);
    writing.catch(() => port1.close());
    try {
      yield* receiveChunks(port1);
    } catch (error) {
      await writing; // its error tells the cause
      throw workerFailure(error);
    }
  }

  binaryFile(model: Lwpr): ByteSource {
    return { size: model.fileSize, chunks: () => this.fileChunks(model, 'binary') };
  }

  /** A model like this one, in a memory that suits the settings. It must not learn meanwhile. */
  async rebuild(model: Lwpr, settings: Settings): Promise<Lwpr> {
    return Lwpr.attach(await this.runFileTask('rebuild', { model: model.shared, settings }));
  }

  /** Resolves if a worker takes a task. */
  async check(): Promise<void> {
    const silence = sleep(CHECK_MS, undefined, { ref: false }).then(() => {
      throw new Error(`none took a task within ${CHECK_MS} ms`);
    });
    const task = this.compute.run({ key: 0, seat: 0 } satisfies ComputeTask);
    await Promise.race([task, silence]).catch((error: unknown) => {
      throw workerFailure(error);
    });
  }

  async close(): Promise<void> {
    this.releases.close();
    await Promise.all([this.compute.destroy(), this.files.destroy()]);
  }
}

function workHere(model: Lwpr): number {
  const start = performance.now();
  model.work(0);
  return performance.now() - start;
}
