import type { Frame } from './frame.js';
import type { Joint } from './robots.js';
import { add, addCross, addTurning, copy, dot, set, vector, type Vector } from './vector.js';

const momentum = vector();

/** A rigid body's mass distribution about a frame's origin. In this form, bodies can be added together. */
export class Body {
  mass = 0;
  /** The mass times its centre. */
  readonly lever = vector();
  /** The rows of the inertia tensor. */
  readonly inertia = [vector(), vector(), vector()];

  /** @param inertia About the centre. A point mass has none. */
  static of(mass: number, centre: Joint['centre'], inertia?: Joint['inertia']): Body {
    const body = new Body();
    const [xx, yy, zz, xy, xz, yz] = inertia ?? [0, 0, 0, 0, 0, 0];
    body.mass = mass;
    set(body.inertia[0], xx, xy, xz);
    set(body.inertia[1], xy, yy, yz);
    set(body.inertia[2], xz, yz, zz);
    body.shift(vector(...centre));
    return body;
  }

  clear(): void {
    this.mass = 0;
    set(this.lever, 0, 0, 0);
    for (let i = 0; i < 3; i++) set(this.inertia[i], 0, 0, 0);
  }

  add(other: Body): void {
    this.mass += other.mass;
    add(this.lever, other.lever);
    for (let i = 0; i < 3; i++) add(this.inertia[i], other.inertia[i]);
  }

  toParent(frame: Frame): void {
    const { inertia } = this;
    // R I Rᵀ, by turning the rows and then the columns.
    for (let i = 0; i < 3; i++) frame.toParent(inertia[i]);
    for (let i = 1; i < 3; i++) {
      for (let j = 0; j < i; j++) {
        const entry = inertia[i][j];
        inertia[i][j] = inertia[j][i];
        inertia[j][i] = entry;
      }
    }
    for (let i = 0; i < 3; i++) frame.toParent(inertia[i]);
    frame.toParent(this.lever);
    this.shift(frame.offset);
  }

  /** Writes the force and moment that it takes to turn at w and dw while the origin accelerates. */
  load(origin: Vector, w: Vector, dw: Vector, force: Vector, moment: Vector): void {
    const { mass, lever, inertia } = this;
    copy(force, origin);
    for (let i = 0; i < 3; i++) {
      force[i] *= mass;
      moment[i] = dot(inertia[i], dw);
      momentum[i] = dot(inertia[i], w);
    }
    addTurning(force, lever, w, dw);
    addCross(moment, w, momentum);
    addCross(moment, lever, origin);
  }

  /** The parallel-axis theorem. */
  private shift(by: Vector): void {
    const { mass, lever, inertia } = this;
    const diagonal = mass * dot(by, by) + 2 * dot(by, lever);
    for (let i = 0; i < 3; i++) {
      const row = inertia[i];
      for (let j = 0; j < 3; j++) row[j] -= by[i] * (mass * by[j] + lever[j]) + lever[i] * by[j];
      row[i] += diagonal;
    }
    for (let i = 0; i < 3; i++) lever[i] += mass * by[i];
  }
}
