// A Panda in MuJoCo under the auto learner, beside what people deploy. bench/panda has the simulation.

import { execFile, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { figure, printTable } from './measure.js';
import { ROOT, startLwpr } from './servers.js';

const CONTROLLERS = { urdf: 'the URDF alone', observer: 'observer', auto: 'auto' };
const SCENARIOS = ['moves', 'cables', 'cycle', 'soft', 'alone', 'twins', 'fleet'];

/** Only a scenario with a table has the last two. */
type Scores = Record<'moving' | 'start' | 'step' | 'press' | 'leave', number>;

/** The heading of each column of the second table, its scenario, and its score. */
const DETAILS: [string, string, keyof Scores][] = [
  ['start, mm', 'moves', 'start'],
  ['step alone, Nm', 'alone', 'step'],
  ['twins', 'twins', 'step'],
  ['fleet', 'fleet', 'step'],
  ['press, N', 'moves', 'press'],
  ['guarded', 'guarded', 'press'],
  ['leave, mm', 'moves', 'leave'],
  ['guarded', 'guarded', 'leave'],
];

export async function benchMujoco(python: string, seed: number): Promise<void> {
  if (spawnSync(python, ['-c', 'import mujoco, pinocchio']).status !== 0)
    return console.log(
      'Skipping MuJoCo: give an interpreter that has it and Pinocchio with --python.',
    );
  const server = await startLwpr('--sync', 'interval');
  // With more threads, NumPy's sums and so the loop would differ between machines.
  const threads = { OMP_NUM_THREADS: '1', OPENBLAS_NUM_THREADS: '1' };
  const env = {
    ...process.env,
    ...threads,
    PYTHONPATH: join(ROOT, 'python'),
    LWPR_URL: server.url,
  };
  const tracking = [['feed-forward', ...SCENARIOS]];
  const details = [['feed-forward', ...DETAILS.map(([heading]) => heading)]];
  try {
    for (const [controller, name] of Object.entries(CONTROLLERS)) {
      const scores: Record<string, Scores> = {};
      for (const scenario of [...SCENARIOS, 'guarded']) {
        const args = [join(ROOT, 'bench/panda/run.py'), controller, scenario, String(seed)];
        const { stdout } = await promisify(execFile)(python, args, { env });
        scores[scenario] = JSON.parse(stdout) as Scores;
      }
      tracking.push([name, ...SCENARIOS.map((scenario) => figure(scores[scenario].moving))]);
      details.push([name, ...DETAILS.map(([, scenario, key]) => figure(scores[scenario][key]))]);
    }
  } finally {
    await server.stop();
  }
  printTable(`A Panda in MuJoCo, seed ${seed}: the tip's rms error while it moves, mm`, tracking);
  printTable('Its start, the steps of its feed-forward, and a table that is too high', details);
}
