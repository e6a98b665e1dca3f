// Decodes ROS 1 and ROS 2 (CDR) messages by their definitions. Foxglove's decoders trust the lengths in a
// message, and the one for ROS 1 compiles a definition's text as code, which will not do for uploaded files.

import type { parse } from '@foxglove/rosmsg';
import { asBuffer } from '../../base/bytes.js';

type Definitions = ReturnType<typeof parse>;
type Field = Definitions[number]['definitions'][number];

/** A time or a duration is in seconds. An array that is too long to become columns is undefined. */
export type Value = number | string | Value[] | Struct | undefined;
export type Struct = Map<string, Value>;

export const MAX_ARRAY_LENGTH = 256;
const MAX_DEPTH = 32;
/** Empty types take no bytes in ROS 1, so the bytes alone do not limit the work. */
const MAX_VALUES_PER_BYTE = 8;
/** CDR may pad a message's end. */
const MAX_PADDING = 7;

type NumberType = [bytes: number, read: (view: DataView, at: number, isLittle: boolean) => number];
const NUMBER_TYPES = new Map<string, NumberType>([
  ['bool', [1, (view, at) => Number(view.getUint8(at) !== 0)]],
  ['int8', [1, (view, at) => view.getInt8(at)]],
  ['uint8', [1, (view, at) => view.getUint8(at)]],
  ['int16', [2, (view, at, isLittle) => view.getInt16(at, isLittle)]],
  ['uint16', [2, (view, at, isLittle) => view.getUint16(at, isLittle)]],
  ['int32', [4, (view, at, isLittle) => view.getInt32(at, isLittle)]],
  ['uint32', [4, (view, at, isLittle) => view.getUint32(at, isLittle)]],
  ['int64', [8, (view, at, isLittle) => Number(view.getBigInt64(at, isLittle))]],
  ['uint64', [8, (view, at, isLittle) => Number(view.getBigUint64(at, isLittle))]],
  ['float32', [4, (view, at, isLittle) => view.getFloat32(at, isLittle)]],
  ['float64', [8, (view, at, isLittle) => view.getFloat64(at, isLittle)]],
]);

class FixedArray extends Array<Value> {}

/** Whether the definition gives the array's length, rather than the message. */
export function isFixed(values: Value[]): boolean {
  return values instanceof FixedArray;
}

export class MessageDecoder {
  private readonly types = new Map<string, Field[]>();
  private readonly root: Field[];
  private bytes: Buffer = Buffer.alloc(0);
  private view: DataView = new DataView(new ArrayBuffer(0));
  private at = 0;
  private isLittle = true;
  private valuesLeft = 0;

  constructor(
    definitions: Definitions,
    private readonly isCdr: boolean,
  ) {
    const fields = definitions.map((type) => type.definitions.filter((one) => !one.isConstant));
    definitions.forEach(({ name = '' }, i) => this.types.set(name, fields[i]));
    this.root = fields[0];
  }

  /** Throws a plain error for a message that does not fit its definition. */
  decode(data: Uint8Array): Struct {
    if (this.isCdr && (data[0] !== 0 || data[1] > 1)) throw new Error('it is not plain CDR');
    this.isLittle = !this.isCdr || data[1] === 1;
    const bytes = (this.bytes = asBuffer(data).subarray(this.isCdr ? 4 : 0));
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.at = 0;
    this.valuesLeft = MAX_VALUES_PER_BYTE * bytes.length + MAX_ARRAY_LENGTH;
    const message = this.struct(this.root, 0);
    if (bytes.length - this.at > (this.isCdr ? MAX_PADDING : 0))
      throw new Error('it is longer than its definition says');
    return message;
  }

  private advance(count: number): number {
    if (this.at + count > this.bytes.length)
      throw new Error('it is shorter than its definition says');
    return (this.at += count) - count;
  }

  private number(type: string): number {
    const found = NUMBER_TYPES.get(type);
    if (!found) throw new Error(`it has a field of the type ${type.slice(0, 64)}`);
    const [size, read] = found;
    if (this.isCdr) this.at += -this.at & (size - 1);
    return read(this.view, this.advance(size), this.isLittle);
  }

  private string(): string {
    const length = this.number('uint32');
    const start = this.advance(length);
    return this.bytes.toString('utf8', start, this.isCdr && length ? this.at - 1 : this.at);
  }

  private single({ type, isComplex }: Field, depth: number): Value {
    if (--this.valuesLeft < 0 || depth > MAX_DEPTH) throw new Error('it has too many parts');
    if (isComplex) return this.struct(this.types.get(type) ?? [], depth + 1);
    if (type === 'string') return this.string();
    if (type !== 'time' && type !== 'duration') return this.number(type);
    const isSigned = this.isCdr || type === 'duration';
    const seconds = this.number(isSigned ? 'int32' : 'uint32');
    return seconds + this.number(this.isCdr ? 'uint32' : 'int32') / 1e9;
  }

  private array(field: Field, depth: number): Value {
    const length = field.arrayLength ?? this.number('uint32');
    const empty: Value[] = field.arrayLength === undefined ? [] : new FixedArray();
    const values = length > MAX_ARRAY_LENGTH ? undefined : empty;
    for (let i = 0; i < length; i++) {
      const value = this.single(field, depth);
      values?.push(value);
    }
    return values;
  }

  private struct(fields: Field[], depth: number): Struct {
    // ROS 2 gives a type without fields one byte.
    if (this.isCdr && !fields.length) this.advance(1);
    const struct: Struct = new Map();
    for (const field of fields)
      struct.set(field.name, field.isArray ? this.array(field, depth) : this.single(field, depth));
    return struct;
  }
}
