// A 1 kHz loop of one prediction and one update, over the stream and over REST.

import { setImmediate as nextTurn } from 'node:timers/promises';
import { LwprClient } from '../src/index.js';
import { figure, median, percentile, printTable } from './measure.js';
import { post, startLwpr } from './servers.js';
import { trainCross } from './service.js';
import { cross2 } from './workloads.js';

const TICKS = 30_000;
const WARM_UP_TICKS = 2000;

type Call = (
  operation: 'predict' | 'update',
  body: { x: number[]; y?: number },
) => Promise<unknown>;

/** A tick that is late runs at once, so the rate holds if the loop can catch up. */
async function loop(call: Call, ticks: number): Promise<string[]> {
  const { train } = cross2();
  const trips: number[] = [];
  const start = performance.now();
  for (let tick = 0; tick < ticks; tick++) {
    // Timers are too coarse for a millisecond.
    while (performance.now() < start + tick) await nextTurn();
    const [a, b, y] = train.subarray(3 * tick, 3 * tick + 3);
    for (const operation of ['predict', 'update'] as const) {
      const sent = performance.now();
      await call(operation, operation === 'update' ? { x: [a, b], y } : { x: [a, b] });
      trips.push(1000 * (performance.now() - sent));
    }
  }
  return [(1000 * ticks) / (performance.now() - start), median(trips), percentile(trips, 0.99)].map(
    figure,
  );
}

export async function benchControlLoop(): Promise<void> {
  const server = await startLwpr('--sync', 'interval');
  const rows = [['transport', 'ticks per second', 'median round trip, µs', '99th percentile, µs']];
  try {
    await trainCross(server);
    const stream = await new LwprClient({ url: server.url }).stream('cross');
    const calls: Record<string, Call> = {
      stream: (operation, { x, y = 0 }) =>
        operation === 'update' ? stream.update({ x, y }) : stream.predict({ x }),
      REST: (operation, body) => post(`${server.url}/models/cross/${operation}`, body),
    };
    for (const [name, call] of Object.entries(calls)) {
      await loop(call, WARM_UP_TICKS);
      rows.push([name, ...(await loop(call, TICKS))]);
    }
    await stream.close();
  } finally {
    await server.stop();
  }
  printTable(`A 1 kHz loop for ${TICKS / 1000} s, with --sync interval`, rows);
}
