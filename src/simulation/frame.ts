import type { Joint } from './robots.js';
import { addCross, vector, type Vector } from './vector.js';

/** A link's modified Denavit–Hartenberg frame. It turns vectors in place. */
export class Frame {
  /** Its origin, in its parent's frame. */
  readonly offset: Vector;
  /** The cosine and sine of the joint's angle, and then those of its twist. */
  private readonly turns: Float64Array;

  constructor({ a, d, alpha }: Joint) {
    this.offset = vector(a, -Math.sin(alpha) * d, Math.cos(alpha) * d);
    this.turns = Float64Array.of(1, 0, Math.cos(alpha), Math.sin(alpha));
  }

  turnTo(angle: number): void {
    this.turns[0] = Math.cos(angle);
    this.turns[1] = Math.sin(angle);
  }

  fromParent(u: Vector): void {
    const { turns } = this;
    const x = u[0];
    const y = turns[2] * u[1] + turns[3] * u[2];
    u[2] = turns[2] * u[2] - turns[3] * u[1];
    u[0] = turns[0] * x + turns[1] * y;
    u[1] = turns[0] * y - turns[1] * x;
  }

  toParent(u: Vector): void {
    const { turns } = this;
    const y = turns[1] * u[0] + turns[0] * u[1];
    u[0] = turns[0] * u[0] - turns[1] * u[1];
    u[1] = turns[2] * y - turns[3] * u[2];
    u[2] = turns[3] * y + turns[2] * u[2];
  }

  /** The moment is then about the parent's origin. */
  loadToParent(force: Vector, moment: Vector): void {
    this.toParent(force);
    this.toParent(moment);
    addCross(moment, this.offset, force);
  }
}
