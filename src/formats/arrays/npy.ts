// NumPy's .npy format: a header that is a Python dictionary, and then the entries.

import { asBuffer } from '../../base/bytes.js';
import { invalidInput, type LwprError } from '../../base/errors.js';
import { checkVariableCount, isNumberType, sizeOfShape, stridesOf } from './variable.js';
import { variableIn, viewOf, type Variable } from './variable.js';

export const NPY_MAGIC = '\x93NUMPY';
const MAX_HEADER_BYTES = 1 << 20;
const MAX_AXES = 64;
const ALIGNMENT = 64;

/** Describes each kind of dtype that is not read as numbers, for messages. */
const OTHER_KINDS: Record<string, string | undefined> = {
  f: 'long doubles',
  c: 'complex numbers',
  S: 'text',
  U: 'text',
  M: 'dates',
  m: 'time spans',
  V: 'raw bytes',
};

/** One member of each entry. An array that is not structured has one, with no name. */
interface Field {
  name: string;
  /** Such as `f8`. */
  code: string;
  isLittleEndian: boolean;
  entryBytes: number;
  shape: number[];
}

function badHeader(problem: string): LwprError {
  return invalidInput(`the .npy header is damaged: ${problem}`);
}

const ESCAPES: Record<string, string | undefined> = { n: '\n', r: '\r', t: '\t' };

/** The text of a string as Python's `repr` writes it. */
function unescaped(text: string): string {
  return text.replace(
    /\\(?:(x[\da-f]{2}|u[\da-f]{4}|U00(?:0[\da-f]|10)[\da-f]{4})|(.))/g,
    (_, code: string | undefined, character: string) =>
      code ? String.fromCodePoint(parseInt(code.slice(1), 16)) : (ESCAPES[character] ?? character),
  );
}

/** The header's literals differ from JSON only in their spelling. */
function parseLiteral(text: string): unknown {
  const spellings: Record<string, string> = {
    '(': '[',
    ')': ']',
    True: 'true',
    False: 'false',
    None: 'null',
  };
  const json = text.replace(
    /u?('(?:[^'\\]|\\.)*'?|"(?:[^"\\]|\\.)*"?)|[()]|True|False|None|(?<=\d)L|,(?=\s*[)\]}])/g,
    (token, quoted?: string) =>
      quoted ? JSON.stringify(unescaped(quoted.slice(1, -1))) : (spellings[token] ?? ''),
  );
  try {
    return JSON.parse(json);
  } catch {
    throw badHeader('it is not a dictionary');
  }
}

function parseShape(shape: unknown): number[] {
  const isLength = (length: unknown): boolean =>
    Number.isSafeInteger(length) && (length as number) >= 0;
  if (Array.isArray(shape) && shape.length <= MAX_AXES && shape.every(isLength))
    return shape as number[];
  throw badHeader('it has no valid shape');
}

function parseField(field: unknown): Field {
  const [label, dtype, shape = []] = (Array.isArray(field) ? field : []) as unknown[];
  // If a field has a title, its label is the pair (title, name).
  const name: unknown = Array.isArray(label) ? label[1] : label;
  if (dtype === '|O') {
    throw invalidInput(
      'the array holds Python objects, which only Python can read; save it as array.astype(float)',
    );
  }
  if (Array.isArray(dtype))
    throw invalidInput('the array has nested fields; save each as an array, with numpy.savez');
  const [, order, kind, size] =
    (typeof dtype === 'string' && /^([<>|=])([a-zA-Z])(\d{1,9})(?:\[\w+\])?$/.exec(dtype)) || [];
  if (typeof name !== 'string' || !size) throw badHeader('it has no valid dtype');
  return {
    name,
    code: kind + size,
    isLittleEndian: order !== '>',
    entryBytes: Number(size) * (kind === 'U' ? 4 : 1),
    shape: parseShape(shape),
  };
}

export function isNpy(file: Uint8Array): boolean {
  return asBuffer(file).toString('latin1', 0, NPY_MAGIC.length) === NPY_MAGIC;
}

function splitFile(file: Uint8Array): { header: Record<string, unknown>; data: Uint8Array } {
  if (!isNpy(file) || file.length < 12) throw badHeader('its start is missing');
  const version = file[6];
  if (version < 1 || version > 3) throw badHeader(`its version is ${version}`);
  const view = viewOf(file);
  const [start, length] =
    version === 1 ? [10, view.getUint16(8, true)] : [12, view.getUint32(8, true)];
  if (length > MAX_HEADER_BYTES || start + length > file.length) throw badHeader('it is cut off');
  const text = asBuffer(file).toString(version === 3 ? 'utf8' : 'latin1', start, start + length);
  return {
    header: (parseLiteral(text) ?? {}) as Record<string, unknown>,
    data: file.subarray(start + length),
  };
}

/** A structured array gives a variable for each field. */
export function readNpy(file: Uint8Array, name = ''): Variable[] {
  const { header, data } = splitFile(file);
  const { descr, fortran_order: isByColumn } = header;
  if (typeof isByColumn !== 'boolean') throw badHeader('it has no fortran_order');
  const shape = parseShape(header.shape);
  const described: unknown[] = Array.isArray(descr) ? descr : [['', descr]];
  checkVariableCount(described.length);
  const fields = described.map(parseField);
  const fieldBytes = fields.map((field) => field.entryBytes * sizeOfShape(field.shape));
  const recordBytes = fieldBytes.reduce((sum, bytes) => sum + bytes, 0);
  const expected = recordBytes * sizeOfShape(shape);
  if (data.length !== expected) {
    const cause =
      data.length > expected
        ? 'more follows it; save one array, or use numpy.savez'
        : 'it is cut off';
    throw invalidInput(
      `the array of shape (${shape.join(', ')}) takes ${expected} bytes, and there are ${data.length}: ${cause}`,
    );
  }

  let end = 0;
  return fields.flatMap(({ code, isLittleEndian, ...field }, index) => {
    const bytes = data.subarray(end);
    end += fieldBytes[index];
    const isPadding = Array.isArray(descr) && !field.name;
    if (isPadding) return [];
    const fullName = [name, field.name].filter(Boolean).join('.');
    if (!isNumberType(code)) return { name: fullName, holds: OTHER_KINDS[code[0]] ?? 'no numbers' };
    const strides = [
      ...stridesOf(shape, recordBytes, isByColumn),
      ...stridesOf(field.shape, field.entryBytes, false),
    ];
    const storage = { bytes, type: code, isLittleEndian, strides };
    return variableIn(storage, fullName, [...shape, ...field.shape]);
  });
}

/** What comes before a matrix of doubles, row after row, to make it an .npy file. */
export function npyHeader(rows: number, columns: number): Uint8Array {
  const dictionary = `{'descr': '<f8', 'fortran_order': False, 'shape': (${rows}, ${columns}), }`;
  const header = Buffer.alloc(2 * ALIGNMENT, ' ');
  header.write(`${NPY_MAGIC}\x01\0\0\0${dictionary}`, 'latin1');
  header.writeUInt16LE(header.length - 10, 8);
  header.write('\n', header.length - 1);
  return header;
}
