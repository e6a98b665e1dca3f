// Writes the C library's binary format, version −1.

import { KERNELS, LARGEST_COUNT, fieldLayouts, joinBytes, modelLayout } from './model-file.js';
import type { Dimensions, Layout, ModelFile } from './model-file.js';

export const BINARY_VERSION = -1;
export const MARKS = { start: 'LWPR', output: 'SUBM', field: '[RF]', end: 'RPWL' } as const;

function heading(mark: string, ...integers: number[]): Buffer {
  const bytes = Buffer.alloc(4 + 4 * integers.length, mark);
  integers.forEach((value, i) => bytes.writeInt32LE(Math.min(value, LARGEST_COUNT), 4 + 4 * i));
  return bytes;
}

function recordBytes(values: Float64Array, layout: Layout<string>): Buffer {
  const bytes = Buffer.allocUnsafe(layout.fileBytes);
  const source = Buffer.from(values.buffer, values.byteOffset, values.byteLength);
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

export function writeBinary(file: ModelFile): Uint8Array<ArrayBuffer> {
  const name = Buffer.from(file.name);
  const kernel = KERNELS.indexOf(file.kernel);
  const layoutOf = fieldLayouts(file.nIn);
  const chunks = [
    heading(MARKS.start, BINARY_VERSION, file.nIn, file.nOut, kernel, name.length),
    name,
    recordBytes(file.values, modelLayout(file)),
  ];
  file.outputs.forEach((output, index) => {
    chunks.push(heading(MARKS.output, index, output.count, output.pruned));
    for (const { nReg, values } of output.fields) {
      chunks.push(heading(MARKS.field, nReg), recordBytes(values, layoutOf(nReg)));
    }
  });
  chunks.push(heading(MARKS.end));
  return joinBytes(chunks);
}

/** The size of a file with no name and no fields. */
export function emptyFileBytes(dimensions: Dimensions): number {
  return 28 + modelLayout(dimensions).fileBytes + 16 * dimensions.nOut;
}

/** What a field adds to a file once it has every direction. */
export function largestFieldBytes(nIn: number): number {
  return 8 + fieldLayouts(nIn)(nIn).fileBytes;
}
