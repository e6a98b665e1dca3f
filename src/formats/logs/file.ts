// Reads one data file, in whichever format it is.

import { joinBytes } from '../../bytes.js';
import { LwprError, invalidInput } from '../../errors.js';
import { readMat } from '../arrays/mat.js';
import { readNpy } from '../arrays/npy.js';
import { readNpz } from '../arrays/npz.js';
import { readArrays } from '../table/array-reader.js';
import { TableReader } from '../table/reader.js';
import type { Piece, Reading } from '../table/reading.js';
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

async function* readChunks(
  source: AsyncGenerator<Uint8Array>,
  reading: Reading,
  unpacker: Unpacker,
  isUnpacked = false,
): AsyncGenerator<Piece, void> {
  try {
    const [format, chunks] = await identify(source);
    if (format === 'gzip') {
      if (isUnpacked) throw invalidInput('the file is compressed twice; unpack it with gunzip');
      return yield* readChunks(unpacker.gunzip(chunks), reading, unpacker, true);
    }
    if (format === 'text') {
      if (!reading.options.transpose) return yield* readText(chunks, reading);
      throw invalidInput(
        `${reading.spell('transpose', 'true')} is for .npy, .npz and .mat files; a text table needs a row for each sample`,
      );
    }
    const parts: Uint8Array[] = [];
    for await (const chunk of chunks) parts.push(chunk);
    const file = joinBytes(parts.splice(0));
    yield* readArrays(await ARRAY_READERS[format](file, unpacker), reading);
  } finally {
    await source.return(undefined);
  }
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
  async function* counted(): AsyncGenerator<Uint8Array> {
    for await (const chunk of file.chunks()) {
      unpacker.fileBytes += chunk.length;
      yield chunk;
    }
  }
  const warn = (message: string): void =>
    reading.warn(file.name ? `${file.name}: ${message}` : message);
  try {
    yield* readChunks(counted(), { ...reading, warn }, unpacker);
  } catch (error) {
    throw inFile(file.name, error);
  }
}
