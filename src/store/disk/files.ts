// Helpers for writing files durably, and for turning disk failures into errors for clients.

import { createReadStream, writevSync } from 'node:fs';
import { open, readdir, rename, rm, type FileHandle } from 'node:fs/promises';
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import { sourceOf, totalSize, type ByteSource, type Bytes } from '../../base/bytes.js';
import { LwprError, hasCode } from '../../base/errors.js';

export const READ_BYTES = 1 << 20;

/** Turns a failed system call into an `LwprError`. Any other error is returned unchanged. */
export function diskError(error: unknown): unknown {
  if (!(error instanceof Error && 'syscall' in error && 'code' in error)) return error;
  const cause = `${String(error.code)} in ${String(error.syscall)}`;
  return hasCode(error, 'ENOSPC', 'EDQUOT', 'EFBIG')
    ? new LwprError(
        'LWPR_DISK_FULL',
        `the data directory is full (${cause}); free some space and try again`,
        { cause: error },
      )
    : new LwprError('LWPR_STORE_UNAVAILABLE', `the data directory failed (${cause}); try again`, {
        cause: error,
      });
}

/** Runs an action, and rethrows its file system errors as `LwprError`s. */
export async function onDisk<Result>(action: () => Promise<Result>): Promise<Result> {
  try {
    return await action();
  } catch (error) {
    throw diskError(error);
  }
}

/** Computes the CRC-32 of the parts. It yields to the event loop after each large chunk. */
export async function checksum(...parts: Bytes[]): Promise<number> {
  let sum = 0;
  for await (const chunk of sourceOf(...parts).chunks()) {
    sum = crc32(chunk, sum);
    if (chunk.length >= READ_BYTES) await yieldToEventLoop();
  }
  return sum;
}

/** A byte range of a file. The file is opened again each time that the range is read. */
export function fileSource(path: string, start: number, size: number): ByteSource {
  return {
    size,
    async *chunks() {
      if (!size) return;
      try {
        yield* createReadStream(path, { start, end: start + size - 1, highWaterMark: READ_BYTES });
      } catch (error) {
        throw diskError(error);
      }
    },
  };
}

/** Up to this size, writing to the page cache costs less than handing the write to a thread. */
const SYNC_WRITE_BYTES = 32 << 10;
/** If such a synchronous write blocks for this long, all writes are asynchronous for a while. */
const SLOW_WRITE_MS = 20;
const SYNC_WRITE_PAUSE_MS = 10_000;
let syncWritesResumeAt = 0;

/** Writes synchronously and returns the bytes written, or 0 while such writes are suspended. */
function writeSynchronously(handle: FileHandle, pieces: Uint8Array[], offset: number): number {
  const start = performance.now();
  if (start < syncWritesResumeAt) return 0;
  const written = writevSync(handle.fd, pieces, offset);
  if (performance.now() - start > SLOW_WRITE_MS) syncWritesResumeAt = start + SYNC_WRITE_PAUSE_MS;
  return written;
}

/** Node reports a wrong count for a write of 2 GiB or more, so larger ones are split. */
const MAX_WRITE_BYTES = 256 << 20;

/** Writes the pieces one after another, starting at `offset` in the file. */
export async function writeAll(
  handle: FileHandle,
  pieces: Uint8Array[],
  offset: number,
): Promise<void> {
  const length = totalSize(pieces);
  if (!length) return;
  if (length > MAX_WRITE_BYTES) {
    await writeSource(handle, sourceOf(...pieces), offset);
    return;
  }
  let written = length <= SYNC_WRITE_BYTES ? writeSynchronously(handle, pieces, offset) : 0;
  // A disk that fills up accepts part of a write without an error, and only the next write fails.
  while (written < length) {
    const rest = written ? [Buffer.concat(pieces).subarray(written)] : pieces;
    written += (await handle.writev(rest, offset + written)).bytesWritten;
  }
}

/** Writes the source at `offset` and returns its CRC-32, using `sum` as the starting value. */
export async function writeSource(
  handle: FileHandle,
  source: ByteSource,
  offset: number,
  sum = 0,
): Promise<number> {
  for await (const chunk of source.chunks()) {
    await writeAll(handle, [chunk], offset);
    offset += chunk.length;
    sum = crc32(chunk, sum);
  }
  return sum;
}

export async function withFile<Result>(
  path: string,
  flags: string,
  action: (handle: FileHandle) => Promise<Result>,
): Promise<Result> {
  const handle = await open(path, flags);
  try {
    return await action(handle);
  } finally {
    await handle.close();
  }
}

/** Writes a file, flushes it to disk and returns its CRC-32. */
export function writeFlushed(path: string, bytes: Bytes): Promise<number> {
  return withFile(path, 'w', async (handle) => {
    const sum = await writeSource(handle, sourceOf(bytes), 0);
    await handle.datasync();
    return sum;
  });
}

export async function flushDirectory(path: string): Promise<void> {
  // Windows cannot open a directory, and needs no such flush.
  if (process.platform !== 'win32') await withFile(path, 'r', (handle) => handle.sync());
}

export const UNFINISHED = '.tmp';

/**
 * Writes a file atomically, by way of a temporary name, and returns its CRC-32. The caller must
 * flush the directory for the file to survive a power cut.
 */
export async function replaceFile(path: string, bytes: Bytes): Promise<number> {
  try {
    const sum = await writeFlushed(path + UNFINISHED, bytes);
    await rename(path + UNFINISHED, path);
    return sum;
  } catch (error) {
    await discard(path + UNFINISHED);
    throw error;
  }
}

/**
 * Deletes a file or folder that nothing refers to any more. Failures are ignored, because a
 * leftover only wastes space.
 */
export async function discard(path: string): Promise<void> {
  await rm(path, { force: true, recursive: true }).catch(() => undefined);
}

/** Lists a directory. One that does not exist counts as empty. */
export async function namesIn(directory: string): Promise<string[]> {
  try {
    return await readdir(directory);
  } catch (error) {
    if (hasCode(error, 'ENOENT')) return [];
    throw error;
  }
}

/** Some file systems ignore case, so `Arm` is stored as `+arm`. */
export function toFileName(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `+${letter.toLowerCase()}`);
}

export function fromFileName(fileName: string): string {
  return fileName.replace(/\+([a-z])/g, (_, letter: string) => letter.toUpperCase());
}
