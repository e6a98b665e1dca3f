// A finished batch's results, in the shapes that callers get.

import type { Dimensions } from '../formats/model-file.js';
import { orderOf, widthOf, type Batch, type ResultName } from './batch.js';

interface UpdateOf<PerOutput> {
  /** The model's sample count just after the last of these samples. */
  nData: number;
  /** The fit after learning the sample, so it is no measure of error. */
  y?: PerOutput;
  /** The largest activation of any field. */
  maxW?: PerOutput;
  /** A field was needed, and `maxFields` forbade it. */
  saturated?: true;
  /** Samples inside the deadband, if there were any. */
  skipped?: number;
}

interface PredictionOf<PerOutput, Flags, Gradients, Hessians> {
  /** The sample count of the state that answered. */
  nData: number;
  y: PerOutput;
  /** False where no field contributed, so that the 0 in `y` means nothing. */
  covered: Flags;
  /** One standard deviation. */
  conf?: PerOutput;
  maxW?: PerOutput;
  jacobian?: Gradients;
  confJacobian?: Gradients;
  hessian?: Hessians;
}

export type UpdateResult = UpdateOf<number[]>;
export type BatchUpdateResult = UpdateOf<number[][]>;
/** Row after row, each with nOut values. */
export type PackedUpdateResult = UpdateOf<Float64Array>;

export type Prediction = PredictionOf<number[], boolean[], number[][], number[][][]>;
export type BatchPrediction = PredictionOf<number[][], boolean[][], number[][][], number[][][][]>;
/** Row after row, each with its nested lists laid end to end. `covered` holds 1 or 0. */
export type PackedPrediction = PredictionOf<Float64Array, Float64Array, Float64Array, Float64Array>;

/** Packed values as lists: of one row, or a list of all their rows. */
export function nest(
  values: Float64Array,
  name: ResultName,
  dimensions: Dimensions,
  isBatch: boolean,
): unknown[] {
  const { nIn, nOut } = dimensions;
  const sizes = isBatch ? [values.length / widthOf(name, dimensions), nOut] : [nOut];
  for (let order = orderOf(name); order > 0; order--) sizes.push(nIn);
  let at = 0;
  const build = (depth: number): unknown[] => {
    const list: unknown[] = [];
    for (let i = 0; i < sizes[depth]; i++) {
      if (depth + 1 < sizes.length) list.push(build(depth + 1));
      else list.push(name === 'covered' ? values[at++] === 1 : values[at++]);
    }
    return list;
  };
  return build(0);
}

export type ResultForm = 'sample' | 'batch' | 'packed';

/** One of the six types above, by the batch's kind and the form. */
export function resultOf(batch: Batch, form: ResultForm): { nData: number } {
  const result: { nData: number } & Record<string, unknown> = { nData: batch.nData };
  for (const name of batch.wanted) {
    const values = batch.result(name);
    result[name] =
      form === 'packed' ? values : nest(values, name, batch.dimensions, form === 'batch');
  }
  if (batch.saturated) result.saturated = true;
  if (batch.skipped) result.skipped = batch.skipped;
  return result;
}
