// Works out from a table's first lines how it is written, or says what is ambiguous about it.

import { invalidInput } from '../../errors.js';
import {
  DELIMITERS,
  commentIn,
  delimiterNamed,
  isBlank,
  splitCells,
  type Delimiter,
} from './cells.js';
import { isNumber, isValue, markNeededBy, type DecimalMark } from './numbers.js';

export interface Line {
  number: number;
  text: string;
}

export interface LayoutOptions {
  delimiter?: Delimiter;
  decimal?: DecimalMark;
  header?: boolean;
}

/** How the caller's users write an option, for messages. */
export type Spelling = (option: string, value: string) => string;

export interface Layout {
  delimiter: Delimiter;
  decimal: DecimalMark;
  /** The number of the first line of data. */
  start: number;
  /** The cells from `from` up to `width` are the columns. Any others must be empty. */
  from: number;
  width: number;
  names?: string[];
  /** NumPy writes its header as a comment, but a comment may also just have as many words. */
  namesInComment?: string[];
  /** Lines such as 1,5 are two columns, or one with a decimal comma. */
  mayBeOneColumn: boolean;
}

interface Row extends Line {
  cells: string[];
  numbers: number;
  /** Cells up to the last that is not empty. */
  width: number;
}

const UNIT =
  /^(?:[[(].*[\])]|-|%|°|[kmµ]?(?:m|s|g|N|Nm|V|A|W|Hz|Pa|rad|deg|rpm)(?:[/*·]\w+)?(?:\^?[23²³])?)?$/;

function rowsOf(lines: Line[], delimiter: Delimiter): Row[] {
  return lines.map((line) => {
    const cells = splitCells(line.text, delimiter);
    return {
      ...line,
      cells,
      numbers: cells.filter(isNumber).length,
      width: cells.findLastIndex(Boolean) + 1,
    };
  });
}

/** Of equally common values, the largest. */
function mostCommon(values: number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort(([a, countA], [b, countB]) => countB - countA || b - a)[0][0];
}

/** The one that leaves the least text that is not numbers, among those that split at all. */
function findDelimiter(lines: Line[]): Delimiter {
  const share = (delimiter: Delimiter): number => {
    const rows = rowsOf(lines, delimiter).filter(
      ({ cells, numbers }) => numbers && cells.length > 1,
    );
    const numeric = rows.flatMap(({ cells }) => cells.filter(isValue)).join('');
    return numeric.replace(/[\s,]/g, '').length;
  };
  const shares = DELIMITERS.map(share);
  const whole = lines.filter(({ text }) => isNumber(text.trim()));
  const best = DELIMITERS[shares.indexOf(Math.max(...shares))];
  // One column, of which a title or decimal commas may have split a part.
  const split = rowsOf(lines, best).filter(({ cells, numbers }) => numbers && cells.length > 1);
  const headsOneColumn =
    !isValue(lines[0].text.trim()) &&
    !/[,\s]/.test(lines[0].text.trim()) &&
    whole.length === lines.length - 1;
  return split.length * 2 <= whole.length || (headsOneColumn && best === 'comma') ? 'tab' : best;
}

function findDecimal(rows: Row[], delimiter: Delimiter, spell: Spelling): DecimalMark {
  const first: Partial<Record<DecimalMark | 'either', string>> = {};
  let isCommaInDoubt = false;
  for (const { number, cells } of rows) {
    for (const cell of cells) {
      const mark = markNeededBy(cell);
      if (mark) first[mark] ??= `${cell} on line ${number}`;
      if (mark === 'either' && (cell.includes(',') || delimiter === 'semicolon'))
        isCommaInDoubt = true;
    }
  }
  const mend = `say ${spell('decimal', 'point')} or ${spell('decimal', 'comma')}`;
  if (first.point && first.comma)
    throw invalidInput(
      `${first.point} has a decimal point, but ${first.comma} a decimal comma; mend one, or ${mend}`,
    );
  if (!first.point && !first.comma && isCommaInDoubt)
    throw invalidInput(`${first.either} may have decimals or thousands; ${mend}`);
  return first.comma ? 'comma' : 'point';
}

/** Aligned names may have single spaces in them. */
function namesIn(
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
function findStart(
  rows: Row[],
  delimiter: Delimiter,
  width: number,
): { header?: number; start: number } {
  const numbers = mostCommon(rows.filter((row) => row.numbers).map((row) => row.numbers));
  const firstSound = rows.findIndex((row) => row.numbers >= numbers && row.cells.length >= width);
  const above = rows.slice(0, Math.max(firstSound, 0));
  let header = above.findLastIndex((row) => namesIn(row, delimiter, width));
  if (header < 0) {
    // A title starts with text, and is narrower than the table or has no number in it.
    const isTitle = (row: Row): boolean =>
      !row.cells.some(isValue) ||
      (!isValue(row.cells[0]) && row.cells[0] !== '' && row.width !== width);
    const start = above.findIndex((row) => !isTitle(row));
    return { start: start < 0 ? above.length : start };
  }
  const followsHeader =
    header > 0 &&
    rows[header].number === rows[header - 1].number + 1 &&
    namesIn(rows[header - 1], delimiter, width);
  if (followsHeader && rows[header].cells.every((cell) => UNIT.test(cell)))
    return { header: header - 1, start: header + 1 };
  // Only between spaces does a title's text pass for cells. Elsewhere the lower row is bad data.
  if (followsHeader && delimiter !== 'space' && width > 1) header--;
  return { header, start: header + 1 };
}

/** pandas numbers the columns from 0 when they have no names. */
function mayBeNumberedHeader([first, ...rest]: Row[]): boolean {
  const isWhole = ({ cells }: Row): boolean => cells.every((cell) => /^-?\d*$/.test(cell));
  const isCounting = first.width > 2 && first.cells.every((cell, i) => cell === String(i));
  return isCounting && rest.length > 2 && !rest.some(isWhole);
}

export function findLayout(allLines: Line[], options: LayoutOptions, spell: Spelling): Layout {
  const stated = /^"?sep=(.)"?$/.exec(allLines[0]?.text ?? '')?.[1];
  const lines = allLines
    .slice(stated ? 1 : 0)
    .filter(({ text }) => !isBlank(text) && commentIn(text) === undefined);
  if (!lines.length) throw invalidInput('the table is empty');
  const delimiter = options.delimiter ?? delimiterNamed(stated ?? '') ?? findDelimiter(lines);
  const rows = rowsOf(lines, delimiter);
  const numeric = rows.filter((row) => row.numbers);
  if (!numeric.length) {
    const { number, text } = rows[rows.length - 1];
    throw invalidInput(
      `the table has no numbers; line ${number} is ${JSON.stringify(text.slice(0, 60))}`,
    );
  }

  // A header tells the width even where the last cells of most rows are empty.
  const cellCount = mostCommon(numeric.map(({ cells }) => cells.length));
  const width = Math.max(
    ...rows.filter(({ cells }) => cells.length === cellCount).map((row) => row.width),
  );
  const found = findStart(rows, delimiter, width);
  if (options.header && found.header === undefined) found.header = found.start++;
  if (options.header === false && found.header !== undefined)
    [found.start, found.header] = [found.header, undefined];
  const data = rows.slice(found.start);
  if (!data.length) throw invalidInput('the table has a header, but no rows');
  if (options.header === undefined && found.header === undefined && mayBeNumberedHeader(data)) {
    throw invalidInput(
      `line ${data[0].number} may be data, or number the columns; say ${spell('header', 'true')} or ${spell('header', 'false')}`,
    );
  }

  const head = found.header === undefined ? undefined : rows[found.header];
  const names = head && (namesIn(head, delimiter, width) ?? head.cells);
  // Empty columns on the left are a spreadsheet's margin. An unnamed one under a header is an index.
  const from = Math.max(
    0,
    names
      ? names.findIndex(Boolean)
      : Math.min(...data.map(({ cells }) => cells.findIndex(Boolean))),
  );
  const comment = commentIn(
    allLines.findLast(({ number, text }) => number < data[0].number && !isBlank(text))?.text ?? '',
  );
  const commented =
    comment === undefined ? [] : splitCells(comment, delimiter).slice(from, Math.max(width, from));
  return {
    delimiter,
    decimal: options.decimal ?? findDecimal(data, delimiter, spell),
    start: data[0].number,
    from,
    width,
    names: names?.slice(from, width),
    namesInComment: commented.length === width - from ? commented : undefined,
    mayBeOneColumn:
      !options.delimiter && !names && data.every(({ text }) => /^\s*-?\d+,\d+\s*$/.test(text)),
  };
}
