// Splits a workload into short turns, so that the compared implementations can alternate and see the same
// noise.

import { Batch } from '../src/lwpr/batch.js';
import { countRows, rowWidth } from '../src/shape/rows.js';
import type { Workload } from './workloads.js';

export const TURNS = 8;

/** The first `TURNS` turns each learn a part of the samples. The next `TURNS` each predict all the queries. */
export function batchOfTurn({ settings, train, queries }: Workload, turn: number): Batch {
  if (turn >= TURNS) return Batch.toPredict(queries, settings, { include: ['maxW'] });
  const stretch = Math.ceil(countRows(train, settings) / TURNS) * rowWidth(settings);
  return Batch.toLearn(train.subarray(turn * stretch, (turn + 1) * stretch), settings, {});
}
