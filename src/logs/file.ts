// Reads one data file, in whichever format it is.

import { joinBytes } from '../base/bytes.js';
import { LwprError, hasCode, invalidInput } from '../base/errors.js';
import { readMat } from '../formats/arrays/mat.js';
import { readNpy } from '../formats/arrays/npy.js';
import { readNpz } from '../formats/arrays/npz.js';
import { readBag } from '../formats/recordings/bag.js';
import { readMcap } from '../formats/recordings/mcap.js';
import type { MessageSource } from '../formats/recordings/message.js';
import type { RandomAccess } from '../formats/recordings/parquet-file.js';
import { previewParquet, readParquet } from '../formats/recordings/parquet-reader.js';
import { previewRecording, readRecording } from '../formats/recordings/recording-reader.js';
import { unzstd } from '../formats/recordings/zstd.js';
import { previewArrays, readArrays } from '../formats/table/array-reader.js';
import { TableReader } from '../formats/table/reader.js';
import type { Piece, Preview, Reading } from '../formats/table/reading.js';
import { previewText } from '../formats/table/text-preview.js';
import type { Unpacker } from '../formats/unpacking.js';
import { OTHER_ZSTD, SIGNATURE_BYTES, formatOf, type DataFormat } from './signatures.js';

type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export interface DataFile {
  /** For messages. A request's whole body has none. */
  name?: string;
  chunks(): Chunks;
  /** The MCAP files in it, if it is the folder of a ROS 2 bag. */
  parts?(): Promise<DataFile[] | undefined>;
  /** If this is absent, a Parquet file is read into memory. */
  randomAccess?(): Promise<RandomAccess | undefined>;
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

/**
 * The unpacked stream if the file is compressed, and then the raw one. Whoever opens a file closes them
 * all.
 */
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

/** An opened file, which can be read or previewed once. */
interface Contents {
  read(): AsyncIterable<Piece> | Iterable<Piece>;
  preview(rowCount: number): Promise<Preview> | Preview;
}

/** Tells the format within any compression, whose layer it adds. */
async function unwrap(
  layers: Layers,
  unpacker: Unpacker,
): Promise<[Exclude<DataFormat, 'gzip' | 'zstd'>, AsyncGenerator<Uint8Array>]> {
  const [outer, packed] = await identify(layers[0]);
  if (outer !== 'gzip' && outer !== 'zstd') return [outer, packed];
  if (outer === 'zstd') {
    layers.unshift(unzstd(packed, unpacker));
    const [format, chunks] = await identify(layers[0]).catch((error: unknown) => {
      throw hasCode(error, 'LWPR_INVALID_INPUT') ? invalidInput(OTHER_ZSTD) : error;
    });
    if (format !== 'mcap') throw invalidInput(OTHER_ZSTD);
    return [format, chunks];
  }
  layers.unshift(unpacker.gunzip(packed));
  const [format, chunks] = await identify(layers[0]);
  if (format === 'gzip' || format === 'zstd')
    throw invalidInput('the file is compressed twice; unpack it with gunzip');
  return [format, chunks];
}

async function readWhole(chunks: AsyncIterable<Uint8Array>): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  for await (const chunk of chunks) parts.push(chunk);
  return joinBytes(parts.splice(0));
}

function inMemory(bytes: Uint8Array): RandomAccess {
  return { size: bytes.length, read: (start, end) => Promise.resolve(bytes.subarray(start, end)) };
}

/** The messages of a ROS 2 bag's files, one file after the other. */
function messagesOf(parts: DataFile[], unpacker: Unpacker): MessageSource {
  return async (take) => {
    let areWhole = true;
    for (const part of parts) {
      const layers = [counted(part, unpacker)];
      try {
        const [, chunks] = await unwrap(layers, unpacker);
        if (!(await readMcap(chunks, unpacker, take))) areWhole = false;
      } catch (error) {
        throw inFile(part.name, error);
      } finally {
        await close(layers);
      }
    }
    return areWhole;
  };
}

async function open(
  file: DataFile,
  layers: Layers,
  reading: Reading,
  unpacker: Unpacker,
): Promise<Contents> {
  const recording = (source: MessageSource): Contents => ({
    read: () => readRecording(source, reading, unpacker),
    preview: (rowCount) => previewRecording(source, reading, unpacker, rowCount),
  });
  const parts = await file.parts?.();
  if (parts) return recording(messagesOf(parts, unpacker));
  const [format, chunks] = await unwrap(layers, unpacker);
  if (format === 'mcap') return recording((take) => readMcap(chunks, unpacker, take));
  if (format === 'bag') return recording((take) => readBag(chunks, unpacker, take));
  if (format === 'parquet') {
    const stored = layers.length > 1 ? undefined : await file.randomAccess?.();
    unpacker.fileBytes += stored?.size ?? 0;
    const bytes = stored ?? inMemory(await readWhole(chunks));
    return {
      read: () => readParquet(bytes, reading, unpacker),
      preview: (rowCount) => previewParquet(bytes, unpacker, rowCount),
    };
  }
  if (format === 'text') {
    if (reading.options.transpose)
      throw invalidInput(
        `${reading.spell('transpose', 'true')} is for .npy, .npz and .mat files; a text table needs a row for each sample`,
      );
    return {
      read: () => readText(chunks, reading),
      preview: (rowCount) => previewText(chunks, reading, rowCount),
    };
  }
  const variables = await ARRAY_READERS[format](await readWhole(chunks), unpacker);
  return {
    read: () => readArrays(variables, reading),
    preview: (rowCount) => previewArrays(variables, reading, rowCount),
  };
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
    const contents = await open(file, layers, named, unpacker);
    yield* contents.read();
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
    const contents = await open(file, layers, reading, unpacker);
    return await contents.preview(rowCount);
  } finally {
    await close(layers);
  }
}
