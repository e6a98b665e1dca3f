// Smooth paths for an arm's joints.

import type { Random } from '../base/random.js';

/** Writes the joints' angles at a time in seconds. */
export type Path = (t: number, angles: Float64Array) => void;

interface Wave {
  size: number;
  rate: number;
  phase: number;
}

const JOIN_SECONDS = 1.5;

function sumOfWaves(joints: { centre: number; waves: Wave[] }[]): Path {
  return (t, angles) => {
    for (let i = 0; i < joints.length; i++) {
      let angle = joints[i].centre;
      for (const { size, rate, phase } of joints[i].waves)
        angle += size * Math.sin(rate * t + phase);
      angles[i] = angle;
    }
  };
}

export function resting(home: number[]): Path {
  return sumOfWaves(home.map((centre) => ({ centre, waves: [] })));
}

/** Each joint swings by about `size`, with an overtone, about a centre within `shift` of home. */
export function periodic(
  home: number[],
  random: Random,
  { period, size, shift }: { period: number; size: number; shift: number },
): Path {
  const rate = (2 * Math.PI) / period;
  return sumOfWaves(
    home.map((angle) => {
      const centre = angle + shift * (2 * random() - 1);
      const sizes = [size * (0.6 + 0.4 * random()), size * 0.35 * random()];
      const rates = [rate, (2 + Math.floor(2 * random())) * rate];
      const waves = sizes.map((size, k) => ({ size, rate: rates[k], phase: 6.28 * random() }));
      return { centre, waves };
    }),
  );
}

/** Its rates are unrelated, so it never repeats. */
export function wandering(home: number[], random: Random): Path {
  const wave = (k: number): Wave => ({
    size: 0.3 / (1 + 0.4 * k),
    rate: (0.5 + 0.8 * k) * (0.7 + 0.6 * random()),
    phase: 6.28 * random(),
  });
  return sumOfWaves(home.map((centre) => ({ centre, waves: [0, 1, 2].map(wave) })));
}

/** Leaves one path at `start` for another, with no step in speed or acceleration. */
export function joined(from: Path, to: Path, start: number, joints: number): Path {
  const old = new Float64Array(joints);
  return (t, angles) => {
    to(t, angles);
    const u = Math.max(0, (t - start) / JOIN_SECONDS);
    if (u >= 1) return;
    from(t, old);
    const share = u ** 3 * (10 - 15 * u + 6 * u * u);
    for (let i = 0; i < joints; i++) angles[i] = share * angles[i] + (1 - share) * old[i];
  };
}
