// The records of a journal segment. docs/storage.md gives their layout.

import { crc32 } from 'node:zlib';
import { checksum } from './files.js';
import { byteLength, type CommandBytes } from '../store.js';

const MARK = Buffer.from('LWJ1');
const CHECKSUM = 4;
const LENGTH = 8;
const POSITION = 12;
const FLUSHED = 20;
const HEADER_BYTES = 28;
/** Up to this size, a command is copied behind its header and summed at once. */
const SMALL_BYTES = 4096;

export interface JournalRecord {
  position: number;
  /** Every command up to this position was on disk before this one was written. */
  flushed: number;
  command: Buffer;
  /** Offsets in the segment. */
  start: number;
  end: number;
}

export async function frame(
  commands: CommandBytes[],
  firstPosition: number,
  flushed: number,
): Promise<Uint8Array[]> {
  const pieces: Uint8Array[] = [];
  for (const [index, command] of commands.entries()) {
    const length = byteLength(command);
    const isSmall = length <= SMALL_BYTES;
    const head = Buffer.concat(
      isSmall ? [Buffer.allocUnsafe(HEADER_BYTES), ...command] : [Buffer.allocUnsafe(HEADER_BYTES)],
    );
    const rest = isSmall ? [] : command;
    head.set(MARK);
    head.writeUInt32LE(length, LENGTH);
    head.writeDoubleLE(firstPosition + index, POSITION);
    head.writeDoubleLE(flushed, FLUSHED);
    const summed = head.subarray(LENGTH);
    head.writeUInt32LE(isSmall ? crc32(summed) : await checksum([summed, ...rest]), CHECKSUM);
    pieces.push(head, ...rest);
  }
  return pieces;
}

/** The first sound record at or after an offset. */
export function nextRecord(segment: Buffer, offset: number): JournalRecord | undefined {
  for (let start = offset; (start = segment.indexOf(MARK, start)) >= 0; start++) {
    if (start + HEADER_BYTES > segment.length) break;
    const end = start + HEADER_BYTES + segment.readUInt32LE(start + LENGTH);
    if (end > segment.length) continue;
    if (crc32(segment.subarray(start + LENGTH, end)) !== segment.readUInt32LE(start + CHECKSUM))
      continue;
    return {
      position: segment.readDoubleLE(start + POSITION),
      flushed: segment.readDoubleLE(start + FLUSHED),
      command: segment.subarray(start + HEADER_BYTES, end),
      start,
      end,
    };
  }
  return undefined;
}
