// Two threads compared with one, in the pool and over HTTP. Two independent processes give the upper limit
// for each figure.

import { pino } from 'pino';
import { createLearner } from '../src/lwpr/engine/learners.js';
import { Pool } from '../src/pool/pool.js';
import { Independents } from './independents.js';
import { compare, figure, microsPer, printTable, repeat, speedUp } from './measure.js';
import { post, send, startLwpr, type Server } from './servers.js';
import { TURNS, batchOfTurn } from './turns.js';
import type { Workload } from './workloads.js';

const OPERATIONS = ['update', 'predict'] as const;
const HEADER = ['workload', 'update', 'limit', 'batch predict', 'limit'];

/** A model on one thread, and one on two. */
interface Pair {
  /** Returns µs per sample. */
  time(side: number, turn: number): Promise<number>;
  end(): Promise<void> | void;
}

function inPools(pools: Pool[], workload: Workload): Pair {
  const models = pools.map(() => createLearner(workload.settings));
  return {
    time(side, turn) {
      const batch = batchOfTurn(workload, turn);
      return microsPer(batch.count, async () => {
        while (batch.remaining) await pools[side].runSlice(models[side], [batch]);
      });
    },
    end() {
      if (Buffer.compare(models[0].toFile(), models[1].toFile()))
        throw new Error('the models differ');
      pools.forEach((pool, side) => pool.release(models[side]));
    },
  };
}

async function overHttp(servers: Server[], workload: Workload): Promise<Pair> {
  for (const { url } of servers) await post(`${url}/models`, { id: 'arm', ...workload.settings });
  return {
    time(side, turn) {
      const { options, rows, count } = batchOfTurn(workload, turn);
      return microsPer(count, () =>
        post(`${servers[side].url}/models/arm/${options.operation}`, rows),
      );
    },
    async end() {
      for (const { url } of servers) await send('DELETE', `${url}/models/arm`);
    },
  };
}

/** For updates and then predictions, the mean µs per sample: of one thread, two, one process, and two. */
async function round(
  pair: Pair,
  independents: Independents,
  workload: Workload,
): Promise<number[][]> {
  await independents.start(workload);
  const means = OPERATIONS.map(() => [0, 0, 0, 0]);
  for (let turn = 0; turn < 2 * TURNS; turn++) {
    const times = [
      await pair.time(0, turn),
      await pair.time(1, turn),
      ...(await independents.time(turn)),
    ];
    times.forEach((micros, i) => (means[Math.floor(turn / TURNS)][i] += micros / TURNS));
  }
  await pair.end();
  return means;
}

async function rowOf(
  workload: Workload,
  rounds: number,
  start: () => Pair | Promise<Pair>,
): Promise<string[]> {
  const independents = new Independents();
  try {
    // The first round lets V8 compile.
    const [, ...runs] = await repeat(rounds + 1, async () =>
      round(await start(), independents, workload),
    );
    const cells = OPERATIONS.flatMap((_, i) => [
      speedUp(compare(runs.map((means) => [means[i][0], means[i][1]]))),
      `${figure(compare(runs.map((means) => [means[i][2], means[i][3]])).ratio)}×`,
    ]);
    return [workload.name, ...cells];
  } finally {
    independents.close();
  }
}

export async function benchThreads(workloads: Workload[], rounds: number): Promise<void> {
  const pools = [1, 2].map((size) => new Pool(size, pino({ level: 'error' })));
  const rows = [HEADER];
  for (const workload of workloads)
    rows.push(await rowOf(workload, rounds, () => inPools(pools, workload)));
  await Promise.all(pools.map((pool) => pool.close()));
  printTable(
    'Two threads: speed-up (µs per sample, one thread → two), and that of two processes',
    rows,
  );
}

export async function benchThreadsOverHttp(workloads: Workload[], rounds: number): Promise<void> {
  const servers = [await startLwpr('--num-threads', '1'), await startLwpr('--num-threads', '2')];
  const rows = [HEADER];
  try {
    for (const workload of workloads)
      rows.push(await rowOf(workload, rounds, () => overHttp(servers, workload)));
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
  printTable('The same over HTTP, in binary batches with the journal on', rows);
}
