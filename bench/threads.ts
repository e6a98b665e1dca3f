// The pool with two threads beside the pool with one.

import { pino } from 'pino';
import { Batch } from '../src/lwpr/batch.js';
import type { Learner } from '../src/lwpr/engine/learner.js';
import { createLearner } from '../src/lwpr/engine/learners.js';
import { resolveSettings } from '../src/lwpr/settings/resolve.js';
import { Pool } from '../src/pool/pool.js';
import { compare, microsPer, printTable, repeat, speedUp } from './measure.js';
import type { Workload } from './workloads.js';

/** The two pools take turns this often, so that both meet the same noise. */
const TURNS = 8;

export async function timeBatch(pool: Pool, model: Learner, batch: Batch): Promise<number> {
  return microsPer(batch.count, async () => {
    while (batch.remaining) await pool.runSlice(model, [batch]);
  });
}

/** For each pool, µs per update and per prediction. */
async function round(
  pools: Pool[],
  { settings, train, queries }: Workload,
): Promise<{ update: number; predict: number }[]> {
  const models = pools.map(() => createLearner(resolveSettings(settings)));
  const times = pools.map(() => ({ update: 0, predict: 0 }));
  const width = settings.nIn + settings.nOut;
  const stretch = Math.ceil(train.length / width / TURNS) * width;
  for (let turn = 0; turn < 2 * TURNS; turn++) {
    for (const [i, pool] of pools.entries()) {
      const batch =
        turn < TURNS
          ? Batch.toLearn(train.subarray(turn * stretch, (turn + 1) * stretch), settings, {})
          : Batch.toPredict(queries, settings, { include: ['maxW'] });
      times[i][batch.isUpdate ? 'update' : 'predict'] +=
        (await timeBatch(pool, models[i], batch)) / TURNS;
    }
  }
  if (Buffer.compare(models[0].toFile(), models[1].toFile())) throw new Error('the models differ');
  pools.forEach((pool, i) => pool.release(models[i]));
  return times;
}

export async function benchThreads(workloads: Workload[], rounds: number): Promise<void> {
  const pools = [1, 2].map((size) => new Pool(size, pino({ level: 'error' })));
  const rows = [['workload', 'update', 'batch predict']];
  for (const workload of workloads) {
    const runs = await repeat(rounds, () => round(pools, workload));
    const cells = (['update', 'predict'] as const).map((operation) =>
      speedUp(compare(runs.map(([one, two]) => [one[operation], two[operation]]))),
    );
    rows.push([workload.name, ...cells]);
  }
  await Promise.all(pools.map((pool) => pool.close()));
  printTable('Two threads: speed-up (µs per sample, one thread → two)', rows);
}
