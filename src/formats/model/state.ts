// What follows the end mark of a binary file, where the C library does not look: an auto model's state, or a
// classic one's limits, which are a state with no numbers. docs/file-formats.md gives the format.

import { crc32 } from 'node:zlib';
import { asBuffer } from '../../base/bytes.js';
import { FROM_NEWER_RELEASE, invalidFile } from '../../base/errors.js';

/** The marks are long, so that data which other programs append is not mistaken for one. */
export const STATE_MARK = Buffer.from('lwpr-auto-state\n');
export const LIMITS_MARK = Buffer.from('lwpr-out-limits\n');
/** The version of the numbers' order. src/lwpr/engine/auto/old-state.ts reads the earlier ones. */
export const STATE_VERSION = 3;
/** The version, the checksum, and the sizes of the two parts. */
export const STATE_HEADING_BYTES = 20;

export interface StoredState {
  version: number;
  /** As JSON. */
  settings: string;
  numbers: Float64Array;
}

export function stateBytes(settings: string, numberCount: number): number {
  return STATE_MARK.length + STATE_HEADING_BYTES + Buffer.byteLength(settings) + 8 * numberCount;
}

export function writeState(mark: Buffer, settings: string, numbers: Float64Array): Uint8Array[] {
  const parts = [Buffer.from(settings), asBuffer(numbers)];
  const heading = Buffer.alloc(STATE_HEADING_BYTES);
  heading.writeUInt32LE(STATE_VERSION);
  heading.writeUInt32LE(parts[0].length, 8);
  heading.writeDoubleLE(numbers.length, 12);
  const sum = crc32(parts[0], crc32(heading.subarray(8)));
  // Given an array with no memory, crc32 forgets the sum so far.
  heading.writeUInt32LE(numbers.length ? crc32(parts[1], sum) : sum, 4);
  return [mark, heading, ...parts];
}

/** The size of what follows a heading. */
export function stateBodyBytes(heading: Buffer): number {
  const version = heading.readUInt32LE();
  if (version > STATE_VERSION)
    throw newerState(`version ${version}, and this release reads up to ${STATE_VERSION}`);
  if (version === 0) throw damagedState('its version is 0');
  const count = heading.readDoubleLE(12);
  if (!Number.isSafeInteger(count) || count < 0) throw damagedState('its size is not a count');
  return heading.readUInt32LE(8) + 8 * count;
}

export function readState(heading: Buffer, body: Buffer): StoredState {
  if (crc32(body, crc32(heading.subarray(8))) !== heading.readUInt32LE(4))
    throw damagedState('its checksum is wrong');
  const start = heading.readUInt32LE(8);
  // A copy, because doubles must be aligned.
  const { buffer } = new Uint8Array(body.subarray(start));
  const settings = body.toString('utf8', 0, start);
  return { version: heading.readUInt32LE(), settings, numbers: new Float64Array(buffer) };
}

export function newerState(finding: string): Error {
  return invalidFile(`the state after the end mark has ${finding}; ${FROM_NEWER_RELEASE}`);
}

export function damagedState(problem: string): Error {
  return invalidFile(`the state after the end mark is damaged: ${problem}`);
}
