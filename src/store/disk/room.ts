// Checks that a large file will fit before it is written. A write that filled the disk would make every
// model's journal fail until that write was abandoned.

import { statfs } from 'node:fs/promises';
import { LwprError } from '../../base/errors.js';

/**
 * A file must leave as much space free as its own size, up to this limit. So a small checkpoint, which
 * frees more than it takes, still fits on a nearly full disk.
 */
const MAX_SPARE_BYTES = 64 << 20;

/** The sizes of the files that this process is writing. */
let promisedBytes = 0;

async function freeBytes(directory: string): Promise<number> {
  const figures = await statfs(directory).catch(() => undefined);
  // Some file systems give no figures, and then only the write can tell.
  return figures?.blocks ? figures.bavail * figures.bsize : Infinity;
}

/** Runs `write`, or throws `LWPR_DISK_FULL` if that many bytes would leave the directory no room. */
export async function withRoom<Result>(
  directory: string,
  bytes: number,
  write: () => Promise<Result>,
): Promise<Result> {
  const free = Math.max(0, (await freeBytes(directory)) - promisedBytes);
  const needed = bytes + Math.min(bytes, MAX_SPARE_BYTES);
  if (needed > free) {
    throw new LwprError(
      'LWPR_DISK_FULL',
      `the data directory has ${free} bytes free, and needs ${needed} to save a model of ${bytes}; free some space`,
    );
  }
  promisedBytes += bytes;
  try {
    return await write();
  } finally {
    promisedBytes -= bytes;
  }
}
