// Gathers the rows that a reader finds into pieces, and refuses or skips the bad ones.

import { invalidInput } from '../../errors.js';
import { rowShapeOf, rowWidth } from '../../lwpr/rows.js';
import type { Columns, Piece, Reading } from './reading.js';

interface Fault {
  problem: string;
  /** Absent if it is best mended in the file, or by skipping the row. */
  advice?: string;
}

export class RowCollector {
  private readonly values: number[] = [];
  private readonly rowNumbers: number[] = [];
  private readonly width: number;
  private rowCount = 0;
  private badRows = 0;
  private firstFault?: Fault;

  constructor(
    private readonly columns: Columns,
    private readonly reading: Reading,
  ) {
    this.width = rowWidth(rowShapeOf(columns));
  }

  add(value: number): void {
    this.values.push(value);
  }

  endRow(): void {
    this.rowNumbers.push(this.rowCount++);
  }

  /** Drops the values of the current row, and throws unless bad rows are to be skipped. */
  reject(describe: () => Fault): void {
    const { options, spell } = this.reading;
    const { problem, advice } = (this.firstFault ??= describe());
    if (!options.skipBadRows) {
      throw invalidInput(
        `${problem}. ${advice ?? `Fix it, or skip such rows with ${spell('skipBadRows', 'true')}`}`,
      );
    }
    this.values.length = this.rowNumbers.length * this.width;
    this.rowCount++;
    this.badRows++;
  }

  /** The rows since the last call. */
  take(): Piece {
    const { columns, rowCount } = this;
    const values = new Float64Array(this.values.splice(0));
    return { columns, values, rowNumbers: this.rowNumbers.splice(0), rowCount };
  }

  /** The same at the end of the table. It throws if no row was good. */
  takeLast(): Piece {
    if (this.rowCount > this.badRows) return this.take();
    const { problem, advice } = this.firstFault ?? {};
    throw invalidInput(
      `the table has no usable row, and ${this.badRows} bad ones${problem ? `: ${problem}` : ''}${advice ? `. ${advice}` : ''}`,
    );
  }
}
