import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { join } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { parsedAs } from '../src/cli/terminal.js';
import { availableCpus } from '../src/pool/cpus.js';
import { whole } from '../src/service/values.js';
import { benchAccuracy } from './accuracy.js';
import { benchArm, forwardLog } from './arm.js';
import { benchAuto } from './auto.js';
import { chart } from './chart.js';
import { benchCheckpoints } from './checkpoints.js';
import { benchCluster } from './cluster.js';
import { benchControlLoop } from './control-loop.js';
import { benchController, REFRESH_INTERVALS } from './controller.js';
import { readDataSets } from './data-sets.js';
import { benchFirstBatches } from './first-batches.js';
import { benchMechanisms } from './mechanisms.js';
import { benchMujoco } from './mujoco.js';
import { benchOneThread } from './one-thread.js';
import { autoArm, benchPredictor } from './predictor.js';
import { benchPython } from './python.js';
import { readRunLogs } from './run-logs.js';
import { benchRuns } from './runs.js';
import { benchScale } from './scale.js';
import { benchSensors } from './sensors.js';
import { benchBatches, benchRequests } from './service.js';
import { benchGrowth, benchMemory } from './size.js';
import { soak } from './soak.js';
import { benchThreads, benchThreadsOverHttp } from './threads.js';
import { benchTicks } from './ticks.js';
import { benchTracking } from './tracking.js';
import { benchTroubles } from './troubles.js';
import {
  autoSarcos,
  cross10full,
  cross2,
  crowded,
  firstTorque,
  readSarcos,
  sarcos,
} from './workloads.js';

interface Options {
  peer?: string;
  sarcos?: string;
  data?: string;
  python: string;
  rounds: string;
  seed: number;
  only: string[];
  charts?: string;
  refresh?: number[];
}

const PARTS = [
  'speed',
  'threads',
  'http-threads',
  'start',
  'growth',
  'memory',
  'checkpoints',
  'batches',
  'requests',
  'loop',
  'ticks',
  'scale',
  'cluster',
  'auto',
  'predictor',
  'accuracy',
  'tracking',
  'arm',
  'forward',
  'sensors',
  'troubles',
  'runs',
  'python',
];
/** Each takes up to ten minutes, so it runs only when it is named. */
const LONG_PARTS = ['controller', 'mechanisms', 'mujoco', 'soak'];

function addInterval(text: string, earlier: number[] = []): number[] {
  const seconds = Number(text);
  if (seconds >= 0.002 && seconds <= 10) return [...earlier, seconds];
  throw new InvalidArgumentError('It must be from 0.002 to 10 seconds.');
}

/** A virtual machine often hides the model's name, but not its numbers. */
function processor(): string {
  const details = existsSync('/proc/cpuinfo') ? readFileSync('/proc/cpuinfo', 'utf8') : '';
  const [, family, model] = /cpu family\s*: (\d+)\nmodel\s*: (\d+)/.exec(details) ?? [];
  return cpus()[0].model + (family ? ` (family ${family}, model ${model})` : '');
}

const options = new Command('npm run bench --')
  .description('Times the library and the service. docs/performance.md gives the method.')
  .option('--peer <command>', "the C library's timer; it gets four file names after this")
  .option('--sarcos <file>', 'the SARCOS test set as CSV: 21 inputs, then 7 torques')
  .option('--data <folder>', 'public data sets, named as in docs/auto.md, and logs in its runs/')
  .option(
    '--python <command>',
    'an interpreter that has NumPy; for mujoco, see docs/auto.md',
    'python3',
  )
  .option('--rounds <n>', 'interleaved rounds, of which the median counts', '5')
  .option('--seed <n>', 'of troubles and mujoco', parsedAs(whole(1)), 1)
  .addOption(
    new Option('--only <part...>', 'what to run')
      .choices([...PARTS, ...LONG_PARTS])
      .default(PARTS, 'all but controller, mujoco and soak'),
  )
  .option('--charts <folder>', 'where to draw speed-up.svg and tracking.svg')
  .option(
    '--refresh <seconds...>',
    `the controller's intervals, at 115 s each (default: ${REFRESH_INTERVALS.join(' ')})`,
    addInterval,
  )
  .parse()
  .opts<Options>();

function saveChart(name: string, svg: string): void {
  if (options.charts) writeFileSync(join(options.charts, name), svg);
}

const rounds = Math.max(1, Math.floor(Number(options.rounds)) || 1);
const runs = (part: string): boolean => options.only.includes(part);
const recording = options.sarcos === undefined ? undefined : readSarcos(options.sarcos);
const arm = recording ? [sarcos(recording)] : [];
const heavy = recording ? [...arm, firstTorque(recording), autoSarcos(recording)] : [];
const workloads = [cross2(), cross10full(), ...arm, crowded()];

console.log(`${processor()}, ${availableCpus()} CPUs, Node ${process.version}, ${rounds} rounds`);
if (!recording) console.log('Skipping sarcos: give its data with --sarcos.');
if (!options.peer) console.log('Skipping the C library: give its timer with --peer.');

if (runs('speed')) {
  const speedUps = await benchOneThread(workloads, rounds, options.peer);
  if (speedUps.size) saveChart('speed-up.svg', chart(speedUps));
}
if (runs('threads')) await benchThreads([...workloads, ...heavy.slice(1)], rounds);
if (runs('http-threads') && recording) await benchThreadsOverHttp(heavy, rounds);
if (runs('start') && recording) await benchFirstBatches(heavy, rounds);
if (runs('growth')) await benchGrowth(rounds);
if (runs('memory')) benchMemory(workloads);
if (runs('checkpoints') && recording) await benchCheckpoints(autoSarcos(recording), rounds);
if (runs('batches')) for (const workload of arm) await benchBatches(workload, rounds, options.peer);
if (runs('requests')) await benchRequests(rounds);
if (runs('loop')) await benchControlLoop();
if (runs('ticks')) await benchTicks();
if (runs('scale')) await benchScale(rounds);
if (runs('cluster')) await benchCluster(rounds);
if (runs('auto')) await benchAuto(recording, rounds, options.peer);
if (runs('predictor'))
  benchPredictor([autoArm(), ...heavy.slice(2), ...workloads], rounds, options.peer);
if (runs('accuracy')) await benchAccuracy(readDataSets(options.data));
if (runs('tracking')) saveChart('tracking.svg', benchTracking());
if (runs('arm')) benchArm();
if (runs('forward')) benchRuns([forwardLog()]);
if (runs('sensors')) benchSensors();
if (runs('troubles')) benchTroubles(options.seed);
if (runs('runs')) benchRuns(readRunLogs(options.data));
if (runs('python')) await benchPython(options.python, workloads, rounds);
if (runs('controller')) await benchController(options.refresh ?? REFRESH_INTERVALS);
if (runs('mechanisms')) benchMechanisms(readRunLogs(options.data));
if (runs('mujoco')) await benchMujoco(options.python, options.seed);
if (runs('soak')) await soak();
