// The Zstandard frames in which a ROS 2 bag may wrap whole files or single messages.

import { asBuffer } from '../../base/bytes.js';
import { damaged, type Unpacker } from '../unpacking.js';
import { ByteReader } from './byte-reader.js';
import { checkChunkSize } from './compression.js';

const MAGIC = 0xfd2fb528;
const SINGLE_SEGMENT = 0x20;
const HAS_CHECKSUM = 0x04;
const REPEATED_BYTE = 1;
const MAX_BLOCK_BYTES = 128 << 10;

export function isZstd(bytes: Uint8Array): boolean {
  return bytes[0] === 0x28 && bytes.length >= 5 && asBuffer(bytes).readUInt32LE() === MAGIC;
}

/** Where the content's size lies in a frame's header, which ends with it. */
function sizeField(flags: number): { at: number; width: number } {
  const isSingle = flags & SINGLE_SEGMENT;
  return {
    at: (isSingle ? 5 : 6) + [0, 1, 2, 4][flags & 3],
    width: [isSingle ? 1 : 0, 2, 4, 8][flags >> 6],
  };
}

/** What a frame says that it unpacks to, or Infinity if it does not say. */
export function contentSize(frame: Uint8Array): number {
  const { at, width } = sizeField(frame[4]);
  if (!width) return Infinity;
  const size = frame.subarray(at, at + width).reduceRight((sum, byte) => sum * 256 + byte, 0);
  return width === 2 ? size + 256 : size;
}

function windowSize(header: Uint8Array): number {
  if (header[4] & SINGLE_SEGMENT) return contentSize(header);
  return 2 ** (10 + (header[5] >> 3)) * (1 + (header[5] & 7) / 8);
}

/**
 * The decoder allocates whatever a header asks for, and unpacks all that it is given at once. So it gets checked
 * headers, and one block at a time. A file that is cut off just ends, and the reader of its contents says so.
 */
export async function* unzstd(
  packed: AsyncIterator<Uint8Array>,
  unpacker: Unpacker,
): AsyncGenerator<Uint8Array> {
  const { Decompress } = await import('fzstd');
  const reader = new ByteReader(packed);
  const unpacked: Uint8Array[] = [];
  for (let start; isZstd((start = await reader.read(5)));) {
    const { at, width } = sizeField(start[4]);
    const header = Buffer.concat([start, await reader.read(at + width - 5)]);
    if (header.length < at + width) return;
    checkChunkSize(windowSize(header), 'a Zstandard window');
    unpacker.countPassing(windowSize(header));
    const decoder = new Decompress((bytes) => void unpacked.push(bytes));
    for (let parts = [header], isLast = false; !isLast; parts = []) {
      const head = await reader.read(3);
      if (head.length < 3) return;
      const word = head.readUIntLE(0, 3);
      if (word >> 3 > MAX_BLOCK_BYTES) throw damaged('a block is too long');
      isLast = Boolean(word & 1);
      const checksum = isLast && start[4] & HAS_CHECKSUM ? 4 : 0;
      const length = (((word >> 1) & 3) === REPEATED_BYTE ? 1 : word >> 3) + checksum;
      const block = await reader.read(length);
      if (block.length < length) return;
      try {
        decoder.push(Buffer.concat([...parts, head, block]), isLast);
      } catch (error) {
        throw damaged(error);
      }
      for (const bytes of unpacked.splice(0)) {
        unpacker.countPassing(bytes.length);
        yield bytes;
      }
    }
  }
}
