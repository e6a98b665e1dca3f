// What bad sensors do to the auto learner, on three inputs that are uniform in ±1.

import { Lwpr } from '../src/index.js';
import { gaussian, seeded, type Random } from '../src/base/random.js';
import { figure, printTable } from './measure.js';

type Row = number[];
type Input = (random: Random) => number;

const NOISE = 0.02;
const anywhere: Input = (random) => 2 * random() - 1;
const smooth = ([a, b, c]: Row): number => Math.sin(3 * a) + b * c + Math.cos(2 * b) / 2;
export const stepped = ([a, b, c]: Row): number => Math.sign(a) + b * c + Math.cos(2 * b) / 2;

/** @param more Inputs after the three, which y does not depend on. */
export function rowsOf(
  count: number,
  seed: number,
  f = smooth,
  first = anywhere,
  ...more: Input[]
): Row[] {
  const random = seeded(seed);
  return Array.from({ length: count }, () => {
    const x = [first, anywhere, anywhere, ...more].map((input) => input(random));
    return [...x, f(x) + NOISE * gaussian(random)];
  });
}

export function taught(rows: Row[], model?: Lwpr): Lwpr {
  model ??= new Lwpr({ nIn: rows[0].length - 1, nOut: 1, learner: 'auto' });
  model.updatePacked(new Float64Array(rows.flat()));
  return model;
}

export function scoreOf(model: Lwpr, rows: Row[]): { nmse: number; worst: number; within: number } {
  const actual = rows.map((row) => row[row.length - 1]);
  const answers = rows.map((row) => model.predict(row.slice(0, -1), { include: ['conf'] }));
  const errors = answers.map(({ y }, i) => Math.abs(y[0] - actual[i]));
  const mean = actual.reduce((sum, y) => sum + y) / rows.length;
  const spread = actual.reduce((sum, y) => sum + (y - mean) ** 2, 0);
  return {
    nmse: errors.reduce((sum, error) => sum + error ** 2, 0) / spread,
    worst: Math.max(...errors),
    within: errors.filter((error, i) => error <= 1.96 * answers[i].conf[0]).length / rows.length,
  };
}

export function spoiled(
  rows: Row[],
  from: number,
  count: number,
  column: number,
  value: number,
): Row[] {
  return rows.map((row, i) => (i >= from && i < from + count ? row.with(column, value) : row));
}

function afterAnotherRegion(): string {
  const [left, right] = [-1, 1].map(
    (side): Input =>
      (random) =>
        side * random(),
  );
  const model = taught(rowsOf(3000, 1, smooth, left));
  const nmse = (): string => figure(scoreOf(model, rowsOf(1000, 2, smooth, left)).nmse);
  const before = nmse();
  taught(rowsOf(400_000, 3, smooth, right), model);
  return `nMSE in the first ${before}, then ${nmse()}`;
}

function whileItMoves(): string {
  const model = taught(rowsOf(2000, 1, smooth, anywhere, (random) => 1e-7 * gaussian(random)));
  const errors = rowsOf(2000, 2, smooth, anywhere, anywhere).map((row) => {
    const { worst } = scoreOf(model, [row]);
    taught([row], model);
    return worst;
  });
  return `largest error ${figure(Math.max(...errors))}`;
}

export function benchSensors(): void {
  const heldOut = rowsOf(2000, 9);
  const nmse = (rows: Row[]): string => `nMSE ${figure(scoreOf(taught(rows), heldOut).nmse)}`;
  const burst = taught(spoiled(rowsOf(2021, 1), 2000, 20, 3, 32767));
  const stuck = (column: number): string => nmse(spoiled(rowsOf(8000, 1), 3000, 1000, column, 0.5));
  const atStep = rowsOf(1000, 2, stepped, (random) => 0.002 * anywhere(random));
  const { within } = scoreOf(taught(rowsOf(4000, 1, stepped)), atStep);
  printTable('The auto learner with bad sensors', [
    ['trouble', 'result'],
    ['none, 4,000 rows', nmse(rowsOf(4000, 1))],
    ['one input is 1e6 at row 5', nmse(spoiled(rowsOf(4000, 1), 5, 1, 1, 1e6))],
    ['twenty y of 32767 in a row', `largest error ${figure(scoreOf(burst, heldOut).worst)}`],
    ['3,000 rows in one region, then 400,000 in another', afterAnotherRegion()],
    ['an irrelevant input jitters by 1e-7, and then moves', whileItMoves()],
    ['an input is stuck for 1,000 rows, 4,000 rows ago', stuck(0)],
    ['the same for y', stuck(3)],
    ['y has a step, and is asked there', `${figure(100 * within)}% within 1.96 conf`],
  ]);
}
