// What an auto model's checkpoints cost.

import { crc32 } from 'node:zlib';
import { Batch } from '../src/lwpr/batch.js';
import type { Learner } from '../src/lwpr/engine/learner.js';
import { createLearner } from '../src/lwpr/engine/learners.js';
import { compare, figure, printTable, repeat, speedUp } from './measure.js';
import type { Workload } from './workloads.js';

/**
 * The CPU time of saving, without the writes: it encodes the file and computes its checksum. A snapshot's
 * file is made from a copy of the model.
 */
function cpuMs(learner: Learner, kind: 'binary' | 'stored'): number {
  const start = process.cpuUsage();
  let sum = 0;
  const source = kind === 'stored' ? learner : learner.clone();
  for (const piece of source.filePieces(kind)) sum = crc32(piece, sum);
  const { user, system } = process.cpuUsage(start);
  return (user + system) / 1000;
}

export async function benchCheckpoints(
  { name, settings, train }: Workload,
  rounds: number,
): Promise<void> {
  const learner = createLearner(settings);
  learner.run(Batch.toLearn(train, settings, { include: [] }));
  const times = await repeat(rounds, () =>
    Promise.resolve<[number, number]>([cpuMs(learner, 'binary'), cpuMs(learner, 'stored')]),
  );
  const sizes = (['binary', 'stored'] as const).map((kind) => figure(learner.fileSize(kind) / 1e6));
  printTable('Saving a model', [
    ['workload', 'snapshot, MB', 'checkpoint, MB', 'snapshot → checkpoint, ms of CPU'],
    [name, ...sizes, speedUp(compare(times))],
  ]);
}
