// How well a loop tracked, and how good its predicted torques were.

import { isWithin, type Answer } from './learner.js';
import { REST } from './story.js';

export interface LoopResult {
  /** The rms tracking error of each named phase, in mrad. */
  error: Record<string, number>;
  /** The geometric mean of `error` over the moving phases. */
  tracking: number;
  /** For each named phase, the share of torque errors within 1.96 conf. It is 0 without conf. */
  within: Record<string, number>;
  /** The same over the ticks of all moving phases. */
  withinMoving: number;
  /** The largest error of a predicted torque, as a share of the largest torque that was needed. */
  worst: number;
  /** In seconds from the loop's start. */
  worstAt: number;
  /** The largest change of a predicted torque in one tick, as the same share. */
  jump: number;
  jumpAt: number;
}

/** Over ticks and joints. */
class Sums {
  squares = 0;
  count = 0;
  inside = 0;
  asked = 0;
}

function mrad({ squares, count }: Sums): number {
  return 1000 * Math.sqrt(squares / count);
}

/** An empty model cannot know the first torques, so `worst` and `jump` skip this long. */
const GRACE_SECONDS = 0.1;

export function geometricMean(values: number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

export class Scores {
  private readonly phases = new Map<string, Sums>();
  private readonly last: Float64Array;
  private readonly peaks = { largest: 0, worst: 0, worstAt: 0, jump: 0, jumpAt: 0 };
  private sums = new Sums();
  private latest = new Sums();

  constructor(joints: number) {
    this.last = new Float64Array(joints);
  }

  startPhase(name = ''): void {
    this.sums = this.phases.get(name) ?? new Sums();
    if (name) this.phases.set(name, this.sums);
  }

  addAngles(wanted: Float64Array, actual: Float64Array): void {
    for (const sums of [this.sums, this.latest]) {
      for (let i = 0; i < wanted.length; i++) sums.squares += (wanted[i] - actual[i]) ** 2;
      sums.count += wanted.length;
    }
  }

  /** The rms tracking error since the last call, in mrad. */
  takeError(): number {
    const error = mrad(this.latest);
    this.latest = new Sums();
    return error;
  }

  addTorques(t: number, { y }: Answer, needed: Float64Array): void {
    const { peaks, last } = this;
    for (let i = 0; i < needed.length; i++) {
      const error = Math.abs(y[i] - needed[i]);
      const jump = Math.abs(y[i] - last[i]);
      last[i] = y[i];
      peaks.largest = Math.max(peaks.largest, Math.abs(needed[i]));
      if (t <= GRACE_SECONDS) continue;
      if (error > peaks.worst) peaks.worstAt = t;
      if (jump > peaks.jump) peaks.jumpAt = t;
      // Unlike a comparison, `max` lets a NaN show.
      peaks.worst = Math.max(peaks.worst, error);
      peaks.jump = Math.max(peaks.jump, jump);
    }
  }

  addConf(answer: Answer, needed: Float64Array): void {
    for (let i = 0; i < needed.length; i++) if (isWithin(answer, i, needed[i])) this.sums.inside++;
    this.sums.asked += needed.length;
  }

  result(): LoopResult {
    const { largest, worst, worstAt, jump, jumpAt } = this.peaks;
    const phases = [...this.phases];
    const moving = phases.filter(([name]) => name !== REST).map(([, sums]) => sums);
    const total = (key: keyof Sums): number => moving.reduce((sum, sums) => sum + sums[key], 0);
    const byPhase = (score: (sums: Sums) => number): Record<string, number> =>
      Object.fromEntries(phases.map(([name, sums]) => [name, score(sums)]));
    return {
      error: byPhase(mrad),
      tracking: geometricMean(moving.map(mrad)),
      within: byPhase(({ inside, asked }) => inside / asked),
      withinMoving: total('inside') / total('asked'),
      worst: worst / largest,
      worstAt,
      jump: jump / largest,
      jumpAt,
    };
  }
}
