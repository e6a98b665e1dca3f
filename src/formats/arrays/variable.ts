// An array in a NumPy or MATLAB file. It is a view of the file's bytes.

import { counted, invalidInput } from '../../base/errors.js';

export interface NumericVariable {
  /** It is empty for the one array of an .npy file. */
  name: string;
  /** A vector has one length, a matrix two, and a scalar none. */
  shape: number[];
  /** A vector's entries are in column 0. */
  at: (row: number, column: number) => number;
}

/** A variable that cannot be a part of a table. */
export interface OtherVariable {
  name: string;
  /** What it is instead, such as `text`. */
  holds: string;
}

export type Variable = NumericVariable | OtherVariable;

export function isNumeric(variable: Variable): variable is NumericVariable {
  return 'at' in variable;
}

/** Its name, and its shape or in a word what it holds. */
export function describe(variable: Variable): string {
  const kind = isNumeric(variable) ? variable.shape.join('×') : variable.holds.split(/,| \(/)[0];
  return `${variable.name} (${kind || 'one number'})`;
}

const MAX_VARIABLES = 10_000;

export function checkVariableCount(count: number): void {
  if (count > MAX_VARIABLES)
    throw invalidInput(
      `the file has over ${MAX_VARIABLES} variables; save only those to learn from`,
    );
}

function halfFloat(bits: number): number {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, (bits & 1023) / 1024];
  if (exponent === 31) return fraction ? NaN : sign * Infinity;
  return sign * (exponent ? 2 ** (exponent - 15) * (1 + fraction) : 2 ** -14 * fraction);
}

type Read = (view: DataView, at: number, isLittleEndian: boolean) => number;

/** By NumPy's codes: a kind, and then the number of bytes. */
const READERS = {
  b1: (view, at) => (view.getUint8(at) ? 1 : 0),
  i1: (view, at) => view.getInt8(at),
  u1: (view, at) => view.getUint8(at),
  i2: (view, at, little) => view.getInt16(at, little),
  u2: (view, at, little) => view.getUint16(at, little),
  i4: (view, at, little) => view.getInt32(at, little),
  u4: (view, at, little) => view.getUint32(at, little),
  i8: (view, at, little) => Number(view.getBigInt64(at, little)),
  u8: (view, at, little) => Number(view.getBigUint64(at, little)),
  f2: (view, at, little) => halfFloat(view.getUint16(at, little)),
  f4: (view, at, little) => view.getFloat32(at, little),
  f8: (view, at, little) => view.getFloat64(at, little),
} satisfies Record<string, Read>;

export type NumberType = keyof typeof READERS;

export function isNumberType(code: string): code is NumberType {
  return Object.hasOwn(READERS, code);
}

export function bytesOf(type: NumberType): number {
  return Number(type[1]);
}

export function sizeOfShape(shape: number[]): number {
  return shape.reduce((size, length) => size * length, 1);
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export interface Storage {
  /** From the first entry on. The caller has checked that all entries lie within them. */
  bytes: Uint8Array;
  type: NumberType;
  isLittleEndian: boolean;
  /** In bytes, for each axis. */
  strides: number[];
}

/** The strides of entries that lie end to end. */
export function stridesOf(shape: number[], entryBytes: number, isByColumn: boolean): number[] {
  return shape.map(
    (_, axis) =>
      entryBytes * sizeOfShape(isByColumn ? shape.slice(0, axis) : shape.slice(axis + 1)),
  );
}

export function variableIn(
  { bytes, type, isLittleEndian, strides }: Storage,
  name: string,
  shape: number[],
): Variable {
  if (!sizeOfShape(shape)) return { name, holds: 'no values' };
  // Further axes of length 1, as in a stack of column vectors, change nothing.
  const long = [...shape.keys()].filter((axis) => shape[axis] > 1);
  const axes = shape.length > 2 ? long : [...shape.keys()];
  if (axes.length > 2) return { name, holds: `an array of ${counted(axes.length, 'dimension')}` };
  const [view, read] = [viewOf(bytes), READERS[type]];
  const [rowStride = 0, columnStride = 0] = axes.map((axis) => strides[axis]);
  return {
    name,
    shape: axes.map((axis) => shape[axis]),
    at: (row, column) => read(view, row * rowStride + column * columnStride, isLittleEndian),
  };
}
