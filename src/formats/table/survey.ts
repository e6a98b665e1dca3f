// What the first rows of a text table show of its columns.

import { commentIn, splitCells } from './cells.js';
import type { TableLayout } from './layout.js';
import { isGap, isText, parseCell, type DecimalMark } from './numbers.js';
import type { Cell, Survey } from './reading.js';
import { Trends } from './rising.js';
import type { Line } from './sample.js';

/** A gap is NaN. */
export function cellOf(text: string, decimal: DecimalMark = 'point'): Cell {
  const value = parseCell(text, decimal);
  return Number.isNaN(value) && !isGap(text) ? text : value;
}

/** The cells of each line of data that has all columns. */
export function cellsOf(lines: Line[], { start, delimiter, from, width }: TableLayout): string[][] {
  return lines
    .filter(({ number, text }) => number >= start && commentIn(text) === undefined)
    .map(({ text }) => splitCells(text, delimiter).slice(from, width))
    .filter((cells) => cells.length === width - from);
}

/** @param mayStartLate Whether a column that is empty in these rows may be wanted for its later ones. */
export function surveyOf(rows: string[][], layout: TableLayout, mayStartLate: boolean): Survey {
  const { names, namesInComment, mayBeOneColumn, decimal = 'point' } = layout;
  const count = layout.width - layout.from;
  const trends = new Trends(count);
  const firstRows = rows.map((cells) => cells.map((cell) => cellOf(cell, decimal)));
  for (const cells of firstRows)
    trends.add(cells.map((cell) => (typeof cell === 'number' ? cell : NaN)));
  const lacksNumbers = (index: number): boolean => {
    const filled = rows.map((cells) => cells[index]).filter((cell) => !isGap(cell));
    return filled.length ? filled.every(isText) : rows.length > 0 && !mayStartLate;
  };
  const all = [...Array(count).keys()];
  return {
    count,
    names,
    namesInComment,
    isCommentLikeHeader:
      count > 1 && namesInComment?.every((name) => isText(name) && /[^:.,]$/.test(name)),
    withoutNumbers: all.filter(lacksNumbers),
    endsEmpty: lacksNumbers(count - 1) && rows.every((cells) => isGap(cells[count - 1])),
    rising: all.filter((index) => trends.onlyRises(index, names?.[index])),
    firstRows,
    mayBeOneColumn,
  };
}
