// Takes bytes from a stream in the amounts that a format's records ask for.

import { asBuffer } from '../../base/bytes.js';

export class ByteReader {
  /** How many bytes have been taken. */
  position = 0;
  private rest: Buffer = Buffer.alloc(0);

  constructor(private readonly chunks: AsyncIterator<Uint8Array> | Iterator<Uint8Array>) {}

  private async takeSome(count: number): Promise<Buffer | undefined> {
    while (!this.rest.length) {
      const next = await this.chunks.next();
      if (next.done) return undefined;
      this.rest = asBuffer(next.value);
    }
    const part = this.rest.subarray(0, count);
    this.rest = this.rest.subarray(part.length);
    this.position += part.length;
    return part;
  }

  /** It gives fewer bytes only at the stream's end, and allocates only for those that came. */
  async read(count: number): Promise<Buffer> {
    const parts: Buffer[] = [];
    for (let left = count; left > 0;) {
      const part = await this.takeSome(left);
      if (!part) break;
      parts.push(part);
      left -= part.length;
    }
    return parts.length === 1 ? parts[0] : Buffer.concat(parts);
  }

  async skip(count: number): Promise<void> {
    for (let left = count; left > 0;) left -= (await this.takeSome(left))?.length ?? left;
  }
}
