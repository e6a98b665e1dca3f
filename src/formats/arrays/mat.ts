// MATLAB's .mat format of level 5, which `save -v6` and `save -v7` write. After a header come elements,
// each with a type and a size. A variable is an element that holds others: flags, shape, name and values.

import { asBuffer } from '../../base/bytes.js';
import { invalidInput, type LwprError } from '../../base/errors.js';
import type { Unpacker } from '../unpacking.js';
import { bytesOf, checkVariableCount, sizeOfShape, stridesOf } from './variable.js';
import { variableIn, viewOf, type NumberType, type Variable } from './variable.js';

const HEADER_BYTES = 128;
const TAG_BYTES = 8;
const MAX_DEPTH = 8;
const MAX_AXES = 64;
const MAX_NAME_BYTES = 256;

const [MATRIX, COMPRESSED] = [14, 15];
/** The types of element that hold numbers. MATLAB may store an array in a narrower type than it has. */
const NUMBER_TYPES: Record<number, NumberType | undefined> = {
  1: 'i1',
  2: 'u1',
  3: 'i2',
  4: 'u2',
  5: 'i4',
  6: 'u4',
  7: 'f4',
  9: 'f8',
  12: 'i8',
  13: 'u8',
};

const [STRUCT_CLASS, FIRST_NUMERIC_CLASS, LAST_NUMERIC_CLASS, OPAQUE_CLASS] = [2, 6, 15, 17];
const COMPLEX_FLAG = 0x800;
const OTHER_CLASSES: Record<number, string | undefined> = {
  1: 'a cell array, which cell2mat converts',
  [STRUCT_CLASS]: 'an array of structs, whose fields vertcat joins',
  4: 'text',
  5: 'a sparse matrix, which full converts',
  [OPAQUE_CLASS]: 'an object such as a table, which table2array converts',
};

interface Element {
  type: number;
  bytes: Uint8Array;
}

function damagedFile(problem: string): LwprError {
  return invalidInput(`the .mat file is damaged: ${problem}`);
}

/** Reads elements that lie one after another. */
class Elements {
  private at = 0;

  constructor(
    private readonly bytes: Uint8Array,
    readonly isLittleEndian: boolean,
  ) {}

  get isAtEnd(): boolean {
    return this.at >= this.bytes.length;
  }

  next(): Element {
    const { bytes, at, isLittleEndian } = this;
    if (at + TAG_BYTES > bytes.length) throw damagedFile('it is cut off');
    const view = viewOf(bytes);
    const first = view.getUint32(at, isLittleEndian);
    // Up to four bytes of data may lie within the tag.
    const smallSize = first >>> 16;
    if (smallSize > 4) throw damagedFile('an element has no valid type');
    const size = smallSize || view.getUint32(at + 4, isLittleEndian);
    const start = at + (smallSize ? 4 : TAG_BYTES);
    if (start + size > bytes.length) throw damagedFile('it is cut off');
    const type = first & 0xffff;
    this.at = type === COMPRESSED ? start + size : at + 8 * Math.ceil((start + size - at) / 8);
    return { type, bytes: bytes.subarray(start, start + size) };
  }

  nextWords(): number[] {
    const { bytes } = this.next();
    if (!bytes.length || bytes.length % 4 || bytes.length > 4 * MAX_AXES)
      throw damagedFile('a variable has no valid flags or shape');
    const view = viewOf(bytes);
    return Array.from({ length: bytes.length / 4 }, (_, i) =>
      view.getUint32(4 * i, this.isLittleEndian),
    );
  }
}

function nameIn(bytes: Uint8Array): string {
  return asBuffer(bytes).toString('utf8', 0, MAX_NAME_BYTES).split('\0')[0];
}

function numericVariable(parts: Elements, name: string, shape: number[]): Variable {
  const { type: code, bytes } = parts.next();
  const type = NUMBER_TYPES[code];
  const size = sizeOfShape(shape);
  if (!type || bytes.length !== size * bytesOf(type))
    throw damagedFile(`the values of ${name} do not fit its shape`);
  // MATLAB has only matrices, and people keep a signal in a row as often as in a column.
  const lengths = shape.filter((length) => length !== 1);
  const strides = stridesOf(lengths, bytesOf(type), true);
  return variableIn({ bytes, type, isLittleEndian: parts.isLittleEndian, strides }, name, lengths);
}

/** A struct gives a variable for each field, with a name such as `log.tau`. */
function* fieldsOf(parts: Elements, name: string, depth: number): Generator<Variable> {
  const [nameBytes] = parts.nextWords();
  const names = parts.next().bytes;
  if (names.length && !nameBytes) throw damagedFile(`the fields of ${name} have no names`);
  if (!names.length) yield { name, holds: 'no values' };
  for (let at = 0; at < names.length; at += nameBytes) {
    const fieldName = `${name}.${nameIn(names.subarray(at, at + nameBytes))}`;
    yield* variablesIn(parts.next(), parts.isLittleEndian, depth + 1, fieldName);
  }
}

function* variablesIn(
  { type, bytes }: Element,
  isLittleEndian: boolean,
  depth = 0,
  fieldName = '',
): Generator<Variable> {
  if (type !== MATRIX) throw damagedFile(`an element of type ${type} is not a variable`);
  if (!bytes.length) {
    yield { name: fieldName, holds: 'no values' };
    return;
  }
  const parts = new Elements(bytes, isLittleEndian);
  const [flags] = parts.nextWords();
  const arrayClass = flags & 0xff;
  const shape = arrayClass === OPAQUE_CLASS ? [] : parts.nextWords();
  const ownName = nameIn(parts.next().bytes);
  const name = fieldName || ownName;
  const isNumeric = arrayClass >= FIRST_NUMERIC_CLASS && arrayClass <= LAST_NUMERIC_CLASS;
  const isOneStruct = arrayClass === STRUCT_CLASS && sizeOfShape(shape) === 1;
  if (flags & COMPLEX_FLAG) yield { name, holds: 'complex numbers' };
  else if (isNumeric) yield numericVariable(parts, name, shape);
  else if (!isOneStruct) yield { name, holds: OTHER_CLASSES[arrayClass] ?? 'no numbers' };
  else if (depth === MAX_DEPTH) yield { name, holds: `structs over ${MAX_DEPTH} deep` };
  else yield* fieldsOf(parts, name, depth);
}

export function readMat(file: Uint8Array, unpacker: Unpacker): Variable[] {
  const order = asBuffer(file).toString('latin1', HEADER_BYTES - 2, HEADER_BYTES);
  if (order !== 'IM' && order !== 'MI') throw damagedFile('its header does not give a byte order');
  const isLittleEndian = order === 'IM';
  const elements = new Elements(file.subarray(HEADER_BYTES), isLittleEndian);
  const variables: Variable[] = [];
  while (!elements.isAtEnd) {
    let element = elements.next();
    if (element.type === COMPRESSED)
      element = new Elements(unpacker.inflate(element.bytes), isLittleEndian).next();
    for (const variable of variablesIn(element, isLittleEndian))
      checkVariableCount(variables.push(variable));
  }
  // MATLAB keeps the insides of its objects in a variable with no name.
  return variables.filter(({ name }) => name);
}
