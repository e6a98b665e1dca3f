// Reads the messages of an MCAP file from start to end. It needs no index, which a cut file lacks.

import type { DecompressHandlers } from '@mcap/core';
import { asBuffer } from '../../base/bytes.js';
import { LwprError, invalidInput, messageOf } from '../../base/errors.js';
import type { Unpacker } from '../unpacking.js';
import { ByteReader } from './byte-reader.js';
import { checkChunkSize, loadDecompressor, type Decompress } from './compression.js';
import { damagedAt, type Channel, type Message } from './message.js';
import { MAX_MESSAGE_BYTES } from './topics.js';
import { contentSize, isZstd } from './zstd.js';

export const MCAP_MAGIC = '\x89MCAP0\r\n';

const OPCODES = { footer: 2, schema: 3, chunk: 6, dataEnd: 15 };
const RECORD_HEAD_BYTES = 9;
/** A chunk has two times, its size, a checksum, the name of its compression, and the length of its records. */
const CHUNK = { compressionAt: 28, plainRecordsAt: 40 };

/** The whole records at the start of a chunk that was cut off. A compressed one has none that can be read. */
function recordsBeforeCut(chunk: Buffer): Buffer {
  const isPlain = chunk.length > CHUNK.plainRecordsAt && !chunk.readUInt32LE(CHUNK.compressionAt);
  return chunk.subarray(isPlain ? CHUNK.plainRecordsAt : chunk.length);
}

/** ROS 2 can compress each message. No CDR message starts as a Zstandard frame does. */
function unpacked(data: Uint8Array, { encoding }: Channel, zstd: Decompress): Uint8Array {
  if (encoding !== 'cdr' || !isZstd(data)) return data;
  const size = contentSize(data);
  return size > MAX_MESSAGE_BYTES ? data : zstd(data, size);
}

export async function readMcap(
  chunks: AsyncIterator<Uint8Array>,
  unpacker: Unpacker,
  take: (message: Message) => void,
): Promise<boolean> {
  const [{ McapStreamReader }, zstd, lz4] = await Promise.all([
    import('@mcap/core'),
    loadDecompressor('zstd', unpacker),
    loadDecompressor('lz4', unpacker),
  ]);
  const decompressHandlers = Object.create(null) as DecompressHandlers;
  decompressHandlers.zstd = (packed, size) => zstd(packed, Number(size));
  decompressHandlers.lz4 = (packed, size) => lz4(packed, Number(size));
  const parser = new McapStreamReader({ decompressHandlers, noMagicPrefix: true });
  const types = new Map<number, Pick<Channel, 'type' | 'definition'>>();
  const channels = new Map<number, Channel>();

  const parse = (...parts: Uint8Array[]): void => {
    for (const part of parts) parser.append(part);
    for (let record; (record = parser.nextRecord());) {
      if (record.type === 'Schema') {
        const isMsg = /^ros[12]msg$/.test(record.encoding);
        const definition = isMsg ? asBuffer(record.data).toString() : undefined;
        types.set(record.id, { type: record.name, definition });
      } else if (record.type === 'Channel' && !channels.has(record.id)) {
        const { topic, messageEncoding: encoding, schemaId } = record;
        channels.set(record.id, { topic, encoding, type: '', ...types.get(schemaId) });
      } else if (record.type === 'Message') {
        // The parser has refused a message without a channel.
        const channel = channels.get(record.channelId) as Channel;
        const { logTime, data } = record;
        const received = Number(logTime / 1_000_000_000n) + Number(logTime % 1_000_000_000n) / 1e9;
        take({ channel, received, data: unpacked(data, channel, zstd) });
      }
    }
  };

  const reader = new ByteReader(chunks);
  // A crash may leave the last file of a bag empty.
  if (!MCAP_MAGIC.startsWith((await reader.read(MCAP_MAGIC.length)).toString('latin1')))
    throw invalidInput('this is not an MCAP file');
  for (;;) {
    const { position } = reader;
    const head = await reader.read(RECORD_HEAD_BYTES);
    // A file that was cut off by a crash may end in zeros.
    if (head.length < RECORD_HEAD_BYTES || !head[0]) return false;
    const [opcode, length] = [head[0], Number(head.readBigUInt64LE(1))];
    if (opcode === OPCODES.dataEnd || opcode === OPCODES.footer) return true;
    if (opcode < OPCODES.schema || opcode > OPCODES.chunk) {
      await reader.skip(length);
      continue;
    }
    checkChunkSize(length, 'a record');
    const body = await reader.read(length);
    try {
      if (body.length === length) parse(head, body);
      else if (opcode === OPCODES.chunk) parse(recordsBeforeCut(body));
    } catch (error) {
      if (error instanceof LwprError) throw error;
      throw damagedAt('MCAP file', position, messageOf(error).replace(' [no header]', ''));
    }
  }
}
