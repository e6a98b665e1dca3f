// A 1 kHz loop of one prediction and one update, over the stream and over REST.

import { setImmediate as nextTurn } from 'node:timers/promises';
import { LwprClient, type LwprStream } from '../src/index.js';
import { figure, percentile, printTable } from './measure.js';
import { post, startLwpr } from './servers.js';
import { trainCross } from './service.js';
import { cross2 } from './workloads.js';

const TICKS = 30_000;
const WARM_UP_TICKS = 2000;

interface Sample {
  x: number[];
  y: number[];
}

type Call = (operation: 'predict' | 'update', sample: Sample) => Promise<unknown>;

export function streamCall(stream: LwprStream): Call {
  return (operation, { x, y }) =>
    operation === 'update' ? stream.update({ x, y }) : stream.predict({ x });
}

/**
 * A tick that is late runs at once, so the rate holds if the loop can catch up.
 * @returns The ticks per second, and these percentiles of the round trips in µs.
 */
export async function loop(call: Call, samples: Sample[], shares: number[]): Promise<string[]> {
  const trips: number[] = [];
  const start = performance.now();
  for (const [tick, sample] of samples.entries()) {
    // Timers are too coarse for a millisecond.
    while (performance.now() < start + tick) await nextTurn();
    for (const operation of ['predict', 'update'] as const) {
      const sent = performance.now();
      await call(operation, sample);
      trips.push(1000 * (performance.now() - sent));
    }
  }
  const rate = (1000 * samples.length) / (performance.now() - start);
  return [rate, ...shares.map((share) => percentile(trips, share))].map(figure);
}

export async function benchControlLoop(): Promise<void> {
  const server = await startLwpr('--sync', 'interval');
  const rows = [['transport', 'ticks per second', 'median round trip, µs', '99th percentile, µs']];
  try {
    await trainCross(server);
    const stream = await new LwprClient({ url: server.url }).stream('cross');
    const calls: Record<string, Call> = {
      stream: streamCall(stream),
      REST: (operation, { x, y }) =>
        post(`${server.url}/models/cross/${operation}`, operation === 'update' ? { x, y } : { x }),
    };
    const { train } = cross2();
    const samples = Array.from({ length: TICKS }, (_, tick) => {
      const [a, b, y] = train.subarray(3 * tick, 3 * tick + 3);
      return { x: [a, b], y: [y] };
    });
    for (const [name, call] of Object.entries(calls)) {
      await loop(call, samples.slice(0, WARM_UP_TICKS), []);
      rows.push([name, ...(await loop(call, samples, [0.5, 0.99]))]);
    }
    await stream.close();
  } finally {
    await server.stop();
  }
  printTable(`A 1 kHz loop for ${TICKS / 1000} s, with --sync interval`, rows);
}
