// Lets any part of the service define work for a worker thread, without knowing the pool.

import type { MessagePort } from 'node:worker_threads';

/** Work that would hold up the event loop. workers/files.ts must list every such task. */
export interface WorkerTask<Input, Output> {
  /** Tells the worker which task to run, so it must be unique. */
  name: string;
  run(input: Input): Output | Promise<Output>;
  /** The part of the output whose memory is moved to the main thread rather than copied. */
  movable?(output: Output): ArrayBufferView;
}

export interface TaskRunner {
  /** @param transfer Parts of the input that move to the worker. They are empty here afterwards. */
  runTask<Input, Output>(
    task: WorkerTask<Input, Output>,
    input: Input,
    transfer?: (ArrayBufferView | MessagePort)[],
  ): Promise<Output>;
}
