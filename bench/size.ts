// How time and memory follow the size of a model.

import { Lwpr } from '../src/index.js';
import { compare, figure, printTable, repeat } from './measure.js';
import { timeOurs } from './one-thread.js';
import { crowded, type Workload } from './workloads.js';

export async function benchGrowth(rounds: number): Promise<void> {
  const workloads = [0.1, 1, 10].map((volume) => crowded(volume));
  const runs = await repeat(rounds, async () => {
    const results = [];
    for (const workload of workloads) results.push(await timeOurs(workload));
    return results;
  });
  const rows = [1, 2].map((size) => [
    `${figure(runs[0][size - 1].fields[0])} → ${figure(runs[0][size].fields[0])}`,
    ...(['update', 'predict'] as const).map((operation) => {
      const { base, other, ratio } = compare(
        runs.map((run) => [run[size].timings[operation], run[size - 1].timings[operation]]),
      );
      return `${figure(ratio)}× (${figure(other)} → ${figure(base)})`;
    }),
  ]);
  printTable('Ten times the fields over ten times the volume: cost (µs per sample)', [
    ['fields', 'update', 'predict'],
    ...rows,
  ]);
}

export function benchMemory(workloads: Workload[]): void {
  const rows = workloads.map(({ name, settings, train }) => {
    const model = new Lwpr(settings);
    model.updatePacked(train);
    const fileBytes = model.toFile().length;
    return [
      name,
      figure(model.memoryBytes / 1e6),
      figure(fileBytes / 1e6),
      figure(model.memoryBytes / fileBytes),
    ];
  });
  printTable('Memory', [['workload', 'memory, MB', 'file, MB', 'ratio'], ...rows]);
}
