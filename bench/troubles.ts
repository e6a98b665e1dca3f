// Ordinary data that is hard for a learner: clients that take turns, rare and distant regions, and long paths.

import { gaussian, seeded, type Random } from '../src/base/random.js';
import { Lwpr } from '../src/index.js';
import { ErrorSums } from '../src/lwpr/error-sums.js';
import { untaughtSource } from '../src/lwpr/sources.js';
import { isWithin } from '../src/simulation/learner.js';
import { figure, printTable } from './measure.js';

type Row = number[];
/** Inputs, and the one output of each. */
type Samples = [x: Row[], y: number[]];

const list = <Item>(count: number, item: (index: number) => Item): Item[] =>
  Array.from({ length: count }, (_, index) => item(index));

const gentle = ([a, b]: Row): number => 10 * Math.sin(a) + 3 * b;

function twoLinkTorque([a, b, va, vb, aa, ab]: Row): number {
  const inertia = (2.5 + 1.2 * Math.cos(b)) * aa + 0.6 * (1 + Math.cos(b)) * ab;
  const coriolis = -0.6 * Math.sin(b) * (2 * va + vb) * vb;
  return inertia + coriolis + 14 * Math.cos(a) + 5 * Math.cos(a + b) + 1.5 * Math.tanh(5 * va);
}

function taught([x, y]: Samples, model = new Lwpr({ nIn: x[0].length, nOut: 1 })): Lwpr {
  model.update(x, y, { include: [] });
  return model;
}

function scoreOf(model: Lwpr, [x, truth]: Samples): Record<'nmse' | 'within' | 'worst', number> {
  const { y, conf } = model.predict(x, { include: ['conf'], source: untaughtSource() });
  const sums = new ErrorSums(1).add(Float64Array.from(y.flat()), Float64Array.from(truth));
  const inside = truth.filter((value, i) => isWithin({ y: y[i], conf: conf[i] }, 0, value));
  return {
    nmse: sums.nmse[0] ?? NaN,
    within: inside.length / truth.length,
    worst: Math.max(...truth.map((value, i) => Math.abs(y[i][0] - value) / conf[i][0])),
  };
}

export function troublesOf(random: Random): Record<string, () => number> {
  const signed = (): number => 2 * random() - 1;
  const measured = (x: Row[], f: (row: Row) => number, noise = 0): Samples => [
    x,
    x.map((row) => f(row) + noise * gaussian(random)),
  ];
  /** Two angles that each add up four sines, or their derivative of some order. */
  const newPath = (): ((t: number, order?: number) => Row) => {
    const sines = list(2, () => list(4, () => [0.4 + 2.2 * random(), 2 * Math.PI * random()]));
    return (t, order = 0) =>
      sines.map((own) =>
        own.reduce(
          (sum, [rate, phase]) =>
            sum + 0.35 * rate ** order * Math.sin(rate * t + phase + (order * Math.PI) / 2),
          0,
        ),
      );
  };

  function takingTurns(batch: number): number {
    const [path, home] = [newPath(), [signed() / 2, signed() / 2]];
    const working = list(900, (i) => path(i / 100));
    const turns = list(900 / batch, (turn) => [
      ...list(batch, () => home),
      ...working.slice(turn * batch, (turn + 1) * batch),
    ]);
    const x = turns.flat().map((row) => row.map((value) => value + 1e-3 * gaussian(random)));
    return scoreOf(taught(measured(x, gentle, 0.01)), measured(working.slice(0, 700), gentle)).nmse;
  }

  function lognormal(): number {
    const x = list(2000, () => [Math.exp(2 * gaussian(random)), signed()]);
    const samples = measured(x, ([a, b]) => 2 * a + b, 0.05);
    return scoreOf(taught(samples), samples).nmse;
  }

  return {
    'a parked and a working robot take turns of 5 to 50 samples: worst nMSE': () =>
      Math.max(...[5, 20, 30, 50, 20, 30].map(takingTurns)),
    'a mode with 2% of the rows, far out in one input: nMSE there'() {
      const row = (isRare: boolean): Row => [(isRare ? 100 : 0) + random(), signed()];
      const sum = ([a, b]: Row): number => a + b;
      const [x, asked] = [list(4000, () => row(random() < 0.02)), list(200, () => row(true))];
      return scoreOf(taught(measured(x, sum, 0.01)), measured(asked, sum)).nmse;
    },
    'a two-link arm wanders for 200,000 samples: nMSE on later motion'() {
      const path = newPath();
      const state = (t: number): Row => [0, 1, 2].flatMap((order) => path(t, order));
      const x = list(200_000, (i) => state(i / 500));
      const later = list(500, () => state(1e4 * (1 + random())));
      return scoreOf(taught(measured(x, twoLinkTorque, 0.05)), measured(later, twoLinkTorque)).nmse;
    },
    'white noise along a path: share within 1.96 conf'() {
      const path = newPath();
      const [x, asked] = [
        list(15_000, (i) => path(i / 500)),
        list(1000, () => path(30 * random())),
      ];
      return scoreOf(taught(measured(x, gentle, 0.2)), measured(asked, gentle, 0.2)).within;
    },
    'teaching ends with a bump of 0.2 s: nMSE over that without it'() {
      const path = newPath();
      const [x, y] = measured(
        list(15_100, (i) => path(i / 500)),
        gentle,
        0.05,
      );
      const asked = measured(
        list(400, () => path(30 * random())),
        gentle,
        0.05,
      );
      const bumped = y.map((value, i) => (i < 15_000 ? value : value + 10));
      return scoreOf(taught([x, bumped]), asked).nmse / scoreOf(taught([x, y]), asked).nmse;
    },
    'a linear function, up to twice beyond its range: worst error, in conf'() {
      const linear = ([a, b]: Row): number => 10 * a + b;
      const x = list(2000, () => [random(), random()]);
      const asked = [1.1, 1.15, 1.25, 1.5, 2, 3].map((a) => [a, 0.5]);
      return scoreOf(taught(measured(x, linear, 0.01)), measured(asked, linear)).worst;
    },
    'a linear function of a lognormal input: worst nMSE on the taught rows': () =>
      Math.max(...list(3, lognormal)),
    '3,000 rows in one region, then 400,000 far from it: nMSE in the first, over that before'() {
      const f = ([a, b, c, d]: Row): number => Math.sin(3 * b + 1) + a * c + 0.5 * Math.cos(3 * d);
      const near = (centre: number, count: number): Samples =>
        measured(
          list(count, () => [signed(), centre + signed() / 2, signed(), signed()]),
          f,
          0.02,
        );
      const [model, asked] = [taught(near(-0.5, 3000)), near(-0.5, 500)];
      const before = scoreOf(model, asked).nmse;
      return scoreOf(taught(near(1.5, 400_000), model), asked).nmse / before;
    },
  };
}

export function benchTroubles(seed: number): void {
  const rows = Object.entries(troublesOf(seeded(seed))).map(([name, run]) => [name, figure(run())]);
  printTable(`Ordinary data that is hard for the auto learner, seed ${seed}`, [
    ['data: figure', 'auto'],
    ...rows,
  ]);
}
