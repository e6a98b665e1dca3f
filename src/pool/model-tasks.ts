// The worker tasks that go through a whole model.

import { hash } from 'node:crypto';
import type { MessagePort } from 'node:worker_threads';
import type { FileKind } from '../formats/model/files.js';
import { sealPredictor } from '../formats/model/predictor.js';
import { encodeFieldPage, type FieldPageQuery } from '../wire/field-page.js';
import type { DimensionLimits } from '../base/limits.js';
import type { Learner, SharedLearner } from '../lwpr/engine/learner.js';
import { attachLearner, learnerReader, withSettings } from '../lwpr/engine/learners.js';
import type { SettingChanges, Settings } from '../lwpr/settings/types.js';
import type { WorkerTask } from '../base/worker-task.js';
import { receiveChunks, sendChunks } from './chunk-channel.js';
import { noteGarbage } from '../base/garbage.js';

/** A file worker keeps no model, so the memory counts as garbage on this thread after the task. */
async function using<Result>(
  learner: Learner,
  work: (learner: Learner) => Result,
): Promise<Awaited<Result>> {
  try {
    return await work(learner);
  } finally {
    noteGarbage(learner.memoryBytes);
  }
}

/** Opens the model file that comes through the port. */
export const readFileTask: WorkerTask<
  { port: MessagePort; size?: number; limits?: DimensionLimits },
  { shared: SharedLearner; warnings: string[] }
> = {
  name: 'readFile',
  async run({ port, size, limits }) {
    const reader = learnerReader(size, limits);
    for await (const chunk of receiveChunks(port)) reader.push(chunk);
    const { learner, warnings } = reader.end();
    learner.catchUp();
    return using(learner, () => ({ shared: learner.share(), warnings }));
  },
};

/** Sends a model's file through the port. */
export const writeFileTask: WorkerTask<
  { port: MessagePort; shared: SharedLearner; kind: FileKind },
  void
> = {
  name: 'writeFile',
  run: ({ port, shared, kind }) =>
    using(attachLearner(shared), (learner) => sendChunks(port, learner.filePieces(kind))),
};

/** Applies settings that need a new memory, and returns the model in that one. */
export const relocateTask: WorkerTask<
  { shared: SharedLearner; changes: SettingChanges; settings: Settings },
  SharedLearner
> = {
  name: 'relocate',
  run: ({ shared, changes, settings }) =>
    using(attachLearner(shared), (learner) => {
      noteGarbage(learner.memoryBytes); // the old memory
      return withSettings(learner, changes, settings).share();
    }),
};

export const fieldPageTask: WorkerTask<
  { shared: SharedLearner; query: FieldPageQuery },
  Uint8Array
> = {
  name: 'fieldPage',
  run: ({ shared, query }) =>
    using(attachLearner(shared), (learner) => encodeFieldPage(learner, query)),
  movable: (bytes) => bytes,
};

export interface Predictor {
  file: Uint8Array;
  /** A hash of the bytes, so it is the same across restarts and nodes. It includes the quotes. */
  etag: string;
}

/** The draft stays as it is. */
export const sealPredictorTask: WorkerTask<Uint8Array, Predictor> = {
  name: 'sealPredictor',
  run(draft) {
    const file = sealPredictor(draft.slice());
    return { file, etag: `"${hash('sha256', file, 'base64url')}"` };
  },
  movable: ({ file }) => file,
};

export const MODEL_TASKS = [
  readFileTask,
  writeFileTask,
  relocateTask,
  fieldPageTask,
  sealPredictorTask,
];
