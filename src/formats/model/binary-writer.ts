// Writes the C library's binary format, version −1.

import { asBuffer } from '../../base/bytes.js';
import { KERNELS, MAX_COUNT, fieldLayouts, modelLayout } from './records.js';
import type { Dimensions, RecordLayout, ModelFile } from './records.js';

export const BINARY_VERSION = -1;
/** Models keep their files within this by default, which is what the service imports by default. */
export const MAX_FILE_BYTES = 2 ** 30 - 1;
export const MARKS = { start: 'LWPR', output: 'SUBM', field: '[RF]', end: 'RPWL' } as const;

function heading(mark: string, ...integers: number[]): Buffer {
  const bytes = Buffer.alloc(4 + 4 * integers.length, mark);
  integers.forEach((value, i) => bytes.writeInt32LE(Math.min(value, MAX_COUNT), 4 + 4 * i));
  return bytes;
}

function recordBytes(values: Float64Array, layout: RecordLayout<string>): Buffer {
  const bytes = Buffer.allocUnsafe(layout.fileBytes);
  const source = asBuffer(values);
  let written = 0;
  let copied = 0;
  for (const [, { shape, offset }] of layout.entries) {
    if (shape !== 'integer') continue;
    written += source.copy(bytes, written, 8 * copied, 8 * offset);
    written = bytes.writeInt32LE(values[offset], written);
    copied = offset + 1;
  }
  source.copy(bytes, written, 8 * copied);
  return bytes;
}

export function* writeBinary(file: ModelFile): Generator<Uint8Array> {
  const name = Buffer.from(file.name);
  const kernel = KERNELS.indexOf(file.kernel);
  const layoutOf = fieldLayouts(file.nIn);
  yield heading(MARKS.start, BINARY_VERSION, file.nIn, file.nOut, kernel, name.length);
  yield name;
  yield recordBytes(file.values, modelLayout(file));
  for (const [output, count] of file.fieldCounts.entries()) {
    yield heading(MARKS.output, output, count, file.pruned[output]);
    for (let index = 0; index < count; index++) {
      const { nReg, values } = file.field(output, index);
      yield heading(MARKS.field, nReg);
      yield recordBytes(values, layoutOf(nReg));
    }
  }
  yield heading(MARKS.end);
}

/** The size of a file with no name and no fields. */
export function emptyFileBytes(dimensions: Dimensions): number {
  return 28 + modelLayout(dimensions).fileBytes + 16 * dimensions.nOut;
}

/** What a field adds to a file. */
export function fieldFileBytes(layout: RecordLayout<string>): number {
  return 8 + layout.fileBytes;
}

/** The same, once it has every direction. */
export function largestFieldBytes(nIn: number): number {
  return fieldFileBytes(fieldLayouts(nIn)(nIn));
}
