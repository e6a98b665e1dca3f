// The files and the standard input that commands read.

import { createReadStream, statSync, type Stats } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { basename, join, parse, resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { invalidInput } from '../../base/errors.js';
import { naturalOrder } from '../../base/natural-order.js';
import type { DataFile } from '../../logs/file.js';
import { CONVERT_ROS2_BAG } from '../../logs/signatures.js';
import type { RandomAccess } from '../../formats/recordings/parquet-file.js';
import { UsageError } from '../terminal.js';

export const STANDARD_STREAM = '-';
export const DATA_HELP =
  'CSV or other text, .npy, .npz, .mat, Parquet, MCAP or a ROS 1 bag, perhaps in gzip, or the folder of a ROS 2 bag; - is standard input';

export function openInput(path: string): AsyncIterable<Buffer> {
  if (path !== STANDARD_STREAM) return createReadStream(path, { highWaterMark: 1 << 18 });
  if (process.stdin.isTTY) throw new UsageError('name a file, or pipe one in');
  return process.stdin;
}

export function nameOf(path: string): string {
  return path === STANDARD_STREAM ? 'standard input' : path;
}

/** Ignores errors, since they are reported when the path is read. */
function statsOf(path: string): Stats | undefined {
  try {
    return path === STANDARD_STREAM ? undefined : statSync(path);
  } catch {
    return undefined;
  }
}

/** A bag that was cut off has no metadata.yaml, so its files are found by their names. */
async function bagFilesIn(folder: string): Promise<DataFile[]> {
  const all = await readdir(folder);
  // Playing a compressed bag leaves each unpacked file beside its original.
  const names = all.filter(
    (name) => /^[^.].*\.mcap(?:\.zstd?)?$/i.test(name) && !all.includes(`${name}.zstd`),
  );
  if (!names.length)
    throw invalidInput(
      all.some((name) => /\.db3(?:\.zstd)?$/i.test(name))
        ? `this is a ROS 2 bag in SQLite; ${CONVERT_ROS2_BAG}`
        : 'this is a folder, and not a ROS 2 bag of MCAP files; name the files in it',
    );
  return names
    .sort(naturalOrder())
    .map((name) => ({ name, chunks: () => openInput(join(folder, name)) }));
}

/** A pipe can only be read from start to end. */
function randomAccessTo(path: string): RandomAccess | undefined {
  const stats = statsOf(path);
  if (!stats?.isFile()) return undefined;
  return {
    size: stats.size,
    read: async (start, end) =>
      start < end ? buffer(createReadStream(path, { start, end: end - 1 })) : new Uint8Array(),
  };
}

export function dataFileAt(path: string): DataFile {
  return {
    name: nameOf(path),
    chunks: () => openInput(path),
    parts: async () => (statsOf(path)?.isDirectory() ? bagFilesIn(path) : undefined),
    randomAccess: () => Promise.resolve(randomAccessTo(path)),
  };
}

/** What a model of this data is called by default. */
export function stemOf(path: string): string {
  if (path === STANDARD_STREAM) return 'model';
  if (statsOf(path)?.isDirectory()) return basename(resolve(path));
  return parse(path.replace(/\.(?:gz|zstd?)$/i, '')).name;
}

export function isNamedLikeData(path: string): boolean {
  return (
    /\.(csv|tsv|txt|dat|gz|np[yz]|mat|mcap|zstd?|bag|parquet)$/i.test(path) ||
    statsOf(join(path, 'metadata.yaml')) !== undefined
  );
}
