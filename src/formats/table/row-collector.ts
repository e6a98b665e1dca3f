// Gathers the rows that a reader finds into pieces, and refuses or skips the bad ones.

import { invalidInput } from '../../base/errors.js';
import { rowShapeOf, rowWidth } from '../../shape/rows.js';
import type { Cell, Columns, Piece, Reading } from './reading.js';
import { secondsOf } from './time-columns.js';

interface Fault {
  problem: string;
  /** Absent if the best fix is to edit the file, or to skip the row. */
  advice?: string;
}

function textOf(cell: Cell): string {
  return Number.isNaN(cell) ? '' : String(cell);
}

export class RowCollector {
  private readonly values: number[] = [];
  private readonly rowNumbers: number[] = [];
  private readonly times: number[] = [];
  private readonly runLabels: Cell[] = [];
  private readonly copies: string[][] = [];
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

  /** A cell of the current row, or NaN if its column is not chosen. */
  private readonly chosenCellAt = (index: number): number => {
    const { inputs, outputs } = this.columns;
    const place = [...inputs, ...outputs].findIndex((column) => column.index === index);
    return place < 0 ? NaN : this.values[this.rowNumbers.length * this.width + place];
  };

  /**
   * @param cellAt Gives any cell of the row, since its time and its run need not be among the chosen.
   * @param textAt Gives it as it is written, if the format has text.
   */
  endRow(
    cellAt: (index: number) => Cell = this.chosenCellAt,
    textAt?: (index: number) => string,
  ): void {
    const { time, runs } = this.columns;
    const { copied } = this.reading;
    if (copied) this.copies.push(copied.map(textAt ?? ((index) => textOf(cellAt(index)))));
    if (time) this.times.push(secondsOf(time, cellAt));
    if (runs !== undefined) this.runLabels.push(cellAt(runs));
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
    const times = columns.time && this.times.splice(0);
    const runLabels = columns.runs === undefined ? undefined : this.runLabels.splice(0);
    const copies = this.reading.copied && this.copies.splice(0);
    const rowNumbers = this.rowNumbers.splice(0);
    return { columns, values, rowNumbers, times, runLabels, copies, rowCount };
  }

  /** The same at the end of the table. It throws if most rows were bad, since the rest is then likely misread too. */
  takeLast(): Piece {
    const { rowCount, badRows } = this;
    if (rowCount && 2 * badRows <= rowCount) return this.take();
    const { problem, advice } = this.firstFault ?? {};
    const summary =
      rowCount > badRows
        ? `${badRows} of the table's ${rowCount} rows are bad, which is too many to skip`
        : `the table has no usable row, and ${badRows} bad ones`;
    throw invalidInput(`${summary}${problem ? `: ${problem}` : ''}${advice ? `. ${advice}` : ''}`);
  }
}
