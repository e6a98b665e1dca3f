// A request to learn or predict some rows, and its results as they come in.

import { LwprError } from '../errors.js';
import type { Dimensions } from '../formats/model-file.js';
import { Column } from '../kernel/protocol.js';
import { checkChoice, checkKeys, checkNumber, mustBe } from './checks.js';

export const UPDATE_EXTRAS = ['y', 'maxW'] as const;
export const PREDICT_EXTRAS = ['conf', 'maxW', 'jacobian', 'confJacobian', 'hessian'] as const;
export const DEFAULT_CUTOFF = 0.001;
export const CUTOFF_RANGE = { minimum: 0, maximum: 1 };
const LARGEST_RESULT_BYTES = 2 ** 31 - 2 ** 28;

export type UpdateExtra = (typeof UPDATE_EXTRAS)[number];
export type PredictExtra = (typeof PREDICT_EXTRAS)[number];
export type ResultName = UpdateExtra | PredictExtra | 'covered';

export interface UpdateOptions {
  /** What to report for each sample. Both by default. */
  include?: readonly UpdateExtra[];
}

export interface PredictOptions {
  /** A field contributes when its activation is above this. 0.001 by default. */
  cutoff?: number;
  include?: readonly PredictExtra[];
}

/** How often a result is differentiated, which is how many axes of length nIn it has. */
export function orderOf(name: ResultName): number {
  if (name === 'hessian') return 2;
  return name === 'jacobian' || name === 'confJacobian' ? 1 : 0;
}

/** Doubles for each row. */
export function widthOf(name: ResultName, { nIn, nOut }: Dimensions): number {
  return nOut * nIn ** orderOf(name);
}

function checkInclude<Name>(include: unknown, choices: readonly Name[]): Name[] {
  if (!Array.isArray(include)) throw mustBe('include', include, 'a list');
  include.forEach((name, i) => checkChoice(`include[${i}]`, name, choices));
  return choices.filter((name) => include.includes(name));
}

const UPDATE_COLUMNS =
  (1 << Column.rows) |
  (1 << Column.sampleNumber) |
  (1 << Column.y) |
  (1 << Column.maxW) |
  (1 << Column.saturated);

export class Batch {
  readonly count: number;
  /** Doubles in one of `rows`. */
  readonly width: number;
  /** The kernel's columns for this kind of batch, a bit each, and their bytes for one row. */
  readonly columns: number;
  readonly rowBytes: number;
  readonly resultBytes: number;

  /** Rows done so far, and what came of them. */
  done = 0;
  results: Partial<Record<ResultName, Float64Array>> = {};
  nData = 0;
  skipped = 0;
  saturated = false;

  private constructor(
    readonly learns: boolean,
    readonly rows: Float64Array,
    readonly dimensions: Dimensions,
    readonly wanted: readonly ResultName[],
    readonly cutoff: number,
  ) {
    const { nIn, nOut } = dimensions;
    this.width = learns ? nIn + nOut : nIn;
    this.count = rows.length / this.width;
    let columns = 1 << Column.rows;
    let resultWidth = 0;
    for (const name of wanted) {
      columns |= 1 << Column[name];
      resultWidth += widthOf(name, dimensions);
    }
    this.columns = learns ? UPDATE_COLUMNS : columns;
    this.rowBytes = 8 * (this.width + (learns ? 1 + 3 * nOut : resultWidth));
    this.resultBytes = 8 * resultWidth * this.count;
    if (this.resultBytes > LARGEST_RESULT_BYTES) {
      throw new LwprError(
        'LWPR_TOO_LARGE',
        `the results would take ${this.resultBytes} bytes; ask for fewer rows at once`,
      );
    }
  }

  /** The rows must have been checked. */
  static toLearn(rows: Float64Array, dimensions: Dimensions, options: UpdateOptions): Batch {
    checkKeys('options', options, ['include']);
    const wanted =
      options.include === undefined ? UPDATE_EXTRAS : checkInclude(options.include, UPDATE_EXTRAS);
    return new Batch(true, rows, dimensions, wanted, 0);
  }

  static toPredict(rows: Float64Array, dimensions: Dimensions, options: PredictOptions): Batch {
    checkKeys('options', options, ['cutoff', 'include']);
    const { cutoff = DEFAULT_CUTOFF, include = [] } = options;
    const wanted: ResultName[] = ['y', 'covered', ...checkInclude(include, PREDICT_EXTRAS)];
    return new Batch(false, rows, dimensions, wanted, checkNumber('cutoff', cutoff, CUTOFF_RANGE));
  }

  get remaining(): number {
    return this.count - this.done;
  }

  /** Whether one job can hold rows of both. */
  goesWith(other: Batch): boolean {
    return this.columns === other.columns && this.cutoff === other.cutoff;
  }

  result(name: ResultName): Float64Array {
    return (this.results[name] ??= new Float64Array(this.count * widthOf(name, this.dimensions)));
  }

  /** The results in the order in which a row of numbers has them, where `covered` comes last, if at all. */
  rowColumns(withCovered: boolean): [ResultName, Float64Array][] {
    const names: ResultName[] = this.wanted.filter((name) => name !== 'covered');
    if (withCovered) names.push('covered');
    return names.map((name) => [name, this.result(name)]);
  }

  /** For a model that was put back to before this batch. */
  rewind(): void {
    this.done = this.skipped = 0;
    this.saturated = false;
  }
}
