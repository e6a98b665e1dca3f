// What a model file holds, whichever its format, and in which order.

import { invalidFile } from '../../base/errors.js';
import type { StoredState } from './state.js';

export const KERNELS = ['gaussian', 'bisquare'] as const;
export type KernelName = (typeof KERNELS)[number];

export const MAX_INPUTS = 1024;
export const MAX_OUTPUTS = 4096;
export const MAX_COUNT = 2 ** 31 - 1;

export type Shape = 'integer' | 'scalar' | 'N' | 'nOut' | 'R' | 'NxN' | 'NxR';

export const MODEL_MEMBERS = {
  n_data: 'integer',
  mean_x: 'N',
  var_x: 'N',
  diag_only: 'integer',
  update_D: 'integer',
  meta: 'integer',
  meta_rate: 'scalar',
  penalty: 'scalar',
  init_alpha: 'NxN',
  norm_in: 'N',
  norm_out: 'nOut',
  init_D: 'NxN',
  init_M: 'NxN',
  w_gen: 'scalar',
  w_prune: 'scalar',
  init_lambda: 'scalar',
  final_lambda: 'scalar',
  tau_lambda: 'scalar',
  init_S2: 'scalar',
  add_threshold: 'scalar',
} as const satisfies Record<string, Shape>;

export const FIELD_MEMBERS = {
  D: 'NxN',
  M: 'NxN',
  alpha: 'NxN',
  beta0: 'scalar',
  beta: 'R',
  c: 'N',
  SXresYres: 'NxR',
  SSs2: 'R',
  SSYres: 'R',
  SSXres: 'NxR',
  U: 'NxR',
  P: 'NxR',
  H: 'R',
  r: 'R',
  h: 'NxN',
  b: 'NxN',
  sum_w: 'R',
  sum_e_cv2: 'R',
  sum_e2: 'scalar',
  SSp: 'scalar',
  n_data: 'R',
  trustworthy: 'integer',
  lambda: 'R',
  mean_x: 'N',
  var_x: 'N',
  w: 'scalar',
  s: 'R',
} as const satisfies Record<string, Shape>;

export type ModelMember = keyof typeof MODEL_MEMBERS;
export type FieldMember = keyof typeof FIELD_MEMBERS;

export interface Dimensions {
  nIn: number;
  nOut: number;
}

/** Where a member lies in a record of doubles. Matrices are column-major. */
export interface MemberSlot {
  shape: Shape;
  offset: number;
  rows: number;
  columns: number;
}

export interface RecordLayout<Name extends string> {
  slots: Record<Name, MemberSlot>;
  entries: [Name, MemberSlot][];
  /** Doubles in a record. */
  length: number;
  /** Its size in a binary file, where an integer takes four bytes. */
  fileBytes: number;
}

function layOut<Name extends string>(
  members: Record<Name, Shape>,
  sizes: { N: number; nOut: number; R: number },
): RecordLayout<Name> {
  const entries: [Name, MemberSlot][] = [];
  let length = 0;
  let fileBytes = 0;
  for (const [name, shape] of Object.entries(members) as [Name, Shape][]) {
    const [rows = 1, columns = 1] = shape
      .split('x')
      .map((size) => sizes[size as 'N'] as number | undefined);
    entries.push([name, { shape, offset: length, rows, columns }]);
    length += rows * columns;
    fileBytes += shape === 'integer' ? 4 : 8 * rows * columns;
  }
  return {
    slots: Object.fromEntries(entries) as Record<Name, MemberSlot>,
    entries,
    length,
    fileBytes,
  };
}

export function modelLayout({ nIn, nOut }: Dimensions): RecordLayout<ModelMember> {
  return layOut(MODEL_MEMBERS, { N: nIn, nOut, R: 0 });
}

/** Returns the layout of a field by its number of directions, each worked out once. */
export function fieldLayouts(nIn: number): (nReg: number) => RecordLayout<FieldMember> {
  const layouts: RecordLayout<FieldMember>[] = [];
  return (nReg) => (layouts[nReg] ??= layOut(FIELD_MEMBERS, { N: nIn, nOut: 0, R: nReg }));
}

export function valuesAt(
  record: Float64Array,
  { offset, rows, columns }: MemberSlot,
): Float64Array {
  return record.subarray(offset, offset + rows * columns);
}

export interface FieldRecord {
  nReg: number;
  values: Float64Array;
}

/** All of a model file but its fields. */
export interface ModelHeader extends Dimensions {
  name: string;
  kernel: KernelName;
  values: Float64Array;
  /** Members that an XML file left out, whose values are 0 here. */
  missing?: Set<ModelMember>;
  /** `n_pruned` of each output. */
  pruned: number[];
}

/** A model to write. Its fields are made one at a time, so the file need not fit into memory. */
export interface ModelFile extends ModelHeader {
  fieldCounts: number[];
  field(output: number, index: number): FieldRecord;
}

/** Takes the fields of a file as they are read. */
export interface FieldSink {
  /** Called once, before the first field. It may throw to refuse the file. */
  begin(dimensions: Dimensions): void;
  add(output: number, field: FieldRecord): void;
}

export interface ParsedFile {
  header: ModelHeader;
  /** Of an auto model. */
  state?: StoredState;
  /** Of a classic model that has some. */
  limits?: StoredState;
  warnings: string[];
}

/** Reads a model file chunk by chunk. Either method throws if the file is not valid. */
export interface ModelParser {
  push(chunk: Uint8Array): void;
  end(): ParsedFile;
}

/** Checks a count from a file, before anything is allocated for it. */
export function checkCount(
  place: string,
  name: string,
  value: number,
  least: number,
  most: number,
): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw invalidFile(
    `${place}: ${name} is ${value}; it must be a whole number from ${least} to ${most}`,
  );
}
