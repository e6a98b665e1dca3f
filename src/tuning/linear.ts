// The baseline that tuned models are compared with: ordinary least squares.

import { cholesky, matrixOf, type Matrix } from '../lwpr/matrix.js';
import { rowWidth, yOffset } from '../shape/rows.js';
import type { Spread } from './spread.js';

/** Keeps constant and repeated columns from making the equations singular. */
const RIDGE = 1e-9;

/** Solves MᵀM·w = b. */
function solve(M: Matrix, b: number[]): number[] {
  const w = [...b];
  for (let i = 0; i < w.length; i++) {
    for (let l = 0; l < i; l++) w[i] -= M[l][i] * w[l];
    w[i] /= M[i][i];
  }
  for (let i = w.length - 1; i >= 0; i--) {
    for (let l = i + 1; l < w.length; l++) w[i] -= M[i][l] * w[l];
    w[i] /= M[i][i];
  }
  return w;
}

/** Fits a line to rows of x and y. The function that it returns predicts y for rows of x. */
export function fitLine(
  train: Float64Array,
  inputs: Spread[],
  nOut: number,
): (queries: Float64Array) => Float64Array {
  const nIn = inputs.length;
  const [width, yAt] = [rowWidth({ nIn, nOut }), yOffset({ nIn, nOut })];
  const featuresAt = (rows: Float64Array, at: number): number[] => [
    1,
    ...inputs.map(({ mean, norm }, j) => (rows[at + j] - mean) / norm),
  ];
  const products = matrixOf(nIn + 1, nIn + 1, () => 0);
  const moments = matrixOf(nOut, nIn + 1, () => 0);
  for (let at = 0; at < train.length; at += width) {
    const features = featuresAt(train, at);
    for (let i = 0; i <= nIn; i++) {
      for (let j = i; j <= nIn; j++) products[i][j] += features[i] * features[j];
      for (let k = 0; k < nOut; k++) moments[k][i] += features[i] * train[at + yAt + k];
    }
  }
  for (let i = 1; i <= nIn; i++) products[i][i] += RIDGE * (products[i][i] + products[0][0]);
  const M = cholesky(products) as Matrix;
  const weights = moments.map((moment) => solve(M, moment));

  return (queries) => {
    const predictions = new Float64Array((queries.length / nIn) * nOut);
    for (let row = 0; row * nIn < queries.length; row++) {
      const features = featuresAt(queries, row * nIn);
      weights.forEach(
        (w, k) =>
          (predictions[row * nOut + k] = w.reduce(
            (sum, weight, i) => sum + weight * features[i],
            0,
          )),
      );
    }
    return predictions;
  };
}
