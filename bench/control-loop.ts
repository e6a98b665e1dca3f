// A 1 kHz loop of one prediction and one update, over the stream and over REST.

import { setImmediate as nextTurn } from 'node:timers/promises';
import { LwprClient } from '../src/index.js';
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

/** The round trips of one tick. */
type Tick = ((sample: Sample) => Promise<unknown>)[];

/**
 * A tick that is late runs at once, so the rate holds if the loop can catch up.
 * @returns The ticks per second, and these percentiles of the round trips in µs.
 */
async function loop(calls: Tick, samples: Sample[], shares: number[]): Promise<string[]> {
  const trips: number[] = [];
  const start = performance.now();
  for (const [tick, sample] of samples.entries()) {
    // Timers are too coarse for a millisecond.
    while (performance.now() < start + tick) await nextTurn();
    for (const call of calls) {
      const sent = performance.now();
      await call(sample);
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
    const url = `${server.url}/models/cross`;
    const ticks: Record<string, Tick> = {
      stream: [({ x }) => stream.predict({ x }), (sample) => stream.update(sample)],
      REST: [({ x }) => post(`${url}/predict`, { x }), (sample) => post(`${url}/update`, sample)],
    };
    const { train } = cross2();
    const samples = Array.from({ length: TICKS }, (_, tick) => {
      const [a, b, y] = train.subarray(3 * tick, 3 * tick + 3);
      return { x: [a, b], y: [y] };
    });
    for (const [name, calls] of Object.entries(ticks)) {
      await loop(calls, samples.slice(0, WARM_UP_TICKS), []);
      rows.push([name, ...(await loop(calls, samples, [0.5, 0.99]))]);
    }
    await stream.close();
  } finally {
    await server.stop();
  }
  printTable(`A 1 kHz loop for ${TICKS / 1000} s, with --sync interval`, rows);
}
