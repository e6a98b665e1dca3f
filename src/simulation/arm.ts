// A rigid-body arm with rotor inertia and friction. Moving it allocates nothing.

import { Body } from './body.js';
import { Frame } from './frame.js';
import type { Robot } from './robots.js';
import { add, addTurning, copy, set, vector, type Vector } from './vector.js';

const GRAVITY = 9.81;

interface Link {
  frame: Frame;
  body: Body;
  /** The force and moment that the link's own motion needs. */
  force: Vector;
  moment: Vector;
}

// Scratch space, which all arms share.
const [origin, w, dw, force, moment] = Array.from({ length: 5 }, () => vector());
const composite = new Body();

export class Arm {
  /** The joints' angles. */
  readonly q: Float64Array;
  /** The joints' speeds. */
  readonly v: Float64Array;
  private readonly links: Link[];
  private readonly zeros: Float64Array;
  private readonly accelerations: Float64Array;
  /** The mass matrix, of which only the upper triangle is used. */
  private readonly masses: Float64Array[];

  constructor(readonly robot: Robot) {
    const { joints } = robot;
    const perJoint = (): Float64Array => new Float64Array(joints.length);
    this.q = Float64Array.from(joints, ({ home }) => home);
    this.v = perJoint();
    this.zeros = perJoint();
    this.accelerations = perJoint();
    this.masses = joints.map(perJoint);
    this.links = joints.map((joint) => ({
      frame: new Frame(joint),
      body: Body.of(joint.mass, joint.centre, joint.inertia),
      force: vector(),
      moment: vector(),
    }));
    this.carry(0);
  }

  /** From now on the tool holds this many kilograms. */
  carry(payload: number): void {
    const { joints, tool, reach } = this.robot;
    const last = joints.length - 1;
    const body = Body.of(joints[last].mass, joints[last].centre, joints[last].inertia);
    body.add(Body.of(tool + payload, [0, 0, reach]));
    this.links[last].body = body;
  }

  /** Writes the torques that a motion needs, by recursive Newton–Euler. */
  inverse(q: Float64Array, v: Float64Array, a: Float64Array, torques: Float64Array): void {
    const { links, robot } = this;
    set(origin, 0, 0, GRAVITY);
    set(w, 0, 0, 0);
    set(dw, 0, 0, 0);
    for (let i = 0; i < links.length; i++) {
      const { frame, body } = links[i];
      frame.turnTo(q[i]);
      addTurning(origin, frame.offset, w, dw);
      frame.fromParent(origin);
      frame.fromParent(w);
      frame.fromParent(dw);
      w[2] += v[i];
      dw[0] += w[1] * v[i];
      dw[1] -= w[0] * v[i];
      dw[2] += a[i];
      body.load(origin, w, dw, links[i].force, links[i].moment);
    }

    set(force, 0, 0, 0);
    set(moment, 0, 0, 0);
    for (let i = links.length - 1; i >= 0; i--) {
      const { coulomb, viscous } = robot.joints[i];
      const stribeck = 1 + 0.3 * Math.exp(-100 * v[i] * v[i]);
      const friction = coulomb * stribeck * Math.tanh(50 * v[i]) + viscous * v[i];
      add(force, links[i].force);
      add(moment, links[i].moment);
      torques[i] = moment[2] + robot.rotor * a[i] + friction;
      links[i].frame.loadToParent(force, moment);
    }
  }

  /** Moves on by one semi-implicit Euler step. */
  step(torques: Float64Array, dt: number): void {
    const { q, v, accelerations } = this;
    this.inverse(q, v, this.zeros, accelerations);
    for (let i = 0; i < q.length; i++) accelerations[i] = torques[i] - accelerations[i];
    this.findMasses();
    solveSymmetric(this.masses, accelerations);
    for (let i = 0; i < q.length; i++) {
      v[i] += accelerations[i] * dt;
      q[i] += v[i] * dt;
    }
  }

  /** By composite rigid bodies, at the angles that `inverse` last turned the frames to. */
  private findMasses(): void {
    const { links, masses } = this;
    composite.clear();
    for (let i = links.length - 1; i >= 0; i--) {
      composite.add(links[i].body);
      set(force, -composite.lever[1], composite.lever[0], 0);
      copy(moment, composite.inertia[2]);
      masses[i][i] = moment[2] + this.robot.rotor;
      for (let j = i; j > 0; j--) {
        links[j].frame.loadToParent(force, moment);
        masses[j - 1][i] = moment[2];
      }
      if (i > 0) composite.toParent(links[i].frame);
    }
  }
}

/**
 * Solves in place, and overwrites both arguments. A mass matrix is positive definite, so it needs no
 * pivoting.
 */
function solveSymmetric(upper: Float64Array[], values: Float64Array): void {
  const n = values.length;
  for (let i = 0; i < n; i++) {
    const row = upper[i];
    for (let j = i + 1; j < n; j++) {
      const factor = row[j] / row[i];
      const below = upper[j];
      for (let k = j; k < n; k++) below[k] -= factor * row[k];
      values[j] -= factor * values[i];
    }
  }
  for (let i = n - 1; i >= 0; i--) {
    const row = upper[i];
    for (let k = i + 1; k < n; k++) values[i] -= row[k] * values[k];
    values[i] /= row[i];
  }
}
