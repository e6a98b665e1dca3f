// The threads for model files and large bodies. They are apart from those that learn, so that saving
// a model never holds up learning.

import { MessageChannel, MessagePort } from 'node:worker_threads';
import type { Logger } from 'pino';
import type { Piscina } from 'piscina';
import type { ByteSource, ByteStream } from '../base/bytes.js';
import type { FileKind } from '../formats/model/files.js';
import type { DimensionLimits } from '../base/limits.js';
import type { Learner } from '../lwpr/engine/learner.js';
import { attachLearner } from '../lwpr/engine/learners.js';
import type { SettingChanges, Settings } from '../lwpr/settings/types.js';
import type { TaskRunner, WorkerTask } from '../base/worker-task.js';
import { receiveChunks, sendChunks } from './chunk-channel.js';
import { unwrapReply } from './messages.js';
import { readFileTask, relocateTask, writeFileTask } from './model-tasks.js';
import { startThreads, workerFailure } from './threads.js';

const MAX_THREADS = 2;
const IDLE_TIMEOUT_MS = 30_000;

/** Returns null if all workers are busy and another may be started, which makes Piscina start one. */
function leastBusy<Worker extends { currentUsage: number }>(workers: Worker[]): Worker | null {
  const best = workers.toSorted((a, b) => a.currentUsage - b.currentUsage).at(0);
  return best && (best.currentUsage === 0 || workers.length === MAX_THREADS) ? best : null;
}

export class FileWorkers implements TaskRunner {
  private readonly threads: Piscina;

  constructor(log: Logger) {
    this.threads = startThreads('files', log, {
      minThreads: 1,
      maxThreads: MAX_THREADS,
      idleTimeout: IDLE_TIMEOUT_MS,
      // A task may wait for a slow client, and must not keep its thread from others meanwhile.
      concurrentTasksPerWorker: Infinity,
      loadBalancer: (_task, workers) => leastBusy(workers),
    });
  }

  async runTask<Input, Output>(
    { name }: WorkerTask<Input, Output>,
    input: Input,
    transfer: (ArrayBufferView | MessagePort)[] = [],
  ): Promise<Output> {
    const transferList = transfer.flatMap<ArrayBuffer | MessagePort>((item) => {
      if (item instanceof MessagePort) return item;
      // A small Buffer is a view of memory that others use too, so it is copied instead.
      return item.byteLength === item.buffer.byteLength ? (item.buffer as ArrayBuffer) : [];
    });
    try {
      return unwrapReply((await this.threads.run({ name, input }, { transferList })) as Output);
    } catch (error) {
      throw workerFailure(error);
    }
  }

  /** Opens a model file. If the file itself fails to arrive, that error is thrown as it is. */
  async read(
    file: ByteStream,
    limits?: DimensionLimits,
  ): Promise<{ learner: Learner; warnings: string[] }> {
    const { port1, port2: port } = new MessageChannel();
    const [, { shared, warnings }] = await Promise.all([
      sendChunks(port1, file.chunks()),
      this.runTask(readFileTask, { port, size: file.size, limits }, [port]),
    ]).finally(() => port1.close());
    return { learner: attachLearner(shared), warnings };
  }

  /** A model's file, whose chunks are made as they are asked for. It must not learn meanwhile. */
  async *chunksOf(learner: Learner, kind: FileKind): AsyncGenerator<Uint8Array> {
    const { port1, port2: port } = new MessageChannel();
    const writing = this.runTask(writeFileTask, { port, shared: learner.share(), kind }, [port]);
    writing.catch(() => port1.close());
    try {
      yield* receiveChunks(port1);
    } catch (error) {
      await writing; // if the task failed, its error gives the real cause
      throw workerFailure(error);
    }
  }

  /** The same for the binary kinds, whose size is known beforehand. */
  binaryFile(learner: Learner, kind: Exclude<FileKind, 'xml'>): ByteSource {
    return { size: learner.fileSize(kind), chunks: () => this.chunksOf(learner, kind) };
  }

  /** A copy of a model with settings that need a new memory. It must not learn meanwhile. */
  async relocate(learner: Learner, changes: SettingChanges, settings: Settings): Promise<Learner> {
    return attachLearner(
      await this.runTask(relocateTask, { shared: learner.share(), changes, settings }),
    );
  }

  close(): Promise<void> {
    return this.threads.destroy();
  }
}
