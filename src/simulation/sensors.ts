import { gaussian, type Random } from '../base/random.js';
import type { Arm } from './arm.js';

export type Sample = [x: number[], y: number[]];

/** Standard deviations, in rad, rad/s and Nm. */
const NOISE = { angle: 2e-5, speed: 2e-3, torque: 0.05 };
const FILTER_HERTZ = 20;

/** Noisy readings for the controller, and filtered samples for the learner. */
export class Sensors {
  readonly q: Float64Array;
  readonly v: Float64Array;
  /** Angles, speeds, accelerations and torques, at each stage of a second-order filter. */
  private readonly raw: Float64Array;
  private readonly once: Float64Array;
  private readonly twice: Float64Array;
  private smoothing = 1;

  constructor(
    private readonly arm: Arm,
    private readonly random: Random,
    private readonly noise: number,
    private readonly dt: number,
  ) {
    const n = arm.q.length;
    [this.q, this.v] = [n, n].map((length) => new Float64Array(length));
    [this.raw, this.once, this.twice] = [n, n, n].map((length) => new Float64Array(4 * length));
  }

  beforeTick(): void {
    const { q, arm, noise, random } = this;
    for (let i = 0; i < q.length; i++) q[i] = arm.q[i] + NOISE.angle * noise * gaussian(random);
  }

  /** Accelerations are differences of noisy speeds. All signals pass one filter, so they lag alike. */
  afterTick(torques: Float64Array): void {
    const { q, v, raw, once, twice, arm, noise, random, dt, smoothing } = this;
    const n = q.length;
    for (let i = 0; i < n; i++) {
      const speed = arm.v[i] + NOISE.speed * noise * gaussian(random);
      raw[i] = q[i];
      raw[n + i] = (v[i] + speed) / 2;
      raw[2 * n + i] = (speed - v[i]) / dt;
      v[i] = speed;
    }
    for (let i = 0; i < n; i++)
      raw[3 * n + i] = torques[i] + NOISE.torque * noise * gaussian(random);
    for (let i = 0; i < raw.length; i++) {
      once[i] += smoothing * (raw[i] - once[i]);
      twice[i] += smoothing * (once[i] - twice[i]);
    }
    // Set only now, so that the first reading is not smoothed and the filter does not have to rise from zero.
    this.smoothing = 1 - Math.exp(-2 * Math.PI * FILTER_HERTZ * dt);
  }

  /** In new lists, which a learner may keep. */
  sample(): Sample {
    const { twice } = this;
    const x: number[] = [];
    const y: number[] = [];
    for (let i = 0; i < twice.length; i++) (i < 3 * this.q.length ? x : y).push(twice[i]);
    return [x, y];
  }
}
