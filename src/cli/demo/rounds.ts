// Runs the simulated arm with a service's model as its feed-forward, beside two arms that do without.

import { setTimeout as sleep } from 'node:timers/promises';
import type { LwprStream } from '../../client/stream.js';
import { line } from '../../simulation/line.js';
import { DEFAULT_HERTZ, Loop } from '../../simulation/loop.js';
import { PANDA } from '../../simulation/robots.js';
import type { Sample } from '../../simulation/sensors.js';
import { demoStory } from '../../simulation/story.js';

export interface Round {
  /** From 0. */
  round: number;
  /** The time at the end of the round. */
  seconds: number;
  phase: string;
  /** In kilograms. */
  payload: number;
  /** The rms tracking errors with the model, with a line, and with no feed-forward. */
  mrad: number;
  lineMrad: number;
  pdMrad: number;
}

export const JOINTS = PANDA.joints.length;
const ROUND_SECONDS = 2;
/** Timers are too coarse to wait for each tick. */
const TICKS_PER_PAUSE = 25;

/** @param isPaced Whether to keep to real time, where the machine could go faster. */
export async function* rounds(stream: LwprStream, isPaced: boolean): AsyncGenerator<Round> {
  const [learned, linear, alone] = [0, 1, 2].map(() => new Loop({ phases: demoStory }));
  const baseline = line(3 * JOINTS, JOINTS);
  const start = performance.now();
  let sample: Sample | undefined;

  for (let round = 0; !learned.isOver; round++) {
    for (let tick = 1; tick <= ROUND_SECONDS * DEFAULT_HERTZ; tick++) {
      const at = learned.beginTick();
      const answer = await (sample
        ? stream.step({ x: sample[0], y: sample[1], at })
        : stream.predict({ x: at }));
      sample = learned.endTick(answer);
      if (isPaced && tick % TICKS_PER_PAUSE === 0)
        await sleep(Math.max(0, start + 1000 * learned.t - performance.now()));
    }
    linear.run(baseline, ROUND_SECONDS);
    alone.run(null, ROUND_SECONDS);
    yield {
      round,
      seconds: (round + 1) * ROUND_SECONDS,
      phase: learned.phaseName ?? '',
      payload: learned.payload,
      mrad: learned.takeError(),
      lineMrad: linear.takeError(),
      pdMrad: alone.takeError(),
    };
  }
}
