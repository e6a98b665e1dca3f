// Tells rows that follow a path, as a machine's log does, from independent, shuffled or sorted ones.

import { rowWidth, yOffset } from '../shape/rows.js';

/** In fewer rows than these, neighbours may be alike by chance. */
const MIN_ROWS = 50;
const MAX_PAIRS = 4000;
/**
 * Von Neumann's ratio is the mean squared step over twice the variance. It is 1 for independent values, and
 * near 0 for a smooth signal.
 */
const MAX_SMOOTH_RATIO = 0.5;
/** Accelerations and commands may be as rough as noise, while the positions are smooth. */
const MIN_SMOOTH_SHARE = 1 / 3;
/** This share of the values at each end is clipped, or one outlier would make a signal seem rough. */
const CLIPPED_SHARE = 0.01;

type Pair = [before: number, after: number];

/**
 * Whether a column is constant, sorted, or a variable of a grid, which goes one way until it jumps back to
 * its start. In such a column, neighbouring values are alike whether or not the rows form a path.
 */
function isSwept(pairs: Pair[], range: number): boolean {
  const steps = pairs.map(([before, after]) => after - before);
  return [1, -1].some((way) => steps.every((step) => way * step >= 0 || -way * step === range));
}

function kindOf(pairs: Pair[]): 'swept' | 'smooth' | 'rough' {
  const sorted = Float64Array.from(pairs.flat()).sort();
  const last = sorted.length - 1;
  if (isSwept(pairs, sorted[last] - sorted[0])) return 'swept';
  const cut = Math.ceil(CLIPPED_SHARE * sorted.length) + 1;
  const clipped = (value: number): number =>
    Math.min(Math.max(value, sorted[cut]), sorted[last - cut]);
  const mean = sorted.reduce((sum, value) => sum + clipped(value), 0) / sorted.length;
  let [squaredSteps, squaredSpread] = [0, 0];
  for (const pair of pairs) {
    const [before, after] = pair.map(clipped);
    squaredSteps += (after - before) ** 2;
    squaredSpread += (before - mean) ** 2 + (after - mean) ** 2;
  }
  return squaredSteps < MAX_SMOOTH_RATIO * squaredSpread ? 'smooth' : 'rough';
}

/** @param read Gives those rows, each with its x and then its y. */
export function formPaths(
  count: number,
  shape: { nIn: number; nOut: number },
  read: (order: Uint32Array) => Float64Array,
): boolean {
  if (count < MIN_ROWS) return false;
  const pairCount = Math.min(count - 1, MAX_PAIRS);
  const width = rowWidth(shape);
  const rows = read(
    new Uint32Array(2 * pairCount).map(
      (_, i) => Math.floor(((i >> 1) * (count - 1)) / pairCount) + (i % 2),
    ),
  );
  const kinds = Array.from({ length: width }, (_, j) =>
    kindOf(
      Array.from({ length: pairCount }, (_, i) => [
        rows[2 * i * width + j],
        rows[(2 * i + 1) * width + j],
      ]),
    ),
  );
  // The inputs of a table that is sorted by its output follow that output.
  if (kinds.slice(yOffset(shape)).every((kind) => kind === 'swept')) return false;
  const inputs = kinds.slice(0, shape.nIn).filter((kind) => kind !== 'swept');
  const smooth = inputs.filter((kind) => kind === 'smooth').length;
  return smooth > 0 && smooth >= MIN_SMOOTH_SHARE * inputs.length;
}
