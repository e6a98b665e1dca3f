// A table's rows in a temporary file, to be read in any order. It may be larger than memory.

import { randomUUID } from 'node:crypto';
import { openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { LwprOptions } from '../lwpr/settings/types.js';
import { namedShape } from '../formats/wire/table-body.js';
import type { TableInput } from './table-input.js';

const PIECE_BYTES = 1 << 19;

export class Spool {
  readonly width: number;

  private constructor(
    private readonly fd: number,
    readonly count: number,
    /** Dimensions, and any column names. */
    readonly shape: LwprOptions,
  ) {
    this.width = shape.nIn + shape.nOut;
  }

  static async of(input: TableInput): Promise<Spool> {
    const path = join(tmpdir(), `lwpr-${randomUUID()}`);
    const fd = openSync(path, 'wx+', 0o600);
    unlinkSync(path); // so it goes with the process, however that ends
    for await (const rows of input.pieces()) writeFileSync(fd, rows);
    return new Spool(fd, input.reader.rows, namedShape(input.reader));
  }

  read(order: Uint32Array): Float64Array {
    const rows = new Float64Array(order.length * this.width);
    const rowBytes = 8 * this.width;
    order.forEach((row, i) => readSync(this.fd, rows, i * rowBytes, rowBytes, row * rowBytes));
    return rows;
  }

  *pieces(order: Uint32Array): Generator<Float64Array> {
    const size = Math.ceil(PIECE_BYTES / (8 * this.width));
    for (let start = 0; start < order.length; start += size)
      yield this.read(order.subarray(start, start + size));
  }
}
