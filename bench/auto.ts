// The auto learner's speed: beside the C library, and over a long run.

import { Lwpr } from '../src/index.js';
import { rowWidth } from '../src/shape/rows.js';
import { compare, figure, microsPer, printTable, repeat, speedUp } from './measure.js';
import { timeOurs, timePeer } from './one-thread.js';
import { autoSarcos, crowded, sarcos, type Workload } from './workloads.js';

const STRETCH = 100_000;

async function besidePeer(
  auto: Workload,
  classic: Workload,
  rounds: number,
  peer: string,
): Promise<string[]> {
  await timeOurs(auto); // lets V8 compile the kernel
  const runs = await repeat(rounds, async () => [timePeer(peer, classic), await timeOurs(auto)]);
  return (['update', 'predict'] as const).map((operation) =>
    speedUp(
      compare(runs.map(([theirs, ours]) => [theirs.timings[operation], ours.timings[operation]])),
    ),
  );
}

async function overLongRun(): Promise<void> {
  const { settings, train } = crowded(20);
  const { nIn, nOut } = settings;
  const width = rowWidth(settings);
  const model = new Lwpr({ nIn, nOut, learner: 'auto' });
  const rows = [['samples', 'µs per sample in the last 100,000', 'memory, MB']];
  for (let done = STRETCH; done <= 10 * STRETCH; done += STRETCH) {
    const stretch = train.subarray((done - STRETCH) * width, done * width);
    const micros = await microsPer(STRETCH, () => model.updatePacked(stretch));
    rows.push([done, micros, model.memoryBytes / 1e6].map(figure));
  }
  printTable('Auto: a long run on crowded', rows);
}

export async function benchAuto(
  recording: number[][] | undefined,
  rounds: number,
  peer?: string,
): Promise<void> {
  if (recording && peer) {
    printTable('Auto on sarcos: speed-up (µs per sample)', [
      ['comparison', 'update', 'predict'],
      [
        'C library → auto, one thread',
        ...(await besidePeer(autoSarcos(recording), sarcos(recording), rounds, peer)),
      ],
    ]);
  }
  await overLongRun();
}
