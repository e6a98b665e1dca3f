// A two-link arm in a vertical plane, and the smooth path that it is to follow.

export type Joints = [number, number];

export interface Motion {
  angles: Joints;
  speeds: Joints;
  accelerations: Joints;
}

const GRAVITY = 9.81;
/** Each link is 0.5 m long, with 1 kg at its end. */
const LENGTH = 0.5;
const MASS = 1;
const FRICTION = 0.3;
const SUBSTEPS = 5;

export function joints(value: (joint: number) => number): Joints {
  return [value(0), value(1)];
}

/** Each variant swings about its own posture, and repeats every four seconds. */
export function pathAt(seconds: number, variant: number): Motion {
  const rate = (joint: number): number => (Math.PI / 2) * (1 + joint);
  const phase = (joint: number): number => rate(joint) * seconds + variant * (1 + joint);
  const centre = [-0.6 + 0.25 * variant, 1 - 0.2 * variant];
  return {
    angles: joints((j) => centre[j] + 0.5 * Math.sin(phase(j))),
    speeds: joints((j) => 0.5 * rate(j) * Math.cos(phase(j))),
    accelerations: joints((j) => -0.5 * rate(j) ** 2 * Math.sin(phase(j))),
  };
}

export class Arm {
  /** In kilograms, at the hand. */
  payload = 0;

  constructor(
    public angles: Joints,
    public speeds: Joints,
  ) {}

  private accelerationsUnder(torques: Joints): Joints {
    const [[shoulder, elbow], [shoulderSpeed, elbowSpeed]] = [this.angles, this.speeds];
    const hand = MASS + this.payload;
    const inertia = hand * LENGTH ** 2;
    const coupling = inertia * (1 + Math.cos(elbow));
    const whole = MASS * LENGTH ** 2 + 2 * coupling;
    const swirl = inertia * Math.sin(elbow);
    const handWeight = hand * GRAVITY * LENGTH * Math.cos(shoulder + elbow);
    const elbowWeight = (MASS + hand) * GRAVITY * LENGTH * Math.cos(shoulder);
    const spare = [
      torques[0] +
        swirl * elbowSpeed * (2 * shoulderSpeed + elbowSpeed) -
        elbowWeight -
        handWeight -
        FRICTION * shoulderSpeed,
      torques[1] - swirl * shoulderSpeed ** 2 - handWeight - FRICTION * elbowSpeed,
    ];
    const determinant = whole * inertia - coupling ** 2;
    return [
      (inertia * spare[0] - coupling * spare[1]) / determinant,
      (whole * spare[1] - coupling * spare[0]) / determinant,
    ];
  }

  /** Applies torques for a while, and returns the motion that they caused at the start. */
  drive(torques: Joints, seconds: number): Motion {
    const motion = {
      angles: this.angles,
      speeds: this.speeds,
      accelerations: this.accelerationsUnder(torques),
    };
    const step = seconds / SUBSTEPS;
    for (let i = 0; i < SUBSTEPS; i++) {
      const accelerations = this.accelerationsUnder(torques);
      this.speeds = joints((j) => this.speeds[j] + step * accelerations[j]);
      this.angles = joints((j) => this.angles[j] + step * this.speeds[j]);
    }
    return motion;
  }
}
