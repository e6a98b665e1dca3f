import type { OnlineLearner } from './learner.js';

const PRIOR_VARIANCE = 10;

/** The loop's baseline: a line by recursive least squares, which forgets nothing. */
export function line(nIn: number, nOut: number): OnlineLearner {
  /** The last entry of each row belongs to the offset. */
  const row = (): Float64Array => new Float64Array(nIn + 1);
  const covariance = Array.from({ length: nIn + 1 }, (_, i) =>
    row().fill(PRIOR_VARIANCE, i, i + 1),
  );
  const weights = Array.from({ length: nOut }, row);
  const gain = row();

  function at(coefficients: Float64Array, x: number[]): number {
    let sum = coefficients[nIn];
    for (let j = 0; j < nIn; j++) sum += x[j] * coefficients[j];
    return sum;
  }

  function addGain(into: Float64Array, factor: number): void {
    for (let j = 0; j <= nIn; j++) into[j] += factor * gain[j];
  }

  return {
    predict: (x) => ({ y: weights.map((output) => at(output, x)) }),
    update(x, y) {
      for (let i = 0; i <= nIn; i++) gain[i] = at(covariance[i], x);
      const scale = 1 + at(gain, x);
      for (let o = 0; o < nOut; o++) addGain(weights[o], (y[o] - at(weights[o], x)) / scale);
      for (let i = 0; i <= nIn; i++) addGain(covariance[i], -gain[i] / scale);
    },
  };
}
