// Unpacks the chunks of recordings. Each states its size, which is checked before anything is allocated.

import { createRequire } from 'node:module';
import { LwprError } from '../../base/errors.js';
import { damaged, type Unpacker } from '../unpacking.js';

export type Decompress = (packed: Uint8Array, size: number) => Uint8Array;

/** Recorders write chunks of a few megabytes. */
export const MAX_CHUNK_BYTES = 256 << 20;

export function checkChunkSize(size: number, what = 'a chunk'): void {
  if (size <= MAX_CHUNK_BYTES) return;
  throw new LwprError(
    'LWPR_TOO_LARGE',
    `${what} takes ${size} bytes when unpacked, and the limit is ${MAX_CHUNK_BYTES}; the file is damaged, or must be written in smaller parts`,
  );
}

async function loadZstd(): Promise<Decompress> {
  const { default: zstd } = await import('@foxglove/wasm-zstd');
  await zstd.isLoaded;
  return zstd.decompress;
}

/** The library keeps one context, which a damaged frame spoils for all later ones. So each file gets a copy of it. */
async function loadLz4(): Promise<Decompress> {
  const require = createRequire(import.meta.url);
  const path = require.resolve('@foxglove/wasm-lz4');
  const lz4 = require(path) as Decompress & { isLoaded: Promise<unknown> };
  delete require.cache[path];
  await lz4.isLoaded;
  return lz4;
}

/** The library adds handlers to the process, which would change how every other fault is reported. */
async function startBz2(): Promise<Decompress> {
  const { default: Bzip2 } = await import('@foxglove/wasm-bz2');
  const emitter: NodeJS.EventEmitter = process;
  const events = ['uncaughtException', 'unhandledRejection'];
  const before = events.flatMap((event) => emitter.listeners(event));
  const starting = Bzip2.init();
  for (const event of events)
    for (const listener of emitter.listeners(event))
      if (!before.includes(listener)) emitter.off(event, listener as () => void);
  const bz2 = await starting;
  return (packed, size) => bz2.decompress(packed, size);
}

let bz2: Promise<Decompress> | undefined;
const LOADERS = { zstd: loadZstd, lz4: loadLz4, bz2: () => (bz2 ??= startBz2()) };

/** Adds the limits to a way of unpacking, and checks that it gives the stated size. */
export function limited(decompress: Decompress, unpacker: Unpacker): Decompress {
  return (packed, size) => {
    checkChunkSize(size);
    unpacker.countPassing(size);
    try {
      const bytes = decompress(packed, size);
      if (bytes.length !== size) throw new Error(`it gives ${bytes.length} of ${size} bytes`);
      return bytes;
    } catch (error) {
      throw damaged(error);
    }
  };
}

export async function loadDecompressor(
  name: keyof typeof LOADERS,
  unpacker: Unpacker,
): Promise<Decompress> {
  return limited(await LOADERS[name](), unpacker);
}
