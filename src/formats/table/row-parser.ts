// Reads the lines of a text table whose layout and columns are known.

import { counted, invalidInput, shown } from '../../base/errors.js';
import { commentIn, isBlank, splitCells } from './cells.js';
import { findDecimal, type TableLayout } from './layout.js';
import { isGap, isNumber, parseCell } from './numbers.js';
import { labelOf, selectorOf } from './reading.js';
import type { Cell, Column, Columns, Reading } from './reading.js';
import { RowCollector } from './row-collector.js';
import type { Line } from './sample.js';
import { cellOf } from './survey.js';

/** What a spreadsheet's last row may have in place of a time or a row number. */
const SUMMARY =
  /^(?:(?:grand |sub)?totale?|sum(?:me|ma|a)?|somme|gesamt|mean|average|avg|mittelwert|moyenne):?$/i;

/** Octave's text format puts one matrix below another, which would pass for more rows. */
function checkComment(line: number, text: string): void {
  if (!/^# columns: \d+$/.test(text)) return;
  throw invalidInput(
    `line ${line} starts another matrix in Octave's text format; load the file in Octave, and save it again with '-v7'`,
  );
}

export class RowParser {
  readonly rows: RowCollector;
  private readonly chosen: Column[];
  /**
   * Whether a summary row such as "Total" could be learned unnoticed, because its label would be in a first
   * column of times or numbers that is not chosen.
   */
  private readonly mayHideSummary: boolean;
  private hasRows = false;
  /** Blank lines since the last row, in a file that is paired with another. */
  private emptyRows = 0;
  private firstEmptyLine = 0;

  /**
   * @param leftOut The columns that had no numbers in the sample.
   * @param sample The cells of the first rows, which decide the advice about a bad cell.
   */
  constructor(
    private readonly layout: TableLayout,
    columns: Columns,
    private leftOut: Column[],
    private readonly sample: string[][],
    private readonly reading: Reading,
  ) {
    this.chosen = [...columns.inputs, ...columns.outputs];
    this.mayHideSummary =
      reading.expected.needsOutputs === true &&
      this.chosen.every(({ index }) => index > 0) &&
      2 * sample.filter(([first]) => /\d/.test(first)).length > sample.length;
    this.rows = new RowCollector(columns, reading);
  }

  parse({ number, text }: Line): void {
    const { delimiter, from, width } = this.layout;
    if (isBlank(text)) {
      // pandas writes a row of NaN as a blank line. Skipping it would pair all later rows with the wrong ones.
      const isRow =
        this.reading.expected.only &&
        (/[,;|"\t]/.test(text) || (width - from === 1 && this.hasRows));
      if (isRow && !this.emptyRows++) this.firstEmptyLine = number;
      return;
    }
    if (commentIn(text) !== undefined) return checkComment(number, text);
    // Blank lines become rows only once data follows, since those at a file's end are a spreadsheet's
    // leftovers.
    for (; this.emptyRows; this.emptyRows--)
      this.parseCells(this.firstEmptyLine++, Array<string>(width).fill(''));
    this.hasRows = true;
    this.parseCells(number, splitCells(text, delimiter));
  }

  private parseCells(number: number, cells: string[]): void {
    const { layout, rows, reading } = this;
    const { delimiter, from, width } = layout;
    if (cells.length < width || cells.findLastIndex(Boolean) >= width) {
      return rows.reject(() => ({
        problem: `line ${number}, column ${Math.min(cells.length, width) + 1}: the row has ${counted(cells.length, 'cell')}, and the table ${width}`,
      }));
    }
    if (this.mayHideSummary && SUMMARY.test(cells[from]))
      return rows.reject(() => ({
        problem: `line ${number} starts with ${shown(cells[from])}, so it is no sample`,
      }));
    // The decimal mark may still be unknown, since a machine at rest can log only whole numbers.
    if (!layout.decimal && cells.some((cell) => /[.,]/.test(cell))) {
      const row = { number, cells: this.chosen.map(({ index }) => cells[from + index]) };
      layout.decimal = findDecimal([row], delimiter, reading.spell);
    }
    if (this.leftOut.length) this.watchLeftOut(number, cells);
    for (const column of this.chosen) {
      const cell = cells[from + column.index];
      const value = parseCell(cell, layout.decimal ?? 'point');
      if (Math.abs(value) <= reading.largestValue || (reading.options.fill && isGap(cell))) {
        rows.add(value);
        continue;
      }
      return rows.reject(() => {
        const name = column.name && !column.isNameUnsure ? ` (${column.name.slice(0, 64)})` : '';
        const fault = Number.isNaN(value)
          ? `${cell ? shown(cell) : 'empty'}; it must be a number`
          : `${cell.slice(0, 64)}, which is too large; it must be within ±${reading.largestValue}`;
        return {
          problem: `line ${number}, column ${from + column.index + 1}${name} is ${fault}`,
          advice: this.adviceAbout(column, cell),
        };
      });
    }
    const cellAt = (index: number): Cell => cellOf(cells[from + index] ?? '', layout.decimal);
    // A number keeps its digits, which a time in nanoseconds needs, unless its decimal comma must go.
    rows.endRow(cellAt, (index) => {
      const text = cells[from + index] ?? '';
      return layout.decimal === 'comma' && text.includes(',') ? String(cellAt(index)) : text;
    });
  }

  private watchLeftOut(line: number, cells: string[]): void {
    const column = this.leftOut.find(({ index }) => isNumber(cells[this.layout.from + index]));
    if (!column) return;
    this.leftOut = this.leftOut.filter((other) => other !== column);
    this.reading.warn(
      `${labelOf(column)} was left out for its first rows, but has a number on line ${line}; to take it, name it among the inputs`,
    );
  }

  /** Advice for a fault that most rows have, so that skipping bad rows would not help. */
  private adviceAbout(column: Column, cell: string): string | undefined {
    const { sample, layout, reading } = this;
    const { spell } = reading;
    const hasGap = (cells: string[]): boolean =>
      this.chosen.some(({ index }) => isGap(cells[index]));
    const hasNumbers = sample.some(
      (cells) => !Number.isNaN(parseCell(cells[column.index], layout.decimal ?? 'point')),
    );
    const ignore = spell('ignore', selectorOf(column));
    if (!hasNumbers && !isGap(cell) && sample.length > 1)
      return `That column has no numbers: choose another, or leave it out with ${ignore}`;
    if (!isGap(cell) || 2 * sample.filter(hasGap).length <= sample.length) return undefined;
    const fill = `Most rows have a gap: give each the last value above it with ${spell('fill', 'previous')}`;
    return hasNumbers
      ? fill
      : `That column starts empty: leave it out with ${ignore}, or if its values come later, say ${spell('fill', 'previous')}`;
  }
}
