// What each mechanism of the auto learner is worth: a case that it is there for, with it and without it.

import { gaussian, seeded } from '../src/base/random.js';
import { Lwpr } from '../src/index.js';
import { Mechanism } from '../src/kernel/protocol.js';
import { AutoLearner } from '../src/lwpr/engine/auto/auto-learner.js';
import { scoreCase } from './arm.js';
import { figure, printTable } from './measure.js';
import type { RunLog } from './run-logs.js';
import { scoreLog } from './runs.js';
import { rowsOf, scoreOf, spoiled, stepped, taught } from './sensors.js';
import { troublesOf } from './troubles.js';

type Row = number[];
/** What is measured, and how. Less is better. */
type Case = [figure: string, measure: () => number];

const HELD_OUT = rowsOf(2000, 9);

const loop = (what: 'tracking' | 'jump'): Case => [
  `the arm's first 48 s: ${what}`,
  () => scoreCase({ name: 'loop', seconds: 48, confEvery: 50 })[what],
];

const timed = ([what, measure]: Case): Case => [
  what.replace(/: .*/, ': seconds'),
  () => {
    const start = performance.now();
    measure();
    return (performance.now() - start) / 1000;
  },
];

const trouble = (start: string): Case => [
  start,
  () => Object.entries(troublesOf(seeded(1))).find(([name]) => name.startsWith(start))![1](),
];

const table = (name: string, rows: Row[], heldOut = HELD_OUT, maxFields?: number): Case => [
  `${name}: nMSE`,
  () => {
    const model = new Lwpr({ nIn: rows[0].length - 1, nOut: 1, learner: 'auto', maxFields });
    return scoreOf(taught(rows, model), heldOut).nmse;
  },
];

/** Rows to learn and rows to hold out, of a function of inputs that are uniform in ±1. */
function uniform(nIn: number, count: number, f: (x: Row) => number): [Row[], Row[]] {
  const random = seeded(nIn);
  const row = (): Row => {
    const x = Array.from({ length: nIn }, () => 2 * random() - 1);
    return [...x, f(x) + 0.02 * gaussian(random)];
  };
  return [Array.from({ length: count }, row), Array.from({ length: 1000 }, row)];
}

function rest(count: number, [row] = rowsOf(1, 1)): Row[] {
  const random = seeded(5);
  return Array.from({ length: count }, () => row.map((value) => value + 0.002 * gaussian(random)));
}

function atStep(): number {
  const asked = rowsOf(1000, 2, stepped, (random) => 0.002 * (2 * random() - 1));
  return 1 - scoreOf(taught(rowsOf(4000, 1, stepped)), asked).within;
}

/** Inputs that sweep through ±1 at 500 Hz, and their function. The third stands still unless it has a rate. */
function path(from: number, count: number, load = 0, thirdRate = 0): Row[] {
  const random = seeded(from + 1);
  return Array.from({ length: count }, (_, i) => {
    const [a, b, c] = [1.3, 2.1, thirdRate].map((rate) => Math.sin((rate * (from + i)) / 500));
    const y = Math.sin(3 * a) + b * c + Math.cos(2 * b) / 2;
    return [a, b, c, y + load + 0.02 * gaussian(random)];
  });
}

const SHORT_PATH = path(0, 3000, 0, 0.8);

const shifted = (rows: Row[]): Row[] => rows.map((row) => row.with(3, row[3] + 1 + row[0]));
const sum = (x: Row): number => x.reduce((total, value) => total + value);

/** `calmAtRest` and `quickOffset` matter only with stiction and contact, which the simulated arm has not. */
const CASES: Partial<Record<keyof typeof Mechanism, Case>> = {
  passingPart: loop('tracking'),
  fading: loop('jump'),
  caution: loop('tracking'),
  cells: timed(loop('tracking')),
  window: table('a short path, asked again by its source', SHORT_PATH, SHORT_PATH),
  contradictions: table(
    'a bump in the middle of a path',
    [...path(0, 20_000), ...path(20_000, 250, 1), ...path(20_250, 5000)],
    path(19_000, 3000),
  ),
  steps: trouble('a two-link arm'),
  freeLine: trouble('a linear function of a lognormal'),
  rests: timed(
    table(
      'a path, and a rest of 100,000 samples',
      [...SHORT_PATH, ...rest(1e5, SHORT_PATH.slice(-1))],
      SHORT_PATH,
    ),
  ),
  repeats: table(
    'a rest of 60 samples after every fifth row',
    rowsOf(1000, 1).flatMap((row, i) => (i % 5 ? [row] : [row, ...rest(60)])),
  ),
  outliers: table('one input is 1e6 at row 5', spoiled(rowsOf(4000, 1), 5, 1, 1, 1e6)),
  stuckColumns: table(
    'an input is stuck for 1,000 rows',
    spoiled(rowsOf(8000, 1), 6000, 1000, 0, 0.5),
  ),
  changes: table(
    'a changed function',
    [...rowsOf(3000, 1), ...shifted(rowsOf(2000, 2))],
    shifted(HELD_OUT),
  ),
  sharpFit: table('4,000 rows', rowsOf(4000, 1)),
  tilt: table('a ridge across 10 inputs', ...uniform(10, 3000, (x) => Math.sin(1.5 * sum(x)))),
  firstGuess: table(
    'a ripple in one of 100 inputs',
    ...uniform(100, 2000, ([a, b]) => Math.sin(6 * a) + b * b),
  ),
  localVariances: ['at a step: the share outside 1.96 conf', atStep],
};

/** These pay on real logs. */
const LOGS = { gate: 'schunk', broadFit: 'gen3', learning: 'sarcos' };

export function benchMechanisms(logs: RunLog[]): void {
  const onLogs = Object.entries(LOGS).flatMap(([mechanism, name]) =>
    logs
      .filter((log) => log.name === name)
      .map((log): [string, Case] => [
        mechanism,
        [`${name}, unseen: nMSE`, () => scoreLog(log).unseen.nmse],
      ]),
  );
  const withAll = new Map<string, number>();
  const rows = [...Object.entries(CASES), ...onLogs].map(([name, [what, measure]]) => {
    if (!withAll.has(what)) withAll.set(what, measure());
    AutoLearner.disabledMechanisms = 1 << Mechanism[name as keyof typeof Mechanism];
    const without = measure();
    AutoLearner.disabledMechanisms = 0;
    return [name, what, figure(withAll.get(what)!), figure(without)];
  });
  printTable('The auto learner without each of its mechanisms', [
    ['mechanism', 'case', 'with', 'without'],
    ...rows,
  ]);
}
