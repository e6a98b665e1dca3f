// Piscina entry point for slow work other than learning: model files, large bodies, tuning data.

import { move, transferableSymbol, valueSymbol } from 'piscina';
import { CODEC_TASKS } from '../src/wire/codec.js';
import { serializeError } from '../src/pool/messages.js';
import { MODEL_TASKS } from '../src/pool/model-tasks.js';
import { studyTask } from '../src/tuning/study.js';
import type { WorkerTask } from '../src/base/worker-task.js';

const TASKS: WorkerTask<never, unknown>[] = [...MODEL_TASKS, ...CODEC_TASKS, studyTask];

export default async function run({
  name,
  input,
}: {
  name: string;
  input: never;
}): Promise<unknown> {
  const task = TASKS.find((one) => one.name === name);
  if (!task) throw new Error(`workers/files.ts does not list the task '${name}'`);
  try {
    const output = await task.run(input);
    if (!task.movable) return output;
    return move({
      [transferableSymbol]: [task.movable(output).buffer],
      [valueSymbol]: output,
    } as never);
  } catch (error) {
    return serializeError(error);
  }
}
