// The auto learner's speed: beside the C library, in a control loop, and over a long run.

import { Lwpr, LwprClient } from '../src/index.js';
import { rowWidth, sidesOfRow } from '../src/lwpr/rows.js';
import { loop, streamTicks } from './control-loop.js';
import { dataSetOf, type DataSet } from './data-sets.js';
import { compare, figure, microsPer, printTable, repeat, speedUp } from './measure.js';
import { timeOurs, timePeer } from './one-thread.js';
import { startLwpr } from './servers.js';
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

async function inControlLoop({ nIn, nOut, train }: DataSet): Promise<void> {
  const samples = train.map((row) => sidesOfRow(row, { nIn, nOut }));
  const rows = [
    ['tick', 'service', 'ticks per second', 'median, µs', '99th percentile', '99.9th percentile'],
  ];
  for (const tick of ['step', 'predict, update'] as const) {
    const server = await startLwpr('--sync', 'interval');
    try {
      const client = new LwprClient({ url: server.url });
      for (const id of ['new', 'warm']) {
        await client.createModel({ id, nIn, nOut, learner: 'auto' });
        const stream = await client.stream(id);
        rows.push([
          tick,
          id,
          ...(await loop(streamTicks(stream)[tick], samples, [0.5, 0.99, 0.999])),
        ]);
        await stream.close();
      }
    } finally {
      await server.stop();
    }
  }
  printTable('Auto: round trips of a 1 kHz loop on sarcos, from an empty model', rows);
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
  if (recording) {
    const set = dataSetOf('sarcos', recording, 7);
    if (peer) {
      printTable('Auto on sarcos: speed-up (µs per sample)', [
        ['comparison', 'update', 'predict'],
        [
          'C library → auto, one thread',
          ...(await besidePeer(autoSarcos(recording), sarcos(recording), rounds, peer)),
        ],
      ]);
    }
    await inControlLoop(set);
  }
  await overLongRun();
}
