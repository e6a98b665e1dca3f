// The C runtime beside the C library on the same model, and what a predictor file costs.

import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Lwpr } from '../src/index.js';
import { readLearner } from '../src/lwpr/engine/learners.js';
import { rowWidth } from '../src/shape/rows.js';
import { logOf } from './arm.js';
import { packed } from './data-sets.js';
import { compare, figure, median, millisOf, printTable, speedUp } from './measure.js';
import { runPeer } from './one-thread.js';
import { ROOT } from './servers.js';
import { inScratchFolder } from './scratch-folder.js';
import type { Workload } from './workloads.js';

const SHARED_OPERATIONS = ['predict', 'conf', 'jacobian'] as const;
type Timings = Record<(typeof SHARED_OPERATIONS)[number] | 'everything' | 'open', number>;
/** Few, since the C library takes milliseconds for each query on an auto model. */
const AUTO_PEER_QUERIES = 200;

/** The simulated arm's working day. Its queries are every tenth state. */
export function autoArm(): Workload {
  const rows = logOf({}).map(({ x, y }) => [...x, ...y]);
  const queries = packed(
    rows.filter((_, i) => i % 10 === 0),
    21,
  );
  return {
    name: 'arm, auto',
    settings: { nIn: 21, nOut: 7, learner: 'auto' },
    train: packed(rows),
    queries,
  };
}

function buildTimer(folder: string): string {
  const timer = join(folder, 'time-predictor');
  const runtime = readdirSync(join(ROOT, 'c')).flatMap((name) =>
    name.endsWith('.c') ? `c/${name}` : [],
  );
  execFileSync('cc', ['-O2', '-Ic', 'bench/time-predictor.c', ...runtime, '-lm', '-o', timer], {
    cwd: ROOT,
  });
  return timer;
}

/** How long the service's learning pauses for a predictor, in ms. */
function pauseOf(model: Lwpr, size: number): number {
  const { learner } = readLearner(model.toFile());
  const room = new SharedArrayBuffer(size);
  return median(
    Array.from({ length: 21 }, () => millisOf(() => learner.draftPredictor(() => room))),
  );
}

function measure(workload: Workload, timer: string, rounds: number, peer?: string): string[] {
  const { name, settings, train, queries } = workload;
  const model = new Lwpr(settings);
  model.updatePacked(train);
  const file = model.toPredictor();
  const paths = [`${timer}.predictor`, `${timer}.f64`];
  [file, queries].forEach((data, i) => writeFileSync(paths[i], data));
  // Only an auto model has a relevance.
  const peerQueries = model.relevance
    ? queries.subarray(0, AUTO_PEER_QUERIES * settings.nIn)
    : queries;
  const runs = Array.from({ length: rounds }, () => ({
    // The peer's timer needs a sample to time, and one hardly changes the model.
    theirs:
      peer && runPeer(peer, model, train.subarray(0, rowWidth(settings)), peerQueries).timings,
    ours: JSON.parse(execFileSync(timer, paths, { encoding: 'utf8' })) as Timings,
  }));
  const ours = (operation: keyof Timings): number => median(runs.map((run) => run.ours[operation]));
  const cells = SHARED_OPERATIONS.map((operation) =>
    peer
      ? speedUp(
          compare(
            runs.map((run) => [
              (run.theirs as Record<string, number>)[operation],
              run.ours[operation],
            ]),
          ),
        )
      : figure(ours(operation)),
  );
  return [
    name,
    figure(file.length / 1e6),
    figure(pauseOf(model, file.length)),
    figure(ours('open') / 1000),
    ...cells,
    figure(ours('everything')),
  ];
}

export function benchPredictor(workloads: Workload[], rounds: number, peer?: string): void {
  if (spawnSync('cc', ['--version']).status !== 0)
    return console.log('Skipping the C runtime: it needs cc.');
  inScratchFolder((folder) => {
    const timer = buildTimer(folder);
    printTable(`The C runtime: ${peer ? 'speed-up (µs, C library → runtime)' : 'µs'} for a query`, [
      [
        'workload',
        'file, MB',
        'pause, ms',
        'opening, ms',
        'y',
        'with conf',
        'with the Jacobian',
        'everything',
      ],
      ...workloads.map((workload) => measure(workload, timer, rounds, peer)),
    ]);
  });
}
