// Piscina entry point: takes a share of the slice that is open in a model's memory.

import { BroadcastChannel } from 'node:worker_threads';
import { workerData } from 'piscina';
import { Lwpr } from '../src/lwpr/lwpr.js';
import { noteGarbage } from '../src/pool/garbage.js';
import { refusalOf } from '../src/pool/messages.js';
import type {
  ComputeReply,
  ComputeTask,
  ComputeWorkerData,
  Refusal,
} from '../src/pool/messages.js';

const models = new Map<number, Lwpr>();

const releases = new BroadcastChannel((workerData as ComputeWorkerData).releases);
releases.onmessage = (message): void => {
  const key = (message as { data: number }).data;
  const model = models.get(key);
  if (model) noteGarbage(model.memoryBytes);
  models.delete(key);
};

export default function compute({ key, seat, model: shared }: ComputeTask): ComputeReply | Refusal {
  if (shared) models.set(key, Lwpr.attach(shared));
  const model = models.get(key);
  if (!model) return null;
  try {
    const start = performance.now();
    model.work(seat);
    return performance.now() - start;
  } catch (error) {
    return refusalOf(error);
  }
}
