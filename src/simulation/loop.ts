// A low-gain controller whose feed-forward torque is learned as it runs. It predicts at the desired q, q̇
// and q̈, and learns from the measured ones.

import type { Random } from '../base/random.js';
import { Arm } from './arm.js';
import type { Answer, OnlineLearner } from './learner.js';
import { resting } from './paths.js';
import { Reference } from './reference.js';
import { PANDA, type Robot } from './robots.js';
import { Scores, type LoopResult } from './scores.js';
import { Sensors, type Sample } from './sensors.js';
import { workingDay, type Phase, type Story } from './story.js';

export interface LoopOptions {
  robot?: Robot;
  /** Chooses the paths and the noise. A whole number from 1. */
  seed?: number;
  hertz?: number;
  /** Multiplies kp by this and kd by its square root, which keeps the damping ratio. */
  gain?: number;
  /** Multiplies the sensors' noise. */
  noise?: number;
  /** Seconds at home before the story. */
  restFirst?: number;
  /** Only every n-th tick asks for conf, and counts in `within`. */
  confEvery?: number;
  /** Stops after this long, `restFirst` included. Phases that were not reached have no scores. */
  seconds?: number;
  /** The story to run. `workingDay` by default. */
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

/** One run through a story. The caller gives the feed-forward of each tick, so it may wait for it. */
export class Loop {
  private readonly robot: Robot;
  private readonly gain: number;
  private readonly dt: number;
  private readonly confEvery: number;
  private readonly arm: Arm;
  private readonly wanted: Reference;
  private readonly sensors: Sensors;
  private readonly scores: Scores;
  private readonly needed: Float64Array;
  private readonly torques: Float64Array;
  private readonly applied: Float64Array;
  /** The phases still to come, each with the tick at which it ends. */
  private readonly story: (Phase & { end: number })[] = [];
  private phase: Phase & { end: number };
  private ticks = 0;
  /** In seconds. */
  t = 0;

  constructor(options: LoopOptions = {}) {
    const { robot = PANDA, seed = 1, hertz = DEFAULT_HERTZ, gain = 1, noise = 1 } = options;
    const { restFirst = 0, confEvery = 1, seconds = Infinity, phases = workingDay } = options;
    [this.robot, this.gain, this.dt, this.confEvery] = [robot, gain, 1 / hertz, confEvery];
    const home = robot.joints.map((joint) => joint.home);
    const random = randomFrom(seed);
    const rest: Phase = { path: resting(home), seconds: restFirst };
    this.phase = { ...rest, end: 0 };
    for (const phase of [rest, ...phases(home, random)]) {
      const start = this.story.at(-1)?.end ?? 0;
      const end = Math.min(start + Math.round(phase.seconds * hertz), Math.round(seconds * hertz));
      if (end > start) this.story.push({ ...phase, end });
    }
    this.arm = new Arm(robot);
    this.wanted = new Reference(home);
    this.sensors = new Sensors(this.arm, random, noise, this.dt);
    this.scores = new Scores(home.length);
    [this.needed, this.torques, this.applied] = [0, 1, 2].map(() => new Float64Array(home.length));
  }

  get isOver(): boolean {
    return !this.story.length && this.ticks === this.phase.end;
  }

  get phaseName(): string | undefined {
    return this.phase.name;
  }

  /** In kilograms. */
  get payload(): number {
    return this.phase.event === 'loaded' ? this.robot.payload : 0;
  }

  get wantsConf(): boolean {
    return this.ticks % this.confEvery === 0;
  }

  /** Returns the desired q, q̇ and q̈, at which the feed-forward is to be predicted. */
  beginTick(): number[] {
    const { arm, wanted } = this;
    if (this.ticks === this.phase.end) this.beginPhase();
    wanted.moveTo(this.t);
    arm.inverse(wanted.q, wanted.v, wanted.a, this.needed);
    return wanted.input();
  }

  /** Drives the arm, and returns the sample that was measured. Without an answer, the controller is PD alone. */
  endTick(answer: Answer = { y: new Float64Array(this.needed.length) }): Sample {
    const { scores, needed } = this;
    scores.addAngles(this.wanted.q, this.arm.q);
    scores.addTorques(this.t, answer, needed);
    if (this.wantsConf) scores.addConf(answer, needed);
    this.drive(answer.y);
    this.ticks++;
    this.t += this.dt;
    return this.sensors.sample();
  }

  /** Runs for so many seconds, or to the end of the story. */
  run(learner?: OnlineLearner | null, seconds = Infinity): void {
    for (let left = Math.round(seconds / this.dt); left > 0 && !this.isOver; left--) {
      const wanted = this.beginTick();
      const sample = this.endTick(learner?.predict(wanted, this.wantsConf));
      learner?.update(...sample);
    }
  }

  /** The rms tracking error since the last call, in mrad. */
  takeError(): number {
    return this.scores.takeError();
  }

  result(): LoopResult {
    return this.scores.result();
  }

  private beginPhase(): void {
    const phase = this.story.shift();
    if (!phase) throw new Error('the story has ended');
    this.phase = phase;
    this.wanted.follow(phase.path, this.t);
    this.arm.carry(this.payload);
    this.scores.startPhase(phase.name);
  }

  private drive(feedForward: ArrayLike<number>): void {
    const { gain, dt, wanted, sensors, torques, applied } = this;
    const push = this.phase.event === 'pushed' ? PUSH : 0;
    sensors.beforeTick();
    this.robot.joints.forEach(({ kp, kd, limit }, i) => {
      const spring = gain * kp * (wanted.q[i] - sensors.q[i]);
      const damper = Math.sqrt(gain) * kd * (wanted.v[i] - sensors.v[i]);
      torques[i] = Math.max(-limit, Math.min(limit, feedForward[i] + spring + damper));
      applied[i] = torques[i] + (i % 2 ? -push : push) * limit;
    });
    const substeps = Math.ceil(dt / LONGEST_STEP);
    for (let k = 0; k < substeps; k++) this.arm.step(applied, dt / substeps);
    sensors.afterTick(torques);
  }
}

/** Without a learner, the controller is PD alone. */
export function runLoop(learner?: OnlineLearner | null, options: LoopOptions = {}): LoopResult {
  const loop = new Loop(options);
  loop.run(learner);
  return loop.result();
}
