// The data and settings that the benchmark times. docs/performance.md describes them.

import type { LwprOptions } from '../src/index.js';
import { countRows, rowWidth, sidesOfRow } from '../src/shape/rows.js';
import { gaussian, seeded, shuffle, type Random } from '../src/base/random.js';
import { dataSetOf, packed, readRows } from './data-sets.js';

export interface Workload {
  name: string;
  settings: LwprOptions;
  /** Rows of x and then y. */
  train: Float64Array;
  queries: Float64Array;
}

function times<Item>(count: number, item: (index: number) => Item): Item[] {
  return Array.from({ length: count }, (_, index) => item(index));
}

function dot(a: number[], b: number[]): number {
  return a.reduce((sum, value, i) => sum + value * b[i], 0);
}

function synthetic(
  name: string,
  settings: LwprOptions,
  counts: [number, number],
  sample: () => number[],
): Workload {
  return {
    name,
    settings,
    train: new Float64Array(times(counts[0], sample).flat()),
    queries: new Float64Array(times(counts[1], () => sidesOfRow(sample(), settings).x).flat()),
  };
}

function crossSample(random: Random): number[] {
  const [a, b] = [2 * random() - 1, 2 * random() - 1];
  const y = Math.max(
    Math.exp(-10 * a * a),
    Math.exp(-50 * b * b),
    1.25 * Math.exp(-5 * (a * a + b * b)),
  );
  return [a, b, y + 0.03 * gaussian(random)];
}

const CROSS_SETTINGS = { nOut: 1, initD: 50, initAlpha: 250, wGen: 0.2 };

export function cross2(): Workload {
  const random = seeded(1);
  return synthetic('cross2', { nIn: 2, ...CROSS_SETTINGS }, [200_000, 100_000], () =>
    crossSample(random),
  );
}

export function cross10full(): Workload {
  const random = seeded(2);
  const unit = (vector: number[]): number[] =>
    vector.map((v) => v / Math.sqrt(dot(vector, vector)));
  const first = unit(times(10, () => gaussian(random)));
  const other = times(10, () => gaussian(random));
  const second = unit(other.map((v, j) => v - dot(other, first) * first[j]));
  const settings = { nIn: 10, ...CROSS_SETTINGS, diagOnly: false, meta: true };
  return synthetic('cross10full', settings, [50_000, 20_000], () => {
    const [a, b, y] = crossSample(random);
    return [...first.map((v, j) => a * v + b * second[j]), y];
  });
}

/** `volume` scales the inputs' range and the number of samples, so the density stays the same. */
export function crowded(volume = 1): Workload {
  const random = seeded(3);
  const settings = { nIn: 4, nOut: 1, initD: 120, wGen: 0.2 };
  return synthetic('crowded', settings, [50_000 * volume, 5_000], () => {
    const x = times(4, () => (2 * random() - 1) * volume ** (1 / 4));
    return [...x, Math.sin(3 * x[0]) * x[1] + Math.cos(4 * x[2] * x[3])];
  });
}

const SARCOS_INPUTS = 21;

export function readSarcos(path: string): number[][] {
  const rows = readRows(path);
  if (rows[0]?.length !== 28) throw new Error(`${path} must have 28 comma-separated columns`);
  return rows;
}

export function deviations(rows: number[][]): number[] {
  return rows[0].map((_, j) => {
    const mean = rows.reduce((sum, row) => sum + row[j], 0) / rows.length;
    return Math.sqrt(rows.reduce((sum, row) => sum + (row[j] - mean) ** 2, 0) / rows.length);
  });
}

function recorded(name: string, settings: LwprOptions, rows: number[][]): Workload {
  const random = seeded(4);
  const shuffled = (): number[][] =>
    shuffle([...rows], random).map((row) => row.slice(0, rowWidth(settings)));
  return {
    name,
    settings,
    train: new Float64Array(times(3, shuffled).flat(2)),
    queries: new Float64Array(
      shuffled()
        .slice(0, 2000)
        .flatMap((row) => sidesOfRow(row, settings).x),
    ),
  };
}

export function sarcos(rows: number[][]): Workload {
  const normIn = times(SARCOS_INPUTS, (j) => {
    const column = rows.map((row) => row[j]);
    return Math.max(...column) - Math.min(...column);
  });
  const normOut = deviations(rows).slice(SARCOS_INPUTS);
  return recorded('sarcos', { nIn: SARCOS_INPUTS, nOut: 7, initD: 20, normIn, normOut }, rows);
}

/** One output, so that threads can only divide its fields. */
export function firstTorque(rows: number[][]): Workload {
  const spreads = deviations(rows);
  const norms = { normIn: spreads.slice(0, SARCOS_INPUTS), normOut: spreads[SARCOS_INPUTS] };
  const tuned = { initD: 0.4, wGen: 0.4, initLambda: 0.99, addThreshold: 1.1, updateD: false };
  return recorded('first torque', { nIn: SARCOS_INPUTS, nOut: 1, ...norms, ...tuned }, rows);
}

/** The auto learner, with one pass over the rows that are not held out. Its queries are all the rows. */
export function autoSarcos(rows: number[][]): Workload {
  const { nIn, nOut, train } = dataSetOf('sarcos', rows, 7);
  const settings = { nIn, nOut, learner: 'auto' } as const;
  return { name: 'sarcos, auto', settings, train: packed(train), queries: packed(rows, nIn) };
}

export function sampleCount({ train, settings }: Workload): number {
  return countRows(train, settings);
}

export function queryCount({ queries, settings }: Workload): number {
  return queries.length / settings.nIn;
}
