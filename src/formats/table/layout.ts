// Works out from a table's first lines how it is written, or says what is ambiguous about it.

import { counted, invalidInput } from '../../base/errors.js';
import {
  DELIMITERS,
  commentIn,
  delimiterNamed,
  holdsCells,
  isBlank,
  splitCells,
  type Delimiter,
} from './cells.js';
import {
  findStart,
  mayBeNumberedHeader,
  mayBeOtherHeader,
  namesIn,
  namesOverIndex,
} from './header.js';
import type { Spelling, TableOptions } from './reading.js';
import { mostCommon, rowsOf, type Line, type Row } from './sample.js';
import { isNumber, isValue, markNeededBy, type DecimalMark } from './numbers.js';

export interface TableLayout {
  delimiter: Delimiter;
  /** Undefined as long as only whole numbers have been seen. */
  decimal?: DecimalMark;
  /** The number of the first line of data. */
  start: number;
  /** The cells from `from` up to `width` are the columns. Any others must be empty. */
  from: number;
  width: number;
  names?: string[];
  /**
   * The cells of a comment directly above the data. NumPy writes its header that way, but an
   * ordinary comment may happen to have the right number of words too.
   */
  namesInComment?: string[];
  /** Whether every line looks like `1,5`, which may be two columns or one with a decimal comma. */
  mayBeOneColumn: boolean;
}

/**
 * Picks the delimiter that turns the most text into numbers. A table with a single column gets
 * `tab`, which leaves its lines whole.
 */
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
  // The table may have just one column, where only a title or decimal commas made lines split.
  const split = rowsOf(lines, best).filter(({ cells, numbers }) => numbers && cells.length > 1);
  const headsOneColumn =
    !isValue(lines[0].text.trim()) &&
    !/[,\s]/.test(lines[0].text.trim()) &&
    whole.length === lines.length - 1;
  return split.length * 2 <= whole.length || (headsOneColumn && best === 'comma') ? 'tab' : best;
}

/** Detects the decimal mark, or returns undefined if no cell has one. Throws if it is ambiguous. */
export function findDecimal(
  rows: Pick<Row, 'number' | 'cells'>[],
  delimiter: Delimiter,
  spell: Spelling,
): DecimalMark | undefined {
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
  const advice = `say ${spell('decimal', 'point')} or ${spell('decimal', 'comma')}`;
  if (first.point && first.comma)
    throw invalidInput(
      `${first.point} has a decimal point, but ${first.comma} a decimal comma; fix one, or ${advice}`,
    );
  if (!first.point && !first.comma && isCommaInDoubt)
    throw invalidInput(`${first.either} may have decimals or thousands; ${advice}`);
  if (first.comma) return 'comma';
  return first.point || first.either ? 'point' : undefined;
}

/** `rostopic echo -p` starts its header with the mark of a comment. */
function withRosHeader(lines: Line[]): Line[] {
  const mark = /^(\s*"?)%(?=time"?\s*[,;\t|]|time +field)/;
  // Where logs were joined, the later headers stay comments.
  const header = lines.find(({ text }) => mark.test(text) || /^\s*"?[+-]?\d/.test(text));
  return lines.map((line) =>
    line === header ? { ...line, text: line.text.replace(mark, '$1') } : line,
  );
}

/** Detects the layout from a table's first lines. Whatever `options` states is taken as given. */
export function findLayout(
  firstLines: Line[],
  options: TableOptions,
  spell: Spelling,
): TableLayout {
  const allLines = options.header === false ? firstLines : withRosHeader(firstLines);
  const stated = /^"?sep=(.)"?$/.exec(allLines[0]?.text ?? '')?.[1];
  const lines = allLines.slice(stated ? 1 : 0).filter(({ text }) => holdsCells(text));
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

  // The header counts too, so the width is right even if most rows have empty cells at the end.
  const cellCount = mostCommon(numeric.map(({ cells }) => cells.length));
  const width = Math.max(
    ...rows.filter(({ cells }) => cells.length === cellCount).map((row) => row.width),
  );
  const found = findStart(rows, delimiter, width);
  if (options.header === false && found.header !== undefined)
    [found.start, found.header] = [found.header, undefined];
  let data = rows.slice(found.start);
  if (!data.length) throw invalidInput('the table has a header, but no rows');

  const comment = commentIn(
    allLines.findLast(({ number, text }) => number < data[0].number && !isBlank(text))?.text ?? '',
  );
  const commented = comment === undefined ? [] : splitCells(comment, delimiter);
  const namesInComment =
    commented.length >= width && !commented.slice(width).some(Boolean) ? commented : undefined;
  let names =
    found.header === undefined ? undefined : namesIn(rows[found.header], delimiter, width);
  if (!names && options.header !== false) {
    const title = rows[found.start - 1] as Row | undefined;
    names =
      (title && namesOverIndex(title, data, width)) ??
      (options.header ? namesInComment : undefined);
    if (!names && title && (options.header || mayBeOtherHeader(title, data[0], delimiter))) {
      throw invalidInput(
        `line ${title.number} has ${counted(title.width, 'name')}, but the rows have ${width} cells; fix it, or if it is a title say ${spell('header', 'false')}`,
      );
    }
    if (!names && options.header) [names, data] = [data[0].cells, data.slice(1)];
    if (!data.length) throw invalidInput('the table has a header, but no rows');
    if (!names && mayBeNumberedHeader(data)) {
      throw invalidInput(
        `line ${data[0].number} may be data, or number the columns; say ${spell('header', 'true')} or ${spell('header', 'false')}`,
      );
    }
  }

  // Skip columns on the left that are empty (a spreadsheet's margin) or unnamed (a row index).
  const from = Math.max(
    0,
    names
      ? names.findIndex(Boolean)
      : Math.min(...data.map(({ cells }) => cells.findIndex(Boolean))),
  );
  return {
    delimiter,
    decimal: options.decimal ?? findDecimal(data, delimiter, spell),
    start: data[0].number,
    from,
    width,
    names: names?.slice(from, width),
    namesInComment: namesInComment?.slice(from, width),
    mayBeOneColumn:
      !options.delimiter && !names && data.every(({ text }) => /^\s*-?\d+,\d+\s*$/.test(text)),
  };
}
