// How well the simulated arm tracks under the C++ example controller, by refresh interval.

import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { line } from '../src/simulation/line.js';
import type { LoopResult } from '../src/simulation/scores.js';
import { scoreCase } from './arm.js';
import { buildController, missingTools, type ControllerResult } from './controller-process.js';
import { auto } from './learners.js';
import { figure, median, percentile, printTable } from './measure.js';
import { startLwpr } from './servers.js';

/** In seconds. Each is run for the whole 115 s of the arm's simulation. */
export const REFRESH_INTERVALS = [0.05, 0.1, 0.25, 0.5, 1];
/** The fade's length as a share of the refresh interval, as in the example's defaults. */
const FADE_SHARE = 0.5;

const scores = ({ tracking, worst, jump }: LoopResult): number[] => [tracking, worst, jump];

async function measure(program: string, refreshSeconds: number): Promise<string[]> {
  const service = await startLwpr();
  try {
    const fadeSeconds = FADE_SHARE * refreshSeconds;
    const worker = new Worker(new URL('./controller-worker.js', import.meta.url), {
      workerData: [program, service.url, { refreshSeconds, fadeSeconds }],
    });
    const [result] = (await once(worker, 'message')) as [ControllerResult];
    const { micros, dropped, predictors } = result;
    const costs = [median(micros), percentile(micros, 0.999)];
    return [
      `every ${refreshSeconds} s`,
      ...[...scores(result), ...costs].map(figure),
      ...[predictors, dropped].map((count) => count.toLocaleString('en-US')),
    ];
  } finally {
    await service.stop();
  }
}

export async function benchController(intervals: number[]): Promise<void> {
  const missing = missingTools();
  if (missing) return console.log(`Skipping the controller: it ${missing}.`);
  const rows = [
    ['feed-forward', 'tracking', 'worst', 'jump', 'median µs', '99.9% µs', 'predictors', 'dropped'],
  ];
  for (const [name, create] of Object.entries({ line, 'auto, in process': auto }))
    rows.push([name, ...scores(scoreCase({ name }, create)).map(figure), '', '', '', '']);
  const folder = mkdtempSync(join(tmpdir(), 'lwpr-bench-'));
  try {
    const program = buildController(folder);
    for (const interval of intervals) rows.push(await measure(program, interval));
  } finally {
    rmSync(folder, { recursive: true });
  }
  printTable('The C++ controller in real time: tracking in mrad, and the cost of a tick', rows);
}
