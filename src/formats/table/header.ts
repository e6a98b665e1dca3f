// Finds a table's header, and distinguishes it from title lines and data.

import type { Delimiter } from './cells.js';
import { isValue } from './numbers.js';
import { mostCommon, type Row } from './sample.js';

const UNIT =
  /^(?:[[(].*[\])]|-|%|°|[kmµ]?(?:m|s|g|N|Nm|V|A|W|Hz|Pa|rad|deg|rpm)(?:[/*·]\w+)?(?:\^?[23²³])?)?$/;

/**
 * The column names in a row, or undefined if it cannot be the header. In a table aligned with
 * spaces a name may contain single spaces, so the row is split at wider gaps if it has too many
 * cells.
 */
export function namesIn(
  { text, cells, width }: Row,
  delimiter: Delimiter,
  columns: number,
): string[] | undefined {
  const names =
    delimiter === 'space' && width > columns ? text.trim().split(/\s{2,}/) : cells.slice(0, width);
  const isFull = names.length === columns && names.filter(Boolean).length >= Math.min(2, columns);
  return isFull && !names.some(isValue) ? names : undefined;
}

/** The index of the header among the rows, if there is one, and that of the first row of data. */
export function findStart(
  rows: Row[],
  delimiter: Delimiter,
  width: number,
): { header?: number; start: number } {
  const numbers = mostCommon(rows.filter((row) => row.numbers).map((row) => row.numbers));
  const firstFullRow = rows.findIndex((row) => row.numbers >= numbers && row.cells.length >= width);
  const above = rows.slice(0, Math.max(firstFullRow, 0));
  let header = above.findLastIndex((row) => namesIn(row, delimiter, width));
  if (header < 0) {
    const startsWithText = firstFullRow >= 0 && !isValue(rows[firstFullRow].cells[0]);
    // A title starts with text, and is narrower than the table or has no number in it.
    const isTitle = (row: Row): boolean =>
      !row.cells.some(isValue) ||
      (!isValue(row.cells[0]) &&
        row.cells[0] !== '' &&
        (startsWithText ? row.cells.length : row.width) !== width);
    const start = above.findIndex((row) => !isTitle(row));
    return { start: start < 0 ? above.length : start };
  }
  const followsHeader =
    header > 0 &&
    rows[header].number === rows[header - 1].number + 1 &&
    namesIn(rows[header - 1], delimiter, width);
  // A row of units may come between the header and the data.
  if (followsHeader && rows[header].cells.every((cell) => UNIT.test(cell)))
    return { header: header - 1, start: header + 1 };
  // Two adjacent rows look like headers. With spaces as the delimiter, the upper one is probably a
  // title that split into words. Otherwise it is the header, and the lower one is a bad data row.
  if (followsHeader && delimiter !== 'space' && width > 1) header--;
  return { header, start: header + 1 };
}

/**
 * Recognises a header above a first column of row names: R's, which has no cell for that column, and
 * pandas' for a single column. Returns the names with an empty one for it, or undefined for any other row.
 */
export function namesOverIndex(above: Row, data: Row[], width: number): string[] | undefined {
  const isOverOne = width === 2 && above.width === 2 && !above.cells[0];
  if (isOverOne && data.every(({ cells }) => /^\d+$/.test(cells[0]))) return above.cells;
  const isIndex = data.every(
    ({ cells, text }, i) => text.startsWith('"') || cells[0] === String(i + 1),
  );
  const isQuoted = above.text.startsWith('"');
  return isIndex && isQuoted && above.width === width - 1 && !above.numbers
    ? ['', ...above.cells]
    : undefined;
}

/** Whether the row directly above the data looks like a header with the wrong number of cells. */
export function mayBeOtherHeader(above: Row, first: Row, delimiter: Delimiter): boolean {
  return (
    delimiter !== 'space' &&
    above.number === first.number - 1 &&
    !above.numbers &&
    above.cells.filter(Boolean).length > 1
  );
}

/** Whether the first row may be the header 0, 1, 2, … that pandas writes for unnamed columns. */
export function mayBeNumberedHeader([first, ...rest]: Row[]): boolean {
  const isWhole = ({ cells }: Row): boolean => cells.every((cell) => /^-?\d*$/.test(cell));
  const isCounting = first.width > 2 && first.cells.every((cell, i) => cell === String(i));
  return isCounting && rest.length > 2 && !rest.some(isWhole);
}
