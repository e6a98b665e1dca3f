// Receptive fields as plain objects, a page at a time.

import { FIELD_MEMBERS, valuesAt } from '../formats/model/records.js';
import type {
  FieldMember,
  FieldRecord,
  MemberSlot,
  RecordLayout,
} from '../formats/model/records.js';
import { checkKeys, checkNumber } from './checks.js';
import { fromColumns, type Matrix } from './matrix.js';

/**
 * One local linear model. Members have their names from model files, and are in normalised units. A matrix is a list of
 * rows; in an N×R one, each direction is a column.
 */
export interface ReceptiveField {
  /** The number of directions, R. */
  nReg: number;
  /** The distance metric, which gives the field its shape. */
  D: Matrix;
  /** The upper triangular factor of the metric: D = MᵀM. */
  M: Matrix;
  /** The learning rate of each entry of M. */
  alpha: Matrix;
  /** The weighted mean of y. */
  beta0: number;
  /** The slope along each direction. */
  beta: number[];
  /** The centre. */
  c: number[];
  /** For each direction, the sum of the input's residual times the error. */
  SXresYres: Matrix;
  /** For each direction, the sum of its squared scores. */
  SSs2: number[];
  /** For each direction, the sum of its scores times the error. */
  SSYres: number[];
  /** For each direction, the sum of its scores times the input's residual. */
  SSXres: Matrix;
  /** The directions, as unit vectors. */
  U: Matrix;
  /** What each direction takes out of the input before the next. */
  P: Matrix;
  /** For each direction, a sum of past errors that the gradient of M needs. */
  H: number[];
  /** For each direction, the sum of the squares of those. */
  r: number[];
  /** With `meta`, the trace of recent changes to M. */
  h: Matrix;
  /** With `meta`, the logarithm of alpha. */
  b: Matrix;
  /** For each direction, the sum of the activations that it has seen. */
  sum_w: number[];
  /** For each direction, the sum of the squared leave-one-out errors. */
  sum_e_cv2: number[];
  /** The sum of the squared errors after fitting. */
  sum_e2: number;
  /** The degrees of freedom that the fit has used up. */
  SSp: number;
  /** For each direction, the samples that it has seen, less what is forgotten. */
  n_data: number[];
  /** Whether it has seen enough samples to contribute to predictions. */
  trustworthy: boolean;
  /** Each direction's forgetting factor. */
  lambda: number[];
  /** The weighted mean of x. */
  mean_x: number[];
  /** The weighted variance of x. */
  var_x: number[];
  /** Its activation by the latest sample. */
  w: number;
  /** The scores of the last sample that it learned. */
  s: number[];
  /** The gradient of the field's linear model. */
  slope: number[];
}

export type FieldMemberName = keyof ReceptiveField;

/** Chooses a page of one output's receptive fields. */
export interface FieldQuery {
  /** The output, counted from 0. The first by default. */
  output?: number | undefined;
  /** How many fields to skip. None by default. */
  offset?: number | undefined;
  /** The most fields to return. 100 by default. */
  limit?: number | undefined;
}

/** A page of one output's receptive fields. */
export interface FieldPage {
  /** How many fields the output has in all. */
  total: number;
  /** Those that the query chose. */
  fields: ReceptiveField[];
}

export const DEFAULT_PAGE_SIZE = 100;

/** The part of an output's list that a query asks for, given each output's number of fields. */
export function pageOf(
  counts: number[],
  query: FieldQuery,
): { output: number; from: number; to: number } {
  checkKeys('the query', query, ['output', 'offset', 'limit']);
  const { output = 0, offset = 0, limit = DEFAULT_PAGE_SIZE } = query;
  checkNumber('output', output, { type: 'integer', minimum: 0, maximum: counts.length - 1 });
  checkNumber('offset', offset, { type: 'integer', minimum: 0 });
  checkNumber('limit', limit, { type: 'integer', minimum: 0 });
  return {
    output,
    from: Math.min(offset, counts[output]),
    to: Math.min(offset + limit, counts[output]),
  };
}

/** A slope is derived, so extreme members can overflow it. */
export function finite(value: number): number {
  return Math.max(-Number.MAX_VALUE, Math.min(value || 0, Number.MAX_VALUE));
}

export const MEMBER_NAMES = ['nReg', ...Object.keys(FIELD_MEMBERS), 'slope'] as FieldMemberName[];

/** A member of a record as JSON has it. The integers that are read this way are all flags. */
export function plainValue(
  record: Float64Array,
  path: MemberSlot,
): boolean | number | number[] | Matrix {
  const numbers = valuesAt(record, path);
  if (path.shape === 'integer') return numbers[0] !== 0;
  if (path.shape === 'scalar') return numbers[0];
  return path.shape.includes('x') ? fromColumns(numbers, path.rows) : Array.from(numbers);
}

/** Some members of a field, from its record in a model file and its slope. */
export function describeField(
  { nReg, values }: FieldRecord,
  { slots }: RecordLayout<FieldMember>,
  slope: Float64Array,
  members: readonly FieldMemberName[],
): ReceptiveField {
  const valueOf = (name: FieldMemberName): unknown => {
    if (name === 'nReg') return nReg;
    return name === 'slope' ? Array.from(slope, finite) : plainValue(values, slots[name]);
  };
  return Object.fromEntries(
    members.map((name) => [name, valueOf(name)]),
  ) as unknown as ReceptiveField;
}
