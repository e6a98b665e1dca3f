// Reads the C library's binary format. No count is trusted further than the bytes that follow it.

import { counted, invalidFile } from '../errors.js';
import { BINARY_VERSION, MARKS } from './binary-writer.js';
import { KERNELS, LARGEST_COUNT, MAX_INPUTS, MAX_OUTPUTS } from './model-file.js';
import { checkCount, fieldLayouts, modelLayout } from './model-file.js';
import type { FieldRecord, Layout, ModelMember, OutputRecord, Reading } from './model-file.js';
import { decodeName } from './text.js';

class Cursor {
  private readonly bytes: Buffer;
  private position = 0;
  /** The part of the file being read, for messages. */
  part = 'the header';

  constructor(bytes: Uint8Array) {
    this.bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }

  get remaining(): number {
    return this.bytes.length - this.position;
  }

  private place(position: number): string {
    return `byte ${position}, in ${this.part}`;
  }

  expectRoom(bytes: number, what: string): void {
    if (bytes <= this.remaining) return;
    throw invalidFile(
      `${this.place(this.position)}: the file is cut off or a count is wrong; ` +
        `${what} needs ${counted(bytes, 'byte')}, and it has ${this.remaining} left`,
    );
  }

  take(bytes: number, what: string): Buffer {
    this.expectRoom(bytes, what);
    return this.bytes.subarray(this.position, (this.position += bytes));
  }

  peekInteger(what: string): number {
    this.expectRoom(4, what);
    return this.bytes.readInt32LE(this.position);
  }

  count(name: string, least: number, most: number): number {
    const value = checkCount(this.place(this.position), name, this.peekInteger(name), least, most);
    this.position += 4;
    return value;
  }

  mark(mark: string): void {
    const place = this.place(this.position);
    if (this.take(4, `the mark ${mark}`).toString('latin1') === mark) return;
    throw invalidFile(`${place}: the mark ${mark} is missing, so a count before it is wrong`);
  }

  record<Name extends string>(layout: Layout<Name>, absent?: Name): Float64Array {
    this.expectRoom(layout.fileBytes - (absent ? 4 : 0), 'its data');
    const view = new DataView(this.bytes.buffer, this.bytes.byteOffset);
    const values = new Float64Array(layout.length);
    for (const [name, { shape, offset, rows, columns }] of layout.entries) {
      if (name === absent) continue;
      if (shape === 'integer') {
        values[offset] = view.getInt32(this.position, true);
        this.position += 4;
        continue;
      }
      for (let i = offset; i < offset + rows * columns; i++, this.position += 8) {
        values[i] = view.getFloat64(this.position, true);
        if (Number.isFinite(values[i])) continue;
        throw invalidFile(
          `${this.place(this.position)}: ${name} holds ${values[i]}; the model is ruined`,
        );
      }
    }
    return values;
  }
}

function readOutput(
  cursor: Cursor,
  index: number,
  nIn: number,
  layoutOf: (nReg: number) => Layout<string>,
): OutputRecord {
  cursor.part = `output ${index}`;
  cursor.mark(MARKS.output);
  cursor.count('its index', index, index);
  const count = cursor.count('the number of fields', 0, LARGEST_COUNT);
  const pruned = cursor.count('n_pruned', 0, LARGEST_COUNT);
  cursor.expectRoom(count * (8 + layoutOf(1).fileBytes), `a list of ${counted(count, 'field')}`);
  const fields: FieldRecord[] = [];
  while (fields.length < count) {
    cursor.part = `field ${fields.length} of output ${index}`;
    cursor.mark(MARKS.field);
    const nReg = cursor.count('nReg', 1, nIn);
    fields.push({ nReg, values: cursor.record(layoutOf(nReg)) });
  }
  return { pruned, count, fields };
}

export function isBinary(bytes: Uint8Array): boolean {
  return String.fromCharCode(...bytes.subarray(0, 4)) === MARKS.start;
}

export function readBinary(bytes: Uint8Array): Reading {
  const cursor = new Cursor(bytes);
  const warnings: string[] = [];
  cursor.mark(MARKS.start);
  // Library 1.0 wrote no version, so nIn comes first, and it had no update_D.
  const isOld = cursor.peekInteger('the version') > 0;
  if (isOld) warnings.push('the file is from library 1.0, which has no update_D; updateD is true');
  else cursor.count('the format version', BINARY_VERSION, BINARY_VERSION);
  const absent: ModelMember | undefined = isOld ? 'update_D' : undefined;

  const nIn = cursor.count('nIn', 1, MAX_INPUTS);
  const nOut = cursor.count('nOut', 1, MAX_OUTPUTS);
  const kernel = KERNELS[cursor.count('the kernel', 0, KERNELS.length - 1)];
  const name = decodeName(
    cursor.take(cursor.count("the name's length", 0, LARGEST_COUNT), 'the name'),
  );

  cursor.part = "the model's settings";
  const values = cursor.record(modelLayout({ nIn, nOut }), absent);
  const layoutOf = fieldLayouts(nIn);
  const outputs = Array.from({ length: nOut }, (_, i) => readOutput(cursor, i, nIn, layoutOf));

  cursor.part = 'the end of the file';
  cursor.mark(MARKS.end);
  if (cursor.remaining) {
    warnings.push(`ignored ${counted(cursor.remaining, 'byte')} after the end mark`);
  }
  const missing = new Set(absent ? [absent] : []);
  return { file: { name, nIn, nOut, kernel, values, missing, outputs }, warnings };
}
