// What ten times the usual size costs, and how long it holds up another client.

import { setTimeout as sleep } from 'node:timers/promises';
import { Lwpr } from '../src/index.js';
import { seeded } from '../src/base/random.js';
import { figure, median, printTable, repeat } from './measure.js';
import { post, residentMegabytes, send, startLwpr, type Server } from './servers.js';
import { BODIES, trainCross } from './service.js';

/** Prepares a size, and returns the work to time. */
type Case = (size: number) => (server: Server) => Promise<unknown>;

const random = seeded(5);
const uniform = (length: number): number[] => Array.from({ length }, random);

/** Each sample is far from the others, and so makes a field. */
function fileOf(megabytes: number): Uint8Array {
  const model = new Lwpr({ nIn: 21, nOut: 1, initD: 1e4 });
  model.updatePacked(new Float64Array(uniform(22 * Math.round(megabytes * 50.7))));
  return model.toFile();
}

const CASES: [label: string, usual: number, Case][] = [
  [
    'JSON batch, rows',
    50_000,
    (rows) => {
      const x = Array.from({ length: rows }, () => uniform(2));
      const body = Buffer.from(JSON.stringify({ x, y: x.map(([a]) => a) }));
      return ({ url }) => send('POST', `${url}/models/other/update`, body, 'application/json');
    },
  ],
  [
    'import and snapshot, MB',
    5,
    (megabytes) => {
      const file = fileOf(megabytes);
      return async ({ url }) => {
        await send('PUT', `${url}/models/other/file?overwrite=true`, file);
        await post(`${url}/models/other/snapshots`, {});
      };
    },
  ],
  [
    'models created',
    100,
    (count) =>
      ({ url }) =>
        repeat(count, () => post(`${url}/models`, { nIn: 2, nOut: 1, learner: 'classic' })),
  ],
];

/** On a fresh service, while another client predicts on another model. */
async function measure(
  work: ReturnType<Case>,
): Promise<{ ms: number; megabytes: number; waitMs: number }> {
  const server = await startLwpr();
  try {
    await trainCross(server);
    await post(`${server.url}/models`, { id: 'other', nIn: 2, nOut: 1, learner: 'classic' });
    const before = await residentMegabytes(server);
    const start = performance.now();
    let ms = 0;
    let waitMs = 0;
    const working = work(server).finally(() => (ms = performance.now() - start));
    for (; !ms; await sleep(5)) {
      const sent = performance.now();
      await post(`${server.url}/models/cross/predict`, BODIES.predict);
      waitMs = Math.max(waitMs, performance.now() - sent);
    }
    await working;
    return { ms, megabytes: (await residentMegabytes(server)) - before, waitMs };
  } finally {
    await server.stop();
  }
}

export async function benchScale(rounds: number): Promise<void> {
  const rows = [['case', 'size', 'ms', 'resident MB added', "another client's longest wait, ms"]];
  for (const [label, usual, prepare] of CASES) {
    const works = [prepare(usual), prepare(10 * usual)];
    const runs = await repeat(Math.min(rounds, 3), async () => [
      await measure(works[0]),
      await measure(works[1]),
    ]);
    const both = (name: 'ms' | 'megabytes' | 'waitMs'): string =>
      [0, 1].map((size) => figure(median(runs.map((run) => run[size][name])))).join(' → ');
    rows.push([
      label,
      `${figure(usual)} → ${figure(10 * usual)}`,
      both('ms'),
      both('megabytes'),
      both('waitMs'),
    ]);
  }
  printTable('Ten times the size', rows);
}
