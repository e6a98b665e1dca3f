// Reads the messages of a ROS 1 bag from start to end. It needs no index, which a cut bag lacks.

import { invalidInput } from '../../base/errors.js';
import type { Unpacker } from '../unpacking.js';
import { ByteReader } from './byte-reader.js';
import { checkChunkSize, loadDecompressor, type Decompress } from './compression.js';
import { damagedAt, type Channel, type Message } from './message.js';

export const BAG_MAGIC = '#ROSBAG V2.0\n';

const OPCODES = { message: 2, bagHeader: 3, index: 4, chunk: 5, chunkInfo: 6, connection: 7 };
const MAX_HEADER_BYTES = 1 << 20;

type Fields = Map<string, Buffer>;

class BagReader {
  private readonly channels = new Map<number, Channel>();
  private readonly decompressors: Partial<Record<string, Decompress>> = {};
  /** The index follows the last chunk. Its place is 0 until the recorder closes the bag. */
  private indexPosition = 0;

  constructor(
    private readonly file: ByteReader,
    private readonly unpacker: Unpacker,
    private readonly take: (message: Message) => void,
  ) {}

  private damaged(problem: string): Error {
    return damagedAt('ROS bag', this.file.position, problem);
  }

  private fieldsOf(bytes: Buffer): Fields {
    const fields: Fields = new Map();
    for (let at = 0; at < bytes.length;) {
      const end = at + 4 > bytes.length ? Infinity : at + 4 + bytes.readUInt32LE(at);
      const equals = bytes.indexOf('=', at + 4);
      if (end > bytes.length || equals < 0 || equals >= end)
        throw this.damaged('a header cannot be read');
      fields.set(bytes.toString('latin1', at + 4, equals), bytes.subarray(equals + 1, end));
      at = end;
    }
    return fields;
  }

  private field(fields: Fields, name: string, length?: number): Buffer {
    const value = fields.get(name);
    if (value && value.length === (length ?? value.length)) return value;
    throw this.damaged(`a record lacks its ${name}`);
  }

  private addConnection(fields: Fields, data: Buffer): void {
    const details = this.fieldsOf(data);
    this.channels.set(this.field(fields, 'conn', 4).readUInt32LE(), {
      topic: this.field(fields, 'topic').toString(),
      type: this.field(details, 'type').toString(),
      encoding: 'ros1',
      definition: details.get('message_definition')?.toString(),
    });
  }

  private addMessage(fields: Fields, data: Buffer): void {
    const channel = this.channels.get(this.field(fields, 'conn', 4).readUInt32LE());
    if (!channel) throw this.damaged('a message has no topic');
    const time = this.field(fields, 'time', 8);
    this.take({ channel, received: time.readUInt32LE() + time.readUInt32LE(4) / 1e9, data });
  }

  private async readChunk(fields: Fields, data: Buffer): Promise<void> {
    const name = this.field(fields, 'compression').toString();
    if (name !== 'lz4' && name !== 'bz2')
      throw this.damaged(`a chunk has the unknown compression '${name.slice(0, 16)}'`);
    const decompress = (this.decompressors[name] ??= await loadDecompressor(name, this.unpacker));
    const size = this.field(fields, 'size', 4).readUInt32LE();
    const chunk = new ByteReader([decompress(data, size)].values());
    while (chunk.position < size)
      if (!(await this.readRecord(chunk))) throw this.damaged('a chunk ends within a record');
  }

  /** Returns whether there was a whole record to read. */
  private async readRecord(reader: ByteReader): Promise<boolean> {
    const start = await reader.read(4);
    // A file that was cut off by a crash may end in zeros.
    const headerLength = start.length < 4 ? 0 : start.readUInt32LE();
    if (!headerLength) return false;
    if (headerLength > MAX_HEADER_BYTES) throw this.damaged('a header is too long');
    const header = await reader.read(headerLength + 4);
    if (header.length < headerLength + 4) return false;
    const fields = this.fieldsOf(header.subarray(0, headerLength));
    const [opcode] = this.field(fields, 'op', 1);
    if (opcode < OPCODES.message || opcode > OPCODES.connection)
      throw this.damaged('a record is of an unknown kind');
    const length = header.readUInt32LE(headerLength);
    if (opcode === OPCODES.chunk) {
      if (reader !== this.file) throw this.damaged('a chunk lies within a chunk');
      // An uncompressed chunk's records follow inline, so they are read one by one even if the file is cut off.
      if (this.field(fields, 'compression').toString() === 'none') return true;
      // The recorder fills in the length when it has written the chunk.
      if (!length) return false;
    }
    checkChunkSize(length, 'a record');
    const data = await reader.read(length);
    if (data.length < length) return false;
    if (opcode === OPCODES.message) this.addMessage(fields, data);
    else if (opcode === OPCODES.connection) this.addConnection(fields, data);
    else if (opcode === OPCODES.chunk) await this.readChunk(fields, data);
    else if (opcode === OPCODES.bagHeader)
      this.indexPosition = Number(this.field(fields, 'index_pos', 8).readBigUInt64LE());
    if (opcode === OPCODES.bagHeader && fields.get('encryptor')?.length)
      throw invalidInput('the ROS bag is encrypted, and only a decrypted one can be read');
    return true;
  }

  async read(): Promise<boolean> {
    await this.file.skip(BAG_MAGIC.length);
    while (await this.readRecord(this.file))
      if (this.file.position === this.indexPosition) return true;
    return false;
  }
}

export function readBag(
  chunks: AsyncIterator<Uint8Array>,
  unpacker: Unpacker,
  take: (message: Message) => void,
): Promise<boolean> {
  return new BagReader(new ByteReader(chunks), unpacker, take).read();
}
