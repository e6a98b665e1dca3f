// The records of a journal segment. docs/storage.md gives their layout.

import { open, type FileHandle } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import { sourceOf, totalSize, type Bytes } from '../../base/bytes.js';
import type { CommandBytes } from '../store.js';
import { READ_BYTES, checksum, fileSource, writeAll, writeSource } from './files.js';

const MARK = Buffer.from('LWJ1');
// The byte offsets of the fields in a record's header.
const CHECKSUM = 4;
const LENGTH = 8;
const POSITION = 12;
const FLUSHED = 20;
const HEADER_BYTES = 28;
/** Stands in for a length that does not fit in 32 bits. The real one follows, as a double. */
const LONG_LENGTH = 0xffffffff;
const LONG_HEADER_BYTES = HEADER_BYTES + 8;
/**
 * Up to this size, a command is copied into one buffer with its header and checksummed in one call.
 */
const SMALL_BYTES = 4096;

export interface JournalRecord {
  position: number;
  /** Every command up to this position was on disk before this one was written. */
  flushed: number;
  /** A large command is not loaded into memory, but read from the file when it is needed. */
  command: Bytes;
  /** The offset in the segment just past the record. */
  end: number;
}

/** Builds a record's header. The caller must fill in the checksum. */
function newHeader(length: number, position: number, flushed: number): Buffer {
  const isLong = length >= LONG_LENGTH;
  const header = Buffer.allocUnsafe(isLong ? LONG_HEADER_BYTES : HEADER_BYTES);
  header.set(MARK);
  header.writeUInt32LE(Math.min(length, LONG_LENGTH), LENGTH);
  header.writeDoubleLE(position, POSITION);
  header.writeDoubleLE(flushed, FLUSHED);
  if (isLong) header.writeDoubleLE(length, HEADER_BYTES);
  return header;
}

/** Encodes commands that are in memory as records, and returns the buffers to write in order. */
export async function frame(
  commands: Uint8Array[][],
  firstPosition: number,
  flushed: number,
): Promise<Uint8Array[]> {
  const pieces: Uint8Array[] = [];
  for (const [index, command] of commands.entries()) {
    const length = totalSize(command);
    const isSmall = length <= SMALL_BYTES;
    const header = newHeader(length, firstPosition + index, flushed);
    const head = isSmall ? Buffer.concat([header, ...command]) : header;
    const rest = isSmall ? [] : command;
    const summed = head.subarray(LENGTH);
    head.writeUInt32LE(isSmall ? crc32(summed) : await checksum(summed, ...rest), CHECKSUM);
    pieces.push(head, ...rest);
  }
  return pieces;
}

/** Writes one record chunk by chunk, and its header last. Returns the record's size. */
export async function writeRecord(
  handle: FileHandle,
  offset: number,
  command: CommandBytes,
  { position, flushed }: Pick<JournalRecord, 'position' | 'flushed'>,
): Promise<number> {
  const source = sourceOf(...command);
  const header = newHeader(source.size, position, flushed);
  const sum = crc32(header.subarray(LENGTH));
  header.writeUInt32LE(await writeSource(handle, source, offset + header.length, sum), CHECKSUM);
  await writeAll(handle, [header], offset);
  return header.length + source.size;
}

/** Reads a segment through a buffer of limited size, so that a large one is never loaded whole. */
class SegmentReader {
  private window = Buffer.alloc(0);
  private windowStart = 0;

  constructor(
    private readonly path: string,
    private readonly handle: FileHandle,
    private readonly size: number,
  ) {}

  /** The bytes from an offset on: at least `count` of them, unless the segment ends first. */
  private async from(offset: number, count: number): Promise<Buffer> {
    const end = Math.min(offset + count, this.size);
    if (offset < this.windowStart || end > this.windowStart + this.window.length) {
      const buffer = Buffer.allocUnsafe(Math.min(2 * READ_BYTES, this.size - offset));
      const { bytesRead } = await this.handle.read(buffer, 0, buffer.length, offset);
      [this.window, this.windowStart] = [buffer.subarray(0, bytesRead), offset];
    }
    return this.window.subarray(offset - this.windowStart);
  }

  private async recordAt(start: number): Promise<JournalRecord | undefined> {
    const bytes = await this.from(start, LONG_HEADER_BYTES);
    if (bytes.length < HEADER_BYTES) return undefined;
    const isLong = bytes.readUInt32LE(LENGTH) === LONG_LENGTH && bytes.length >= LONG_HEADER_BYTES;
    const header = bytes.subarray(0, isLong ? LONG_HEADER_BYTES : HEADER_BYTES);
    const length = isLong ? header.readDoubleLE(HEADER_BYTES) : header.readUInt32LE(LENGTH);
    const commandStart = start + header.length;
    const end = commandStart + length;
    if (!(Number.isInteger(length) && length >= 0 && end <= this.size)) return undefined;

    const summed = header.subarray(LENGTH);
    const command =
      length <= READ_BYTES
        ? (await this.from(commandStart, length)).subarray(0, length)
        : fileSource(this.path, commandStart, length);
    const sum =
      command instanceof Uint8Array
        ? crc32(command, crc32(summed))
        : await checksum(summed, command);
    if (sum !== header.readUInt32LE(CHECKSUM)) return undefined;
    const [position, flushed] = [header.readDoubleLE(POSITION), header.readDoubleLE(FLUSHED)];
    return { position, flushed, command, end };
  }

  /** Finds the first record at or after an offset that is complete and passes its checksum. */
  async next(offset: number): Promise<JournalRecord | undefined> {
    for (let bytes; (bytes = await this.from(offset, HEADER_BYTES)).length >= HEADER_BYTES;) {
      const found = bytes.indexOf(MARK);
      const record = found < 0 ? undefined : await this.recordAt(offset + found);
      if (record) return record;
      // A mark may lie across the end of the buffer, so the next search overlaps this one.
      offset += found < 0 ? bytes.length - MARK.length : found + 1;
    }
    return undefined;
  }
}

/** Yields every intact record of a segment, and skips any damaged bytes between them. */
export async function* readRecords(path: string): AsyncGenerator<JournalRecord> {
  const handle = await open(path, 'r');
  try {
    const reader = new SegmentReader(path, handle, (await handle.stat()).size);
    for (let record = await reader.next(0); record; record = await reader.next(record.end))
      yield record;
  } finally {
    await handle.close();
  }
}
