// What a service's first batches cost, beside the same batches once it has run for a while.

import { compare, figure, microsPer, printTable, repeat } from './measure.js';
import { post, startLwpr, type Server } from './servers.js';
import { TURNS, batchOfTurn } from './turns.js';
import type { Workload } from './workloads.js';

const TIMED_BATCHES = 2;

/** Teaches a new model that many turns. Returns µs per sample for each. */
async function teach(
  { url }: Server,
  id: string,
  workload: Workload,
  turns: number,
): Promise<number[]> {
  await post(`${url}/models`, { id, ...workload.settings });
  const times: number[] = [];
  for (let turn = 0; turn < turns; turn++) {
    const { rows, count } = batchOfTurn(workload, turn);
    times.push(await microsPer(count, () => post(`${url}/models/${id}/update`, rows)));
  }
  return times;
}

export async function benchFirstBatches(workloads: Workload[], rounds: number): Promise<void> {
  const rows = [['workload', 'rows in a batch', 'first batch', 'second batch']];
  for (const workload of workloads) {
    const runs = await repeat(rounds, async () => {
      const server = await startLwpr('--num-threads', '2');
      try {
        const cold = await teach(server, 'cold', workload, TURNS);
        return { cold, warm: await teach(server, 'warm', workload, TIMED_BATCHES) };
      } finally {
        await server.stop();
      }
    });
    const cells = runs[0].warm.map((_, i) => {
      const { base, other, ratio } = compare(runs.map(({ cold, warm }) => [cold[i], warm[i]]));
      return `${figure(ratio)}× (${figure(base)}, ${figure(other)})`;
    });
    rows.push([workload.name, figure(batchOfTurn(workload, 0).count), ...cells]);
  }
  printTable('After a start: time over that of a warm service (µs per sample, new and warm)', rows);
}
