// Receptive fields as plain objects, a page at a time.

import { FIELD_MEMBERS } from '../formats/model-file.js';
import { Member } from '../kernel/protocol.js';
import { checkKeys, checkNumber } from './checks.js';
import { plainValue } from './configuration.js';
import { FieldExchange } from './field-exchange.js';
import type { Kernel } from './kernel.js';
import type { Matrix } from './matrix.js';

/**
 * Members have their names from model files, and are in normalised units. A matrix is a list of
 * rows; in an N×R one, each direction is a column.
 */
export interface ReceptiveField {
  nReg: number;
  D: Matrix;
  M: Matrix;
  alpha: Matrix;
  beta0: number;
  beta: number[];
  c: number[];
  SXresYres: Matrix;
  SSs2: number[];
  SSYres: number[];
  SSXres: Matrix;
  U: Matrix;
  P: Matrix;
  H: number[];
  r: number[];
  h: Matrix;
  b: Matrix;
  sum_w: number[];
  sum_e_cv2: number[];
  sum_e2: number;
  SSp: number;
  n_data: number[];
  trustworthy: boolean;
  lambda: number[];
  mean_x: number[];
  var_x: number[];
  w: number;
  s: number[];
  /** The gradient of the field's linear model. */
  slope: number[];
}

export interface FieldQuery {
  /** 0 by default. */
  output?: number;
  offset?: number;
  /** 100 by default. */
  limit?: number;
}

export interface FieldPage {
  total: number;
  fields: ReceptiveField[];
}

export const DEFAULT_PAGE_SIZE = 100;

/** The stretch of an output's list that a query asks for, given each output's number of fields. */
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
function finite(value: number): number {
  return Math.max(-Number.MAX_VALUE, Math.min(value || 0, Number.MAX_VALUE));
}

export const MEMBER_NAMES = [
  'nReg',
  ...Object.keys(FIELD_MEMBERS),
  'slope',
] as (keyof ReceptiveField)[];

/** @internal */
export function* readFields(
  kernel: Kernel,
  nIn: number,
  { output, from, to }: ReturnType<typeof pageOf>,
  members: readonly (keyof ReceptiveField)[],
): Generator<ReceptiveField> {
  const exchange = new FieldExchange(kernel, nIn);
  for (let index = from; index < to; index++) {
    const { nReg, values } = exchange.read(output, index);
    const valueOf = (name: keyof ReceptiveField): unknown => {
      if (name === 'nReg') return nReg;
      if (name !== 'slope') return plainValue(values, exchange.layoutOf(nReg).places[name]);
      const slope = kernel.call.fieldMember(kernel.call.fieldAt(output, index), Member.slope);
      return Array.from(kernel.view(slope, nIn), finite);
    };
    yield Object.fromEntries(
      members.map((name) => [name, valueOf(name)]),
    ) as unknown as ReceptiveField;
  }
}
