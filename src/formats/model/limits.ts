// A classic model's output limits, which follow the end mark of its binary file, where the C library does not look.
// docs/file-formats.md gives the format.

import { crc32 } from 'node:zlib';
import { asBuffer } from '../../base/bytes.js';
import { invalidFile } from '../../base/errors.js';

export const LIMITS_MARK = Buffer.from('lwpr-out-limits\n');
const CHECKSUM_BYTES = 4;

/** The least and the most of each output. A side that is null is open. */
export type StoredLimits = readonly (readonly (number | null)[])[];

/** The pairs end to end, with an infinity for an open side. */
export function limitNumbers(limits: StoredLimits | null, nOut: number): number[] {
  return Array.from({ length: nOut }, (_, output) => [
    limits?.[output][0] ?? -Infinity,
    limits?.[output][1] ?? Infinity,
  ]).flat();
}

/** The size of what follows the mark. */
export function limitsBodyBytes(nOut: number): number {
  return CHECKSUM_BYTES + 16 * nOut;
}

/** A model without limits adds nothing, so its file is just the C library's. */
export function writeLimits(limits: StoredLimits | null): Uint8Array {
  if (!limits) return new Uint8Array();
  const numbers = asBuffer(Float64Array.from(limitNumbers(limits, limits.length)));
  return Buffer.concat([LIMITS_MARK, asBuffer(Uint32Array.of(crc32(numbers))), numbers]);
}

/** The pairs still have their infinities, and are not checked. */
export function readLimits(body: Buffer): number[][] {
  const numbers = body.subarray(CHECKSUM_BYTES);
  if (crc32(numbers) !== body.readUInt32LE())
    throw invalidFile('the output limits are damaged: their checksum is wrong');
  return Array.from({ length: numbers.length / 16 }, (_, output) => [
    numbers.readDoubleLE(16 * output),
    numbers.readDoubleLE(16 * output + 8),
  ]);
}
