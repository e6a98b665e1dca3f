// The service in a process of its own, under load from this one.

import autocannon from 'autocannon';
import { Lwpr } from '../src/index.js';
import { rowWidth } from '../src/shape/rows.js';
import { compare, figure, median, microsPer, printTable, repeat, speedUp } from './measure.js';
import { timePeer } from './one-thread.js';
import { post, startBare, startLwpr, type Server } from './servers.js';
import { cross2, sampleCount, type Workload } from './workloads.js';

const SECONDS = 2;
/** V8 takes some tens of thousands of requests to compile a server's hot path. */
const WARM_UP_ROUNDS = 3;
const BATCH_ROWS = 1000;
export const BODIES = { predict: { x: [0.1, 0.2] }, update: { x: [0.1, 0.2], y: [0.93] } };

export async function load(
  server: Server,
  operation: keyof typeof BODIES,
  connections: number,
): Promise<{ rate: number; micros: number }> {
  const options = {
    url: `${server.url}/models/cross/${operation}`,
    method: 'POST' as const,
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(BODIES[operation]),
    connections,
    duration: SECONDS,
  };
  // autocannon's own percentiles are in whole milliseconds.
  const millis: number[] = [];
  const result = await new Promise<autocannon.Result>((resolve, reject) => {
    const run = autocannon(options, (error: Error | null, outcome) =>
      error ? reject(error) : resolve(outcome),
    );
    run.on('response', (_client, _status, _bytes, responseTime) => millis.push(responseTime));
  });
  if (result.errors + result.non2xx)
    throw new Error(`${result.errors + result.non2xx} requests failed`);
  return { rate: result.requests.total / result.duration, micros: 1000 * median(millis) };
}

export async function trainCross({ url }: Server): Promise<void> {
  const { settings, train } = cross2();
  await post(`${url}/models`, { id: 'cross', ...settings });
  await post(`${url}/models/cross/update`, train);
}

export async function benchRequests(rounds: number): Promise<void> {
  const servers = [await startLwpr('--sync', 'always'), await startBare()];
  const rows = [['single-sample JSON on cross2', 'service', 'bare route', 'ratio']];
  try {
    await trainCross(servers[0]);
    const cases = [
      ['predict, 32 connections, requests/s', 'predict', 32, 'rate'],
      ['update, 32 connections, requests/s', 'update', 32, 'rate'],
      ['predict, 1 connection, median µs', 'predict', 1, 'micros'],
    ] as const;
    for (const [label, operation, connections, measure] of cases) {
      const pair = async (): Promise<[number, number]> => [
        (await load(servers[0], operation, connections))[measure],
        (await load(servers[1], operation, connections))[measure],
      ];
      await repeat(WARM_UP_ROUNDS, pair);
      const { base, other, ratio } = compare(await repeat(rounds, pair));
      rows.push([label, figure(base), figure(other), figure(ratio)]);
    }
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
  printTable('The service with --sync always, beside a bare Fastify route', rows);
}

/** Both sides have one thread, and take turns batch by batch. The C library has its turn after them in each round. */
export async function benchBatches(
  workload: Workload,
  rounds: number,
  peer?: string,
): Promise<void> {
  const { name, settings, train } = workload;
  const stretch = BATCH_ROWS * rowWidth(settings);
  const server = await startLwpr('--sync', 'always', '--num-threads', '1');
  let models = 0;
  try {
    const runs = await repeat(rounds, async () => {
      const id = `${name}-${++models}`;
      await post(`${server.url}/models`, { id, ...settings });
      const model = new Lwpr(settings);
      let [inProcess, overHttp] = [0, 0];
      for (let start = 0; start < train.length; start += stretch) {
        const rows = train.subarray(start, start + stretch);
        inProcess += await microsPer(sampleCount(workload), () => model.updatePacked(rows));
        overHttp += await microsPer(sampleCount(workload), () =>
          post(`${server.url}/models/${id}/update`, rows),
        );
      }
      return { inProcess, overHttp, theirs: peer ? timePeer(peer, workload).timings.update : NaN };
    });
    const { base, other, ratio } = compare(runs.map((run) => [run.inProcess, run.overHttp]));
    printTable(`Binary batches of ${BATCH_ROWS} rows, journal on, one thread`, [
      ['workload', 'in-process, µs', 'over HTTP, µs', 'share of the in-process rate'],
      [name, figure(base), figure(other), figure(ratio)],
    ]);
    if (!peer) return;
    const rowOf = (side: 'inProcess' | 'overHttp'): string[] => {
      const ratios = runs.map((run) => run.theirs / run[side]);
      const range = [Math.min(...ratios), Math.max(...ratios)].map(figure).join(' to ');
      return [speedUp(compare(runs.map((run) => [run.theirs, run[side]]))), range];
    };
    printTable('The same beside the C library: speed-up (µs per sample)', [
      [name, 'median', 'range over the rounds'],
      ['in process', ...rowOf('inProcess')],
      ['over HTTP', ...rowOf('overHttp')],
    ]);
  } finally {
    await server.stop();
  }
}
