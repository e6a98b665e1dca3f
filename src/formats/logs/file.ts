// Reads one data file, in whichever format it is.

import { joinBytes } from '../../bytes.js';
import { LwprError, invalidInput } from '../../errors.js';
import { readMat } from '../arrays/mat.js';
import { readNpy } from '../arrays/npy.js';
import { readNpz } from '../arrays/npz.js';
import type { Variable } from '../arrays/variable.js';
import { previewArrays, readArrays } from '../table/array-reader.js';
import { TableReader } from '../table/reader.js';
import type { Piece, Preview, Reading } from '../table/reading.js';
import { previewText } from '../table/text-preview.js';
import type { Unpacker } from '../unpacking.js';
import { SIGNATURE_BYTES, formatOf, type DataFormat } from './signatures.js';

type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export interface DataFile {
  /** For messages. A request's whole body has none. */
  name?: string;
  chunks(): Chunks;
}

const ARRAY_READERS = { npy: (file: Uint8Array) => readNpy(file), npz: readNpz, mat: readMat };

/** Tells the format from the first chunks, and returns all chunks again. */
async function identify(
  source: AsyncGenerator<Uint8Array>,
): Promise<[DataFormat, AsyncGenerator<Uint8Array>]> {
  let start: Uint8Array = new Uint8Array();
  while (start.length < SIGNATURE_BYTES) {
    const next = await source.next();
    if (next.done) break;
    start = start.length ? joinBytes([start, next.value]) : next.value;
  }
  async function* all(): AsyncGenerator<Uint8Array> {
    yield start;
    yield* source;
  }
  return [formatOf(start), all()];
}

async function* readText(chunks: Chunks, reading: Reading): AsyncGenerator<Piece, void> {
  const reader = new TableReader(reading);
  for await (const chunk of chunks) {
    const piece = reader.push(chunk);
    if (piece) yield piece;
  }
  yield reader.end();
}

/** The unpacked bytes if the file is compressed, and then the file's own. Whoever opens a file closes them all. */
type Layers = AsyncGenerator<Uint8Array>[];

async function* counted(file: DataFile, unpacker: Unpacker): AsyncGenerator<Uint8Array> {
  for await (const chunk of file.chunks()) {
    unpacker.fileBytes += chunk.length;
    yield chunk;
  }
}

async function close(layers: Layers): Promise<void> {
  for (const layer of layers) await layer.return(undefined);
}

/** A file's text, which is still unread, or its variables. */
async function open(
  layers: Layers,
  reading: Reading,
  unpacker: Unpacker,
): Promise<AsyncGenerator<Uint8Array> | Variable[]> {
  const [format, chunks] = await identify(layers[0]);
  if (format === 'gzip') {
    if (layers.length > 1)
      throw invalidInput('the file is compressed twice; unpack it with gunzip');
    layers.unshift(unpacker.gunzip(chunks));
    return open(layers, reading, unpacker);
  }
  if (format === 'text') {
    if (!reading.options.transpose) return chunks;
    throw invalidInput(
      `${reading.spell('transpose', 'true')} is for .npy, .npz and .mat files; a text table needs a row for each sample`,
    );
  }
  const parts: Uint8Array[] = [];
  for await (const chunk of chunks) parts.push(chunk);
  return ARRAY_READERS[format](joinBytes(parts.splice(0)), unpacker);
}

/** Adds the file's name to an error about its contents. */
export function inFile(name: string | undefined, error: unknown): unknown {
  if (!name || !(error instanceof LwprError)) return error;
  return new LwprError(error.code, `${name}: ${error.message}`);
}

/** There is at least one piece, and at least one row in all. */
export async function* readFile(
  file: DataFile,
  reading: Reading,
  unpacker: Unpacker,
): AsyncGenerator<Piece> {
  const warn = (message: string): void =>
    reading.warn(file.name ? `${file.name}: ${message}` : message);
  const named = { ...reading, warn };
  const layers = [counted(file, unpacker)];
  try {
    const contents = await open(layers, named, unpacker);
    yield* Array.isArray(contents) ? readArrays(contents, named) : readText(contents, named);
  } catch (error) {
    throw inFile(file.name, error);
  } finally {
    await close(layers);
  }
}

export async function previewFile(
  file: DataFile,
  reading: Reading,
  unpacker: Unpacker,
  rowCount: number,
): Promise<Preview> {
  const layers = [counted(file, unpacker)];
  try {
    const contents = await open(layers, reading, unpacker);
    return Array.isArray(contents)
      ? previewArrays(contents, reading, rowCount)
      : await previewText(contents, reading, rowCount);
  } finally {
    await close(layers);
  }
}
