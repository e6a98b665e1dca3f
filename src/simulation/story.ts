// What an arm is asked to do, and what happens to it meanwhile.

import type { Random } from '../base/random.js';
import { periodic, resting, wandering, type Path } from './paths.js';

export interface Phase {
  /** Only a phase with a name is scored by itself. All but `rest` count as moving. */
  name?: string;
  path: Path;
  seconds: number;
  event?: 'loaded' | 'pushed';
}

export type Story = (home: number[], random: Random) => Phase[];

export const START = 'start';
export const REST = 'rest';

function twoPaths(home: number[], random: Random): Path[] {
  return [
    periodic(home, random, { period: 5, size: 0.5, shift: 0 }),
    periodic(home, random, { period: 4, size: 0.6, shift: 0.4 }),
  ];
}

/** The 40 s that the demo and the README's plot show. The names are their captions. */
export const demoStory: Story = (home, random) => {
  const [usual, other] = twoPaths(home, random);
  return [
    { name: 'an empty model', path: usual, seconds: 14 },
    { name: 'a new path', path: other, seconds: 14 },
    { name: 'a load', path: other, seconds: 12, event: 'loaded' },
  ];
};

/** 115 s of a robot's day. The phases without a name give a learner time to adapt. */
export const workingDay: Story = (home, random) => {
  const [usual, other] = twoPaths(home, random);
  const wander = wandering(home, random);
  const rest = resting(home);
  return [
    { name: START, path: usual, seconds: 5 },
    { path: usual, seconds: 5 },
    { name: 'learned', path: usual, seconds: 5 },
    { name: 'new path', path: other, seconds: 8 },
    { name: 'return', path: usual, seconds: 5 },
    { path: usual, seconds: 5, event: 'loaded' },
    { name: 'loaded', path: usual, seconds: 5, event: 'loaded' },
    { path: usual, seconds: 5 },
    { name: 'unloaded', path: usual, seconds: 5 },
    { path: rest, seconds: 5 },
    { name: REST, path: rest, seconds: 30 },
    { name: 'after rest', path: usual, seconds: 5 },
    { path: usual, seconds: 2 },
    { path: usual, seconds: 0.3, event: 'pushed' },
    { path: usual, seconds: 2.7 },
    { name: 'after push', path: usual, seconds: 7 },
    { name: 'wander', path: wander, seconds: 15 },
  ];
};
