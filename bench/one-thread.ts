// `Lwpr` on one thread, beside the C library if a timer for it is given.

import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Lwpr, type PackedPrediction, type PredictOptions } from '../src/index.js';
import { compare, figure, median, microsPer, printTable, repeat, speedUp } from './measure.js';
import { inScratchFolder } from './scratch-folder.js';
import { queryCount, sampleCount, type Workload } from './workloads.js';

/** The same predictions as the C library's timer makes, in the same order. */
const PREDICTIONS = {
  jacobian: ['jacobian'],
  predict: ['maxW'],
  conf: ['conf', 'maxW'],
  hessian: ['jacobian', 'hessian'],
} satisfies Record<string, PredictOptions['include']>;

const INTO_OLD_ARRAYS = 'hessian, into';
export const OPERATIONS = [
  'update',
  'predict',
  'conf',
  'jacobian',
  'hessian',
  INTO_OLD_ARRAYS,
] as const;
export type Timings = Record<(typeof OPERATIONS)[number], number>;

interface Run {
  timings: Timings;
  fields: number[];
}

export async function timeOurs(workload: Workload): Promise<Run> {
  const model = new Lwpr(workload.settings);
  const timings: Record<string, number> = {
    update: await microsPer(sampleCount(workload), () => model.updatePacked(workload.train)),
  };
  let result: PackedPrediction | undefined;
  const timePrediction = (
    include: PredictOptions['include'],
    into?: PackedPrediction,
  ): Promise<number> =>
    microsPer(
      queryCount(workload),
      () => (result = model.predictPacked(workload.queries, { include }, into)),
    );
  for (const [name, include] of Object.entries(PREDICTIONS))
    timings[name] = await timePrediction(include);
  // The C library writes into its caller's arrays, and Hessians are large enough for that to matter.
  timings[INTO_OLD_ARRAYS] = await timePrediction(PREDICTIONS.hessian, result);
  return { timings: timings as Timings, fields: model.fields };
}

/** Has the C library teach a copy of a model some rows, and then answer some queries. */
export function runPeer(
  command: string,
  model: Lwpr,
  train: Float64Array,
  queries: Float64Array,
): Run {
  return inScratchFolder((folder) => {
    const paths = ['start.bin', 'train.f64', 'query.f64', 'trained.bin'].map((name) =>
      join(folder, name),
    );
    [model.toFile(), train, queries].forEach((data, i) => writeFileSync(paths[i], data));
    const [program, ...options] = command.split(' ');
    const timings = JSON.parse(
      execFileSync(program, [...options, ...paths], { encoding: 'utf8' }),
    ) as Timings;
    timings[INTO_OLD_ARRAYS] = timings.hessian;
    return { timings, fields: Lwpr.fromFile(readFileSync(paths[3])).model.fields };
  });
}

export function timePeer(command: string, { settings, train, queries }: Workload): Run {
  return runPeer(command, new Lwpr(settings), train, queries);
}

/** Returns the speed-ups by workload, if there is a peer. */
export async function benchOneThread(
  workloads: Workload[],
  rounds: number,
  peer?: string,
): Promise<Map<string, Timings>> {
  const speedUps = new Map<string, Timings>();
  const rows = [['workload', 'fields per output', ...OPERATIONS]];
  for (const workload of workloads) {
    await timeOurs(workload); // lets V8 compile the kernel
    const runs = await repeat(rounds, async () => ({
      theirs: peer ? timePeer(peer, workload) : undefined,
      ours: await timeOurs(workload),
    }));
    const ratios: Record<string, number> = {};
    const cells = OPERATIONS.map((operation) => {
      if (!peer) return figure(median(runs.map(({ ours }) => ours.timings[operation])));
      const comparison = compare(
        runs.map(({ theirs, ours }) => [
          (theirs as Run).timings[operation],
          ours.timings[operation],
        ]),
      );
      ratios[operation] = comparison.ratio;
      return speedUp(comparison);
    });
    const [ours, theirs = ours] = [runs[0].ours, runs[0].theirs].map(
      (run) => run && figure(run.fields.reduce((a, b) => a + b) / run.fields.length),
    );
    rows.push([workload.name, ours === theirs ? `${ours}` : `${ours} (C: ${theirs})`, ...cells]);
    if (peer) speedUps.set(workload.name, ratios as Timings);
  }
  printTable(
    peer ? 'One thread: speed-up (µs per sample, C library → Lwpr)' : 'One thread: µs per sample',
    rows,
  );
  return speedUps;
}
