// A low-gain controller whose feed-forward torque is learned as it runs.
// It asks at the desired q, q̇ and q̈, and teaches the measured ones.

import type { Random } from '../base/random.js';
import { Arm } from './arm.js';
import type { Answer, OnlineLearner } from './learner.js';
import { resting } from './paths.js';
import { Reference } from './reference.js';
import { PANDA, type Robot } from './robots.js';
import { Scores, type LoopResult } from './scores.js';
import { Sensors } from './sensors.js';
import { workingDay, type Phase, type Story } from './story.js';

export interface LoopOptions {
  robot?: Robot;
  /** Chooses the paths and the noise. A whole number from 1. */
  seed?: number;
  hertz?: number;
  /** Multiplies kp, and by its root kd, which keeps the damping ratio. */
  gain?: number;
  /** Multiplies the sensors' noise. */
  noise?: number;
  /** Seconds at home before the story. */
  restFirst?: number;
  /** Only every n-th tick asks for conf, and counts in `within`. */
  confEvery?: number;
  /** Stops after this long, `restFirst` included. Phases that were not reached have no scores. */
  seconds?: number;
  /** In place of the working day. */
  phases?: Story;
}

export const DEFAULT_HERTZ = 500;
/** In seconds. Friction near zero speed is too stiff for longer steps. */
const LONGEST_STEP = 0.001;
/** As a share of each joint's limit. */
const PUSH = 0.15;

/** Park and Miller's generator. Hashing the seed, as `seeded` does, would change every figure. */
function randomFrom(seed: number): Random {
  const random = (): number => (seed = (seed * 48271) % 2147483647) / 2147483647;
  // A small seed's first numbers are small too.
  for (let i = 0; i < 8; i++) random();
  return random;
}

/** Without a learner, the controller is PD alone. */
export function runLoop(learner?: OnlineLearner | null, options: LoopOptions = {}): LoopResult {
  const { robot = PANDA, seed = 1, hertz = DEFAULT_HERTZ, gain = 1, noise = 1 } = options;
  const { restFirst = 0, confEvery = 1, seconds = Infinity, phases = workingDay } = options;
  const { joints } = robot;
  const home = joints.map((joint) => joint.home);
  const dt = 1 / hertz;
  const substeps = Math.ceil(dt / LONGEST_STEP);
  const random = randomFrom(seed);
  const story: Phase[] = [{ path: resting(home), seconds: restFirst }, ...phases(home, random)];

  const arm = new Arm(robot);
  const wanted = new Reference(home);
  const sensors = new Sensors(arm, random, noise, dt);
  const scores = new Scores(joints.length);
  const [needed, torques, applied] = [0, 1, 2].map(() => new Float64Array(joints.length));
  const noAnswer: Answer = { y: new Float64Array(joints.length) };

  function drive(feedForward: ArrayLike<number>, push: number): void {
    sensors.beforeTick();
    for (let i = 0; i < joints.length; i++) {
      const { kp, kd, limit } = joints[i];
      const spring = gain * kp * (wanted.q[i] - sensors.q[i]);
      const damper = Math.sqrt(gain) * kd * (wanted.v[i] - sensors.v[i]);
      torques[i] = Math.max(-limit, Math.min(limit, feedForward[i] + spring + damper));
      applied[i] = torques[i] + (i % 2 ? -push : push) * limit;
    }
    for (let k = 0; k < substeps; k++) arm.step(applied, dt / substeps);
    sensors.afterTick(torques);
  }

  function tick(t: number, wantsConf: boolean, push: number): void {
    wanted.moveTo(t);
    arm.inverse(wanted.q, wanted.v, wanted.a, needed);
    const answer = learner?.predict(wanted.input(), wantsConf) ?? noAnswer;
    scores.addAngles(wanted.q, arm.q);
    scores.addTorques(t, answer, needed);
    if (wantsConf) scores.addConf(answer, needed);
    drive(answer.y, push);
    learner?.update(...sensors.sample());
  }

  let [t, ticks] = [0, 0];
  for (const { name, path, seconds: length, event } of story) {
    const end = Math.min(ticks + Math.round(length * hertz), Math.round(seconds * hertz));
    if (end <= ticks) continue;
    wanted.follow(path, t);
    arm.carry(event === 'loaded' ? robot.payload : 0);
    scores.startPhase(name);
    const push = event === 'pushed' ? PUSH : 0;
    for (; ticks < end; ticks++, t += dt) tick(t, ticks % confEvery === 0, push);
  }
  return scores.result();
}
