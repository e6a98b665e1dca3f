// Keeps what compressed files unpack to within a limit, since a small file can hold gigabytes.

import { Readable, pipeline } from 'node:stream';
import { createGunzip, inflateSync } from 'node:zlib';
import { LwprError, hasCode, invalidInput, messageOf } from '../base/errors.js';

/** A compression ratio. Real logs of measurements seldom exceed 10. */
export const SUSPICIOUS_RATIO = 100;

/** The chunks of a recording are dropped once they are read, and most of their bytes may be images. */
const PASSING_FACTOR = 16;

export interface UnpackingLimit {
  /** The most bytes that files of this size may unpack to. */
  bytesFor(fileBytes: number): number;
  /** Completes the sentence "it unpacks to more than N bytes". */
  advice: string;
}

/** Counts for all the files of one command or request. */
export class Unpacker {
  /** The bytes that have been read, as they are stored. */
  fileBytes = 0;
  private unpackedBytes = 0;
  private passingBytes = 0;

  constructor(private readonly limit: UnpackingLimit) {}

  private get maxBytes(): number {
    return this.limit.bytesFor(this.fileBytes);
  }

  private tooLarge(maxBytes = this.maxBytes): LwprError {
    return new LwprError(
      'LWPR_TOO_LARGE',
      `the file unpacks to more than ${maxBytes} bytes${this.limit.advice}`,
    );
  }

  /** Throws if that many more bytes are past the limit. */
  count(bytes: number): void {
    if ((this.unpackedBytes += bytes) > this.maxBytes) throw this.tooLarge();
  }

  /** The same for bytes that are not kept. Each part must be within the limit, and their sum within a multiple of it. */
  countPassing(bytes: number): void {
    if (bytes > this.maxBytes) throw this.tooLarge();
    if ((this.passingBytes += bytes) > PASSING_FACTOR * this.maxBytes)
      throw this.tooLarge(PASSING_FACTOR * this.maxBytes);
  }

  /** Unpacks data in zlib's format. */
  inflate(packed: Uint8Array): Uint8Array {
    const maxOutputLength = Math.max(1, Math.min(this.maxBytes - this.unpackedBytes, 2 ** 32));
    try {
      const bytes = inflateSync(packed, { maxOutputLength, chunkSize: 1 << 16 });
      this.count(bytes.length);
      return bytes;
    } catch (error) {
      throw hasCode(error, 'ERR_BUFFER_TOO_LARGE') ? this.tooLarge() : damaged(error);
    }
  }

  async *gunzip(packed: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    const decoder = createGunzip({ chunkSize: 1 << 18 });
    // An error also ends the decoder, and so comes out of the loop below.
    pipeline(Readable.from(packed, { objectMode: false }), decoder, () => undefined);
    const held: Uint8Array[] = [];
    let size = 0;
    try {
      for await (const chunk of decoder as AsyncIterable<Buffer>) {
        this.count(chunk.length);
        held.push(chunk);
        // Parsing is far slower than unpacking, so what may turn out too large is not passed on yet.
        if ((size += chunk.length) <= SUSPICIOUS_RATIO * decoder.bytesWritten)
          yield* held.splice(0);
      }
    } catch (error) {
      throw error instanceof Error && 'syscall' in error ? error : damaged(error);
    }
    yield* held;
  }
}

export function damaged(error: unknown): LwprError {
  if (error instanceof LwprError) return error;
  return invalidInput(`the compressed data is damaged or cut off: ${messageOf(error)}`);
}
