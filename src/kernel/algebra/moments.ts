import { Matrix } from './matrix';
import { Vector } from '../math/vector';

/** Variation below this share of a column's mean is rounding. */
const ROUNDING: f64 = 1e-14;
const LEAST_DEVIATION: f64 = 1e-100;

/**
 * Sets the mean and the deviation of the first columns. That of a constant column is exactly 0.
 * @param indices Of the rows.
 */
export function measureColumns(
  values: Matrix,
  indices: Vector,
  rows: i32,
  columns: i32,
  mean: Vector,
  deviation: Vector,
): void {
  for (let j = 0; j < columns; j++) mean[j] = deviation[j] = 0;
  for (let i = 0; i < rows; i++) {
    const row = values.row(<i32>indices[i]);
    const share = 1 / <f64>(i + 1);
    for (let j = 0; j < columns; j++) {
      const offset = row[j] - mean[j];
      mean[j] += share * offset;
      deviation[j] += offset * (row[j] - mean[j]);
    }
  }
  for (let j = 0; j < columns; j++) {
    const value = sqrt(deviation[j] / rows);
    deviation[j] = value > max(ROUNDING * abs(mean[j]), LEAST_DEVIATION) ? value : 0;
  }
}
