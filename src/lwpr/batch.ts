// One update or prediction: its rows, its options, and its results as they are computed. The same
// object travels from the caller to the kernel and back.

import { LwprError, invalidInput } from '../base/errors.js';
import type { Dimensions } from '../formats/model/records.js';
import { mustBe } from './checks.js';
import { checkPredictOptions, checkUpdateOptions } from './options.js';
import type { BatchOptions, PredictOptions, ResultName, UpdateOptions } from './options.js';
import { rowWidth, takeInputs } from '../shape/rows.js';
import { checkRows } from './samples.js';
import type { Settings } from './settings/types.js';

const MAX_RESULT_BYTES = 2 ** 31 - 2 ** 28;

/** How often a result is differentiated, which is how many axes of length nIn it has. */
export function orderOf(name: ResultName): number {
  if (name === 'hessian') return 2;
  return name === 'jacobian' || name === 'confJacobian' ? 1 : 0;
}

/** The doubles that a result takes for each row. */
export function widthOf(name: ResultName, { nIn, nOut }: Dimensions): number {
  return nOut * nIn ** orderOf(name);
}

export class Batch {
  readonly isUpdate: boolean;
  /** The number of rows. */
  readonly count: number;
  /** The doubles in one row. */
  readonly width: number;
  readonly resultBytes: number;

  /** The rows that are done. A large batch takes many slices. */
  done = 0;
  results: Partial<Record<ResultName, Float64Array>> = {};
  /** The model's sample count after the last row that is done. */
  nData = 0;
  /** Rows of an update that were inside the deadband. */
  skipped = 0;
  /** Whether a row of an update needed a new field and was refused one. */
  saturated = false;
  /** Whether the update was learned before, under the same idempotency key. It has no results then. */
  replayed = false;
  /** The settings that the rows are known to be valid under. */
  validatedAgainst?: Settings;

  /**
   * @param rows Rows of x, and for an update y after it, end to end.
   */
  constructor(
    readonly rows: Float64Array,
    readonly dimensions: Dimensions,
    readonly options: BatchOptions,
  ) {
    this.isUpdate = options.operation === 'update';
    this.width = rowWidth(dimensions, this.isUpdate);
    this.count = rows.length / this.width;
    const resultWidth = options.results.reduce((sum, name) => sum + widthOf(name, dimensions), 0);
    this.resultBytes = 8 * resultWidth * this.count;
    if (this.resultBytes > MAX_RESULT_BYTES) {
      throw new LwprError(
        'LWPR_TOO_LARGE',
        `the results would take ${this.resultBytes} bytes; ask for fewer rows at once`,
      );
    }
  }

  static toLearn(rows: Float64Array, dimensions: Dimensions, options: UpdateOptions): Batch {
    return new Batch(rows, dimensions, checkUpdateOptions(options));
  }

  static toPredict(rows: Float64Array, dimensions: Dimensions, options: PredictOptions): Batch {
    return new Batch(rows, dimensions, checkPredictOptions(options));
  }

  /**
   * The prediction that a step makes before this update.
   * @param at Rows that were checked together with this update's. By default, the x of each of those.
   */
  predictionBefore(
    options: BatchOptions,
    at: Float64Array = takeInputs(this.rows, this.dimensions),
  ): Batch {
    const batch = new Batch(at, this.dimensions, options);
    batch.validatedAgainst = this.validatedAgainst;
    return batch;
  }

  get remaining(): number {
    return this.count - this.done;
  }

  /** The rows of a finished prediction that have an output which no field covers. */
  get uncoveredRows(): number {
    if (this.isUpdate) return 0;
    const [covered, { nOut }] = [this.result('covered'), this.dimensions];
    let rows = 0;
    for (let at = covered.indexOf(0); at >= 0; at = covered.indexOf(0, at - (at % nOut) + nOut))
      rows++;
    return rows;
  }

  /** Throws unless the rows are valid under these settings, which may have changed while it waited. */
  validate(settings: Settings): void {
    if (this.validatedAgainst === settings) return;
    const { nIn, nOut } = settings;
    if (nIn !== this.dimensions.nIn || nOut !== this.dimensions.nOut)
      throw invalidInput(
        `the model changed to ${nIn} inputs and ${nOut} outputs while the request waited`,
      );
    checkRows(this.rows, this.isUpdate, { label: 'the model', settings });
    this.validatedAgainst = settings;
  }

  /** One result, row after row. */
  result(name: ResultName): Float64Array {
    return (this.results[name] ??= new Float64Array(this.count * widthOf(name, this.dimensions)));
  }

  /** Writes the results into an earlier result's arrays, for those that it has. */
  writeInto(earlier: Partial<Record<ResultName, unknown>>): void {
    if (typeof earlier !== 'object' || !earlier) throw mustBe('into', earlier, 'an earlier result');
    for (const name of this.options.results) {
      const values = earlier[name];
      if (values === undefined) continue;
      const length = this.count * widthOf(name, this.dimensions);
      if (!(values instanceof Float64Array && values.length === length))
        throw invalidInput(
          `into.${name} must be a Float64Array of ${length} numbers, as from a call with as many rows`,
        );
      this.results[name] = values;
    }
  }

  /** @param nData What the update with the same key was answered with. */
  markReplayed(nData: number): void {
    this.replayed = true;
    this.nData = nData;
  }

  /** Starts again from the first row, after the model was put back to before this batch. */
  rewind(): void {
    this.done = this.skipped = 0;
    this.saturated = false;
  }
}
