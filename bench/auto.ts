// The auto learner's speed: beside the C library, on two threads, in a control loop, and over a long run.

import { pino } from 'pino';
import { Lwpr, LwprClient } from '../src/index.js';
import { Batch } from '../src/lwpr/batch.js';
import { createLearner } from '../src/lwpr/engine/learners.js';
import { resolveSettings } from '../src/lwpr/settings/resolve.js';
import { Pool } from '../src/pool/pool.js';
import { loop, streamTicks } from './control-loop.js';
import { dataSetOf, packed, type DataSet } from './data-sets.js';
import { compare, figure, microsPer, printTable, repeat, speedUp } from './measure.js';
import { timeOurs, timePeer } from './one-thread.js';
import { startLwpr } from './servers.js';
import { timeBatch } from './threads.js';
import { crowded, sarcos, type Workload } from './workloads.js';

const STRETCH = 100_000;

function workloadOf({ name, nIn, nOut, train, heldOut }: DataSet): Workload {
  const settings = { nIn, nOut, learner: 'auto' } as const;
  return { name, settings, train: packed(train), queries: packed(heldOut, nIn) };
}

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

/** Each pool takes the whole workload, since helpers work ahead from one batch into the next. */
async function onTwoThreads(
  { settings, train, queries }: Workload,
  rounds: number,
): Promise<string[]> {
  const pools = [1, 2].map((size) => new Pool(size, pino({ level: 'error' })));
  const time = async (pool: Pool): Promise<number[]> => {
    const model = createLearner(resolveSettings(settings));
    const many = new Float64Array(Array.from({ length: 20 }, () => [...queries]).flat());
    const times: number[] = [];
    for (const batch of [Batch.toLearn(train, settings, {}), Batch.toPredict(many, settings, {})])
      times.push(await timeBatch(pool, model, batch));
    pool.release(model);
    return times;
  };
  const runs = await repeat(rounds + 1, async () => [await time(pools[0]), await time(pools[1])]);
  await Promise.all(pools.map((pool) => pool.close()));
  const warm = runs.slice(1);
  return [0, 1].map((i) => speedUp(compare(warm.map(([one, two]) => [one[i], two[i]]))));
}

async function inControlLoop({ nIn, nOut, train }: DataSet): Promise<void> {
  const samples = train.map((row) => ({ x: row.slice(0, nIn), y: row.slice(nIn) }));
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
  const model = new Lwpr({ nIn, nOut, learner: 'auto' });
  const rows = [['samples', 'µs per sample in the last 100,000', 'memory, MB']];
  for (let done = STRETCH; done <= 10 * STRETCH; done += STRETCH) {
    const stretch = train.subarray((done - STRETCH) * (nIn + nOut), done * (nIn + nOut));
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
    const workload = workloadOf(set);
    const rows = [['comparison', 'update', 'predict']];
    if (peer) {
      const cells = await besidePeer(workload, sarcos(recording), rounds, peer);
      rows.push(['C library → auto, one thread', ...cells]);
    }
    rows.push(['one thread → two', ...(await onTwoThreads(workload, rounds))]);
    printTable('Auto on sarcos: speed-up (µs per sample)', rows);
    await inControlLoop(set);
  }
  await overLongRun();
}
