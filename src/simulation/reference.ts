import { joined, resting, type Path } from './paths.js';

/** In seconds, for the central differences. */
const STEP = 1e-3;

/** The motion that the controller wants. It starts at rest, and passes smoothly between paths. */
export class Reference {
  readonly q: Float64Array;
  readonly v: Float64Array;
  readonly a: Float64Array;
  private readonly before: Float64Array;
  private readonly after: Float64Array;
  private target: Path;
  private path: Path;

  constructor(home: number[]) {
    [this.q, this.v, this.a, this.before, this.after] = Array.from(
      { length: 5 },
      () => new Float64Array(home.length),
    );
    this.path = this.target = resting(home);
  }

  follow(target: Path, start: number): void {
    if (target !== this.target) this.path = joined(this.path, target, start, this.q.length);
    this.target = target;
  }

  moveTo(t: number): void {
    const { q, v, a, before, after } = this;
    this.path(t - STEP, before);
    this.path(t, q);
    this.path(t + STEP, after);
    for (let i = 0; i < q.length; i++) {
      v[i] = (after[i] - before[i]) / (2 * STEP);
      a[i] = (after[i] - 2 * q[i] + before[i]) / STEP ** 2;
    }
  }

  /** q, v and a in a new list, which a learner may keep. */
  input(): number[] {
    const x: number[] = [];
    for (const part of [this.q, this.v, this.a])
      for (let i = 0; i < part.length; i++) x.push(part[i]);
    return x;
  }
}
