// A finished batch's results, in the shapes that callers get.

import type { Dimensions } from '../formats/model/records.js';
import { orderOf, widthOf, type Batch } from './batch.js';
import type { ResultName } from './options.js';
import type { Samples } from './samples.js';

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
  /** The prediction for each output. */
  y: PerOutput;
  /** False where no field contributed, so that a classic model's `y` is 0, and an auto model's only its line. */
  covered: Flags;
  /** The uncertainty of `y`, as one standard deviation. */
  conf?: PerOutput;
  /** The largest activation of any field. */
  maxW?: PerOutput;
  /** The derivatives of `y` by x, as [output][input]. */
  jacobian?: Gradients;
  /** The derivatives of `conf` by x, as [output][input]. */
  confJacobian?: Gradients;
  /** The second derivatives of `y` by x, as [output][input][input]. */
  hessian?: Hessians;
}

/** The result of learning one sample. Each list has one value for each output. */
export type UpdateResult = UpdateOf<number[]>;
/** The result of learning a batch. Each list has one entry for each sample. */
export type BatchUpdateResult = UpdateOf<number[][]>;
/** The result of `updatePacked`. Each array has nOut values for each row. */
export type PackedUpdateResult = UpdateOf<Float64Array>;

/** The prediction for one sample. */
export type Prediction = PredictionOf<number[], boolean[], number[][], number[][][]>;
/** The predictions for a batch. Each list has one entry for each sample. */
export type BatchPrediction = PredictionOf<number[][], boolean[][], number[][][], number[][][][]>;
/** The result of `predictPacked`. Each array has row after row, and `covered` holds 1 or 0. */
export type PackedPrediction = PredictionOf<Float64Array, Float64Array, Float64Array, Float64Array>;

/**
 * The result of a step that predicts at inputs of the type `At`, which is one row or a batch. The prediction
 * is from before the update, and `nData` and the other counts are from after it.
 */
export type StepResult<At = number[]> = (At extends Samples ? BatchPrediction : Prediction) &
  Pick<UpdateResult, 'saturated' | 'skipped'>;

/** `Name` if it is a single name. A union gives `never`, since only one of its members will be present. */
type Certain<Name, All = Name> = Name extends unknown
  ? [All] extends [Name]
    ? Name
    : never
  : never;

/** The names that a list is sure to have. That is none for a list of unknown length. */
type NamesIn<List> = List extends readonly [infer First, ...infer Rest]
  ? Certain<First> | NamesIn<Rest>
  : never;

/** A prediction in which the members that `include` names are sure to be there. */
export type WithIncluded<Result, Include> = Include extends unknown
  ? Result & Required<Pick<Result, NamesIn<Include> & keyof Result>>
  : never;

/** Turns packed values into nested lists: those of one row, or for a batch a list of all rows. */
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

/**
 * A finished batch as one of the result types above.
 * @param counted The batch whose counts are reported. For a step, that is its update.
 */
export function resultOf(
  batch: Batch,
  form: 'sample' | 'batch' | 'packed',
  counted = batch,
): { nData: number } {
  const result: { nData: number } & Record<string, unknown> = { nData: counted.nData };
  for (const name of batch.options.results) {
    const values = batch.result(name);
    result[name] =
      form === 'packed' ? values : nest(values, name, batch.dimensions, form === 'batch');
  }
  if (counted.saturated) result.saturated = true;
  if (counted.skipped) result.skipped = counted.skipped;
  return result;
}
