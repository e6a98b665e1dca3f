// How much of each output's variation is due to each input. A slope alone would overrate a small, fast wiggle.

import type { ModelInfo, PredictReply } from '../../client/types.js';

export type Predict = (x: number[][], include?: ['jacobian']) => Promise<PredictReply<number[][]>>;

const MAX_POINTS = 100;
const MIN_POINTS = 8;
/** About as many as the map asks for. */
const MAX_ROWS = 2800;
/** In one request or reply. */
const MAX_NUMBERS = 400_000;
/** Multiples of these two spread evenly over the unit square. */
const STRIDES = [0.7548776662466927, 0.5698402909980532];

/**
 * For each output and input, the summed squared change of the prediction between two values of that input, with
 * the others at a centre. Where the model does not cover both, the slope at the centre stands in.
 */
export async function variationOf(
  { meanX, varX, settings: { nIn, nOut } }: ModelInfo,
  centres: number[][],
  predict: Predict,
): Promise<number[][]> {
  const wanted = Math.max(MIN_POINTS, Math.min(MAX_POINTS, MAX_ROWS / (2 * nIn)));
  const length = Math.ceil(Math.min(wanted, MAX_NUMBERS / (nIn * nOut)));
  const points = Array.from(
    { length },
    (_, i) => centres[Math.floor((i * centres.length) / length)],
  );
  // Values spread evenly over the mean ± √3 deviations have the input's variance.
  const valuesOf = (i: number, j: number): number[] =>
    STRIDES.map(
      (stride) =>
        meanX[j] + Math.sqrt(3 * Math.max(0, varX[j])) * (2 * (((i + 1) * stride) % 1) - 1),
    );
  const isAffordable = 2 * length * nIn * Math.max(nIn, nOut) <= MAX_NUMBERS;
  const moved = (point: number[], i: number): number[][] =>
    point.flatMap((_, j) => valuesOf(i, j).map((value) => point.with(j, value)));
  const [{ jacobian = [] }, pairs] = await Promise.all([
    predict(points, ['jacobian']),
    isAffordable ? predict(points.flatMap(moved)) : undefined,
  ]);

  const change = (i: number, j: number, k: number): number => {
    const row = 2 * (i * nIn + j);
    if (pairs?.covered[row][k] && pairs.covered[row + 1][k])
      return pairs.y[row][k] - pairs.y[row + 1][k];
    const [from, to] = valuesOf(i, j);
    return jacobian[i][k][j] * (to - from);
  };
  return Array.from({ length: nOut }, (_, k) =>
    varX.map((_, j) => points.reduce((sum, _point, i) => sum + change(i, j, k) ** 2, 0)),
  );
}
