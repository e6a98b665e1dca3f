// Bytes that come in chunks, because a model file can be far larger than its model, or than a Buffer.

import { constants } from 'node:buffer';
import { LwprError } from './errors.js';

const CHUNK_BYTES = 1 << 20;

/** Bytes that can be read any number of times, and need not fit into memory. */
export interface ByteSource {
  readonly size: number;
  chunks(): AsyncIterable<Uint8Array>;
}

/** Bytes that can be read once. An upload or an XML file has no size beforehand. */
export interface ByteStream {
  readonly size?: number;
  chunks(): AsyncIterable<Uint8Array>;
}

export type Bytes = Uint8Array | ByteSource;

/** The same memory, with Buffer's methods. */
export function asBuffer(bytes: ArrayBufferView): Buffer {
  if (Buffer.isBuffer(bytes)) return bytes;
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export function sizeOf(bytes: Bytes): number {
  return bytes instanceof Uint8Array ? bytes.length : bytes.size;
}

export function totalSize(parts: readonly Bytes[]): number {
  return parts.reduce((sum, part) => sum + sizeOf(part), 0);
}

export function areInMemory(parts: readonly Bytes[]): parts is Uint8Array[] {
  return parts.every((part) => part instanceof Uint8Array);
}

/**
 * Unlike Buffer.concat's, the result never shares its memory, so it can move between threads.
 * @param size The total size. If it is given, the chunks can be generated one at a time.
 */
export function joinBytes(chunks: readonly Uint8Array[]): Uint8Array<ArrayBuffer>;
export function joinBytes(chunks: Iterable<Uint8Array>, size: number): Uint8Array<ArrayBuffer>;
export function joinBytes(
  chunks: Iterable<Uint8Array>,
  size = totalSize(chunks as Uint8Array[]),
): Uint8Array<ArrayBuffer> {
  if (size > constants.MAX_LENGTH)
    throw new LwprError('LWPR_TOO_LARGE', `${size} bytes are more than one Buffer holds`);
  const whole = new Uint8Array(size);
  let offset = 0;
  for (const chunk of chunks) {
    whole.set(chunk, offset);
    offset += chunk.length;
  }
  return whole;
}

/** Views of at most 1 MiB each. */
export function* splitBytes(bytes: Uint8Array): Generator<Uint8Array> {
  for (let start = 0; start < bytes.length; start += CHUNK_BYTES)
    yield bytes.subarray(start, start + CHUNK_BYTES);
}

/** The parts, end to end. */
export function sourceOf(...parts: Bytes[]): ByteSource {
  return {
    size: totalSize(parts),
    async *chunks() {
      for (const part of parts)
        yield* part instanceof Uint8Array ? splitBytes(part) : part.chunks();
    },
  };
}

/** All but the first `count` bytes. */
export function skipBytes(source: ByteSource, count: number): ByteSource {
  return {
    size: source.size - count,
    async *chunks() {
      let offset = 0;
      for await (const chunk of source.chunks()) {
        if (offset + chunk.length > count) yield chunk.subarray(Math.max(0, count - offset));
        offset += chunk.length;
      }
    },
  };
}

/** Reads the first `count` bytes into memory, or all of them. */
export async function readBytes(
  source: ByteSource,
  count = source.size,
): Promise<Uint8Array<ArrayBuffer>> {
  const bytes = new Uint8Array(count);
  let offset = 0;
  for await (const chunk of source.chunks()) {
    bytes.set(chunk.subarray(0, count - offset), offset);
    offset += chunk.length;
    // A source may verify its checksum at its end, so a read of all bytes must not stop early.
    if (offset >= count && count < source.size) break;
  }
  return bytes;
}

/** The same bytes in chunks of about 1 MiB, each with memory of its own. */
export async function* inChunks(
  pieces: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
): AsyncGenerator<Uint8Array<ArrayBuffer>> {
  const gathered: Uint8Array[] = [];
  let size = 0;
  for await (const piece of pieces) {
    for (const part of splitBytes(piece)) {
      gathered.push(part);
      if ((size += part.length) < CHUNK_BYTES) continue;
      yield joinBytes(gathered.splice(0));
      size = 0;
    }
  }
  if (size) yield joinBytes(gathered);
}
