// The files and the standard input that commands read.

import { createReadStream } from 'node:fs';
import { parse } from 'node:path';
import type { DataFile } from '../formats/logs/file.js';
import { UsageError } from './terminal.js';

export const STANDARD_STREAM = '-';
export const DATA_HELP =
  'CSV or other text, .npy, .npz or .mat, perhaps in gzip; - is standard input';

export function openInput(path: string): AsyncIterable<Buffer> {
  if (path !== STANDARD_STREAM) return createReadStream(path, { highWaterMark: 1 << 18 });
  if (process.stdin.isTTY) throw new UsageError('name a file, or pipe one in');
  return process.stdin;
}

export function nameOf(path: string): string {
  return path === STANDARD_STREAM ? 'standard input' : path;
}

export function dataFileAt(path: string): DataFile {
  return { name: nameOf(path), chunks: () => openInput(path) };
}

/** What a model of this data is called by default. */
export function stemOf(path: string): string {
  return path === STANDARD_STREAM ? 'model' : parse(path.replace(/\.gz$/i, '')).name;
}

export function isNamedLikeData(path: string): boolean {
  return /\.(csv|tsv|txt|dat|gz|np[yz]|mat)$/i.test(path);
}
