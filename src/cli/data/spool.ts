// The rows of some tables in a temporary file, to be read in any order. They may be larger than memory.

import { randomUUID } from 'node:crypto';
import { openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { counted } from '../../base/errors.js';
import { namedShape } from '../../logs/names.js';
import type { LogReader } from '../../logs/reader.js';
import { judgeRisingColumns } from '../../logs/rising-columns.js';
import { SIDES, labelOf, type Columns } from '../../formats/table/reading.js';
import { thinned } from '../../lwpr/hold-out.js';
import { formPaths } from '../../lwpr/paths.js';
import type { LwprOptions } from '../../lwpr/settings/types.js';
import { MAX_ROWS } from '../../tuning/study.js';
import { reportBadRows } from './table-input.js';

const PIECE_BYTES = 1 << 19;
/** As JSON, this many numbers fit a service's default limit on bodies. */
const MAX_SAMPLE_NUMBERS = 4e6;

export class Spool {
  readonly count: number;
  readonly columns: Columns;
  /** Dimensions, and any column names. */
  readonly shape: LwprOptions;
  readonly width: number;
  /** The first row of each run. */
  readonly runStarts: number[];
  readonly formsPaths: boolean;
  /** One row as it is in the file, which has the inputs that were left out afterwards too. */
  private readonly stored: Float64Array;
  private readonly keptPlaces: number[];

  private constructor(
    private readonly fd: number,
    reader: LogReader,
  ) {
    const { inputs, outputs } = reader.columns;
    const leftOut = judgeRisingColumns(reader);
    const all = [...inputs, ...outputs];
    this.count = reader.rows;
    const kept = inputs.filter((column) => !leftOut.includes(column));
    this.columns = { ...reader.columns, inputs: kept };
    this.shape = namedShape(this.columns);
    this.stored = new Float64Array(all.length);
    this.keptPlaces = all.flatMap((column, place) => (leftOut.includes(column) ? [] : [place]));
    this.width = this.keptPlaces.length;
    this.runStarts = reader.runStarts;
    this.formsPaths = formPaths(this.count, this.shape, (order) => this.read(order));
  }

  static async of(reader: LogReader, reportsBadRows = true): Promise<Spool> {
    const path = join(tmpdir(), `lwpr-${randomUUID()}`);
    const fd = openSync(path, 'wx+', 0o600);
    unlinkSync(path); // the open file is then freed when the process ends, even by a crash
    for await (const rows of reader.pieces()) writeFileSync(fd, rows);
    if (reportsBadRows) reportBadRows(reader);
    return new Spool(fd, reader);
  }

  /** A sentence that lists the columns which were taken. */
  get description(): string {
    const [inputs, outputs] = SIDES.map((side) => {
      const labels = this.columns[side].map(labelOf);
      return `${counted(labels.length, side.slice(0, -1))} (${labels.join(', ')})`;
    });
    const window = this.columns.timing?.window;
    const smoothing = window ? ` The derivatives are smoothed over ±${window} s.` : '';
    return `Read ${counted(this.count, 'row')}: ${inputs}, and ${outputs}.${smoothing}`;
  }

  read(order: Uint32Array): Float64Array {
    const { stored } = this;
    const rows = new Float64Array(order.length * this.width);
    let at = 0;
    for (const row of order) {
      readSync(this.fd, stored, 0, stored.byteLength, row * stored.byteLength);
      for (const place of this.keptPlaces) rows[at++] = stored[place];
    }
    return rows;
  }

  /** As many of these rows as tuning or a line needs, evenly spaced. */
  sample(order: Uint32Array): Uint32Array {
    return thinned(order, Math.min(MAX_ROWS, Math.floor(MAX_SAMPLE_NUMBERS / this.width)));
  }

  *pieces(order: Uint32Array): Generator<Float64Array> {
    const size = Math.ceil(PIECE_BYTES / (8 * this.width));
    for (let start = 0; start < order.length; start += size)
      yield this.read(order.subarray(start, start + size));
  }
}
