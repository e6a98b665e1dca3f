import type { OnlineLearner } from '../src/simulation/learner.js';

/** As a share of each input's variance. */
const RIDGE = 0.01;
const SOLVE_EVERY = 10;

/** Gauss–Jordan elimination. Row j of the result ends with input j's slopes. */
function solve(sums: Float64Array[]): Float64Array[] {
  // The tiny term lets an input be constant.
  let rows: Float64Array[] = sums.map((row, i) => row.with(i, row[i] * (1 + RIDGE) + 1e-30));
  for (let i = 0; i < rows.length; i++) {
    const pivot = rows[i].map((value) => value / rows[i][i]);
    rows = rows.map((row, r) =>
      r === i ? pivot : row.map((value, j) => value - row[i] * pivot[j]),
    );
  }
  return rows;
}

/** The baseline for real logs. Its ridge suits inputs of any scale. */
export function ridgeLine(nIn: number, nOut: number): OnlineLearner {
  const mean = new Float64Array(nIn + nOut);
  /** Of the products of each input with each column, about their means. */
  const sums = Array.from({ length: nIn }, () => mean.slice());
  let solved: Float64Array[] = [];
  let [count, solvedAt] = [0, -Infinity];
  return {
    update(x, y) {
      const row = [...x, ...y];
      const offsets = row.map((value, j) => value - mean[j]);
      count++;
      offsets.forEach((offset, j) => (mean[j] += offset / count));
      sums.forEach((sum, i) =>
        row.forEach((value, j) => (sum[j] += offsets[i] * (value - mean[j]))),
      );
    },
    predict(x) {
      if (count - solvedAt >= SOLVE_EVERY) [solved, solvedAt] = [solve(sums), count];
      const output = (centre: number, o: number): number =>
        x.reduce((sum, value, j) => sum + (value - mean[j]) * solved[j][nIn + o], centre);
      return { y: mean.slice(nIn).map(output) };
    },
  };
}
