// Piscina entry point for learning and predicting: works on the slice that is open in a model's memory.

import { BroadcastChannel } from 'node:worker_threads';
import { workerData } from 'piscina';
import type { Learner } from '../src/lwpr/engine/learner.js';
import { attachLearner } from '../src/lwpr/engine/learners.js';
import { noteGarbage } from '../src/base/garbage.js';
import { serializeError, type SerializedError } from '../src/pool/messages.js';
import type { ComputeReply, ComputeTask, ComputeWorkerData } from '../src/pool/messages.js';

const learners = new Map<number, Learner>();

const releases = new BroadcastChannel((workerData as ComputeWorkerData).releases);
releases.onmessage = (message): void => {
  const key = (message as { data: number }).data;
  const learner = learners.get(key);
  if (learner) noteGarbage(learner.memoryBytes);
  learners.delete(key);
};

export default function compute({
  key,
  threadIndex,
  shared,
}: ComputeTask): ComputeReply | SerializedError {
  if (shared) learners.set(key, attachLearner(shared));
  const learner = learners.get(key);
  if (!learner) return null;
  try {
    const start = performance.now();
    learner.work(threadIndex);
    return performance.now() - start;
  } catch (error) {
    return serializeError(error);
  }
}
