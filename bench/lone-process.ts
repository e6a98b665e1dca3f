// A process that takes a workload's turns on one thread, when `Independents` tells it to.

import type { Learner } from '../src/lwpr/engine/learner.js';
import { createLearner } from '../src/lwpr/engine/learners.js';
import { microsPer } from './measure.js';
import { batchOfTurn } from './turns.js';
import type { Workload } from './workloads.js';

/** A workload starts anew. Otherwise the named model takes a turn. */
export type Order = Workload | { model: string; turn: number };

let workload: Workload;
const models = new Map<string, Learner>();

async function obey(order: Order): Promise<number> {
  if (!('turn' in order)) {
    workload = order;
    models.clear();
    return 0;
  }
  const model = models.get(order.model) ?? createLearner(workload.settings);
  models.set(order.model, model);
  const batch = batchOfTurn(workload, order.turn);
  return microsPer(batch.count, () => model.run(batch));
}

process.on('message', (order: Order) => void obey(order).then((micros) => process.send?.(micros)));
