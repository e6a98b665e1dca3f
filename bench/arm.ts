// How well a simulated arm tracks while the auto learner learns its torques, beside a line.

import { seeded, shuffle } from '../src/base/random.js';
import type { OnlineLearner } from '../src/simulation/learner.js';
import { line } from '../src/simulation/line.js';
import { DEFAULT_HERTZ, runLoop, type LoopOptions } from '../src/simulation/loop.js';
import { HEAVY_ARM, PANDA } from '../src/simulation/robots.js';
import type { LoopResult } from '../src/simulation/scores.js';
import { START } from '../src/simulation/story.js';
import { auto, type CreateLearner } from './learners.js';
import { figure, printTable } from './measure.js';
import type { LoggedSample, RunLog } from './run-logs.js';

export interface ArmCase extends LoopOptions {
  name: string;
  /** The learner is first given the shuffled log of a loop with this seed, and then refitted. */
  logSeed?: number;
  refitSeconds?: number;
  /** The controller uses a prediction only where it is covered. */
  isGated?: boolean;
}

/** The first has the default options. */
export const CASES: ArmCase[] = [
  ...[1, 2, 3, 4].map((seed) => ({ name: `seed ${seed}`, seed })),
  ...[125, 250, 1000].map((hertz) => ({ name: `${figure(hertz)} Hz`, hertz })),
  ...[2, 4].map((gain) => ({ name: `gain ${gain}`, gain })),
  { name: 'noise 3', noise: 3 },
  { name: 'a rest of 20 s first', restFirst: 20 },
  ...[1, 2].map((seed) => ({ name: `heavy arm, seed ${seed}`, robot: HEAVY_ARM, seed })),
  { name: 'a shuffled log first', logSeed: 5 },
  { name: 'a refit every 7 s', refitSeconds: 7 },
  { name: 'only where covered', isGated: true },
  { name: 'gain 0.5', gain: 0.5 },
];

/** Calls `after` with each sample that the learner has learned. */
function watched(learner: OnlineLearner, after: OnlineLearner['update']): OnlineLearner {
  return {
    predict: (x, wantsConf) => learner.predict(x, wantsConf),
    update(x, y) {
      learner.update(x, y);
      after(x, y);
    },
  };
}

/** The line drives the loop, so that all learners get the same log. */
export function logOf(options: LoopOptions): LoggedSample[] {
  const joints = (options.robot ?? PANDA).joints.length;
  const log: LoggedSample[] = [];
  runLoop(
    watched(line(3 * joints, joints), (x, y) => log.push({ x, y })),
    options,
  );
  return log;
}

/** Angles, speeds and torques give the accelerations. The first 20 s are followed by 20 s with a new path and a load. */
export function forwardLog(): RunLog {
  const joints = PANDA.joints.length;
  const samples = logOf({ seconds: 40 }).map(({ x, y }) => ({
    x: [...x.slice(0, 2 * joints), ...y],
    y: x.slice(2 * joints),
  }));
  return { name: 'forward', nIn: 3 * joints, nOut: joints, testFrom: samples.length / 2, samples };
}

export function scoreCase(armCase: ArmCase, create: CreateLearner = auto): LoopResult {
  const { robot = PANDA, hertz = DEFAULT_HERTZ, logSeed, refitSeconds } = armCase;
  const joints = robot.joints.length;
  const learner = create(3 * joints, joints, armCase.isGated);
  if (logSeed !== undefined) {
    const log = logOf({ ...armCase, seed: logSeed });
    for (const { x, y } of shuffle(log, seeded(logSeed))) learner.update(x, y);
    learner.refit?.();
  }
  if (refitSeconds === undefined) return runLoop(learner, armCase);
  let samples = 0;
  const refitting = watched(learner, () => {
    if (++samples % Math.round(refitSeconds * hertz) === 0) learner.refit?.();
  });
  return runLoop(refitting, armCase);
}

/** Leaves out the start, when the model is empty. */
export function leastWithin({ within }: LoopResult): number {
  return Math.min(
    ...Object.entries(within).flatMap(([name, share]) => (name === START ? [] : share)),
  );
}

const percent = (share: number): string => `${figure(100 * share)}%`;

function printPhases(alone: LoopResult, linear: LoopResult, learned: LoopResult): void {
  const all = [alone, linear, learned];
  printTable('Tracking error of the seven-joint arm, rms mrad', [
    ['phase', 'PD alone', 'line', 'auto', 'within 1.96 conf'],
    ...Object.entries(learned.within).map(([phase, share]) => [
      phase,
      ...all.map(({ error }) => figure(error[phase])),
      percent(share),
    ]),
    ['all moving', ...all.map(({ tracking }) => figure(tracking)), percent(learned.withinMoving)],
  ]);
}

export function benchArm(create: CreateLearner = auto): void {
  const rows = [
    ['case', 'line', 'auto', 'auto / line', 'worst', 'jump', 'least within', 'within, moving'],
  ];
  for (const armCase of CASES) {
    const [linear, learned] = [scoreCase(armCase, line), scoreCase(armCase, create)];
    if (armCase === CASES[0]) printPhases(runLoop(null, armCase), linear, learned);
    const { tracking, worst, jump, withinMoving } = learned;
    rows.push([
      armCase.name,
      ...[linear.tracking, tracking, tracking / linear.tracking, worst, jump].map(figure),
      ...[leastWithin(learned), withinMoving].map(percent),
    ]);
  }
  printTable('Tracking in mrad; worst and jump as shares of the largest torque needed', rows);
}
