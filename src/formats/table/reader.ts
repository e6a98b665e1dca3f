// Reads a table of numbers chunk by chunk, in whatever dialect a spreadsheet or script saved it.

import { joinBytes } from '../../bytes.js';
import { counted, invalidInput, shown, type LwprError } from '../../errors.js';
import { encodingOf } from '../text.js';
import { commentIn, isBlank, splitCells } from './cells.js';
import { chooseColumns, type ColumnOptions, type Columns, type Expectation } from './columns.js';
import {
  findDecimal,
  findLayout,
  type TableLayout,
  type LayoutOptions,
  type Spelling,
} from './layout.js';
import type { Line } from './sample.js';
import { parseNumber } from './numbers.js';

export interface TableOptions extends LayoutOptions, ColumnOptions {
  /** The text encoding. It is detected if not given, and ignored if the text is UTF-16. */
  encoding?: string;
  skipBadRows?: boolean;
}

/**
 * The encoding and the layout are detected from a sample of this size at the start of the table.
 */
const SAMPLE_BYTES = 64 << 10;
const SAMPLE_LINES = 300;
const SAMPLE_CHARACTERS = 1 << 20;
const LONGEST_LINE = 1 << 20;
/**
 * A quoted cell may span this many lines. If it is still open then, its quote is taken as stray.
 */
const MAX_LINES_IN_CELL = 8;

export class TableReader {
  private firstBytes: Uint8Array[] = [];
  private decoder?: TextDecoder;
  private unfinished = '';
  private lineCount = 0;
  private sample: Line[] = [];
  private sampleCharacters = 0;
  private layout?: TableLayout;
  /** The indices of the cells to read from each line: the inputs, and then the outputs. */
  private chosen: number[] = [];
  private values: number[] = [];
  /** Undefined until enough lines have arrived to detect the layout. */
  columns?: Columns;
  rows = 0;
  badRows = 0;

  constructor(
    private readonly expected: Expectation,
    private readonly options: TableOptions,
    private readonly spell: Spelling,
    private readonly largestValue: number,
  ) {}

  get encoding(): string | undefined {
    return this.decoder?.encoding;
  }

  /** Takes the next bytes, and returns the rows that they complete: inputs, then outputs. */
  push(bytes: Uint8Array, isLast = false): Float64Array {
    if (!this.decoder) {
      this.firstBytes = [(bytes = joinBytes([...this.firstBytes, bytes]))];
      if (bytes.length < SAMPLE_BYTES && !isLast) return new Float64Array();
      this.decoder = this.decoderFor(bytes, isLast);
    }
    // A CR at the end may be half of a CRLF.
    const text = this.unfinished + this.decoder.decode(bytes, { stream: !isLast });
    const lines = text.split(isLast ? /\r{0,2}\n|\r/ : /\r{0,2}\n|\r(?!\r?$)/);
    this.unfinished = isLast ? '' : (lines.pop() as string);
    if (this.unfinished.length > LONGEST_LINE)
      throw invalidInput(
        `line ${this.lineCount + lines.length + 1} is longer than ${LONGEST_LINE} characters`,
      );
    this.takeLines(lines, isLast);

    if (isLast && !this.layout) this.detectLayout();
    if (isLast && !this.rows)
      throw invalidInput(`the table has no usable row, and ${this.badRows} bad ones`);
    return Float64Array.from(this.values.splice(0));
  }

  private decoderFor(start: Uint8Array, isWhole: boolean): TextDecoder {
    const signature = String.fromCharCode(...start.subarray(0, 4));
    if (
      signature === 'PK\x03\x04' ||
      signature === '\xd0\xcf\x11\xe0' ||
      signature.startsWith('\x1f\x8b')
    ) {
      throw invalidInput('this is a workbook or a compressed file; save or unpack it as CSV');
    }
    const seen = encodingOf(start, isWhole);
    const encoding = seen.startsWith('utf-16') ? seen : (this.options.encoding ?? seen);
    try {
      return new TextDecoder(encoding);
    } catch {
      throw invalidInput(
        `the encoding is ${shown(encoding)}, which is unknown; try one like windows-1251`,
      );
    }
  }

  private takeLines(lines: string[], isLast: boolean): void {
    for (let i = 0; i < lines.length; i++) {
      const span = lines[i].includes('"') ? spanOfQuotes(lines, i) : 1;
      if (span === undefined && !isLast && lines.length - i < MAX_LINES_IN_CELL) {
        this.unfinished = [...lines.slice(i), this.unfinished].join('\n');
        return;
      }
      const text = span && span > 1 ? lines.slice(i, i + span).join(' ') : lines[i];
      this.take({ number: this.lineCount + 1, text });
      this.lineCount += span ?? 1;
      i += (span ?? 1) - 1;
    }
  }

  private take(line: Line): void {
    if (this.layout) return this.parse(line, this.layout);
    if (isBlank(line.text)) return;
    // Keep only the last of consecutive comments, since only that one can be a header.
    if (
      commentIn(line.text) !== undefined &&
      commentIn(this.sample.at(-1)?.text ?? '') !== undefined
    )
      this.sample.pop();
    this.sampleCharacters += line.text.length;
    if (
      this.sample.push(line) >= SAMPLE_LINES ||
      (this.sampleCharacters > SAMPLE_CHARACTERS && this.sample.length > 8)
    )
      this.detectLayout();
  }

  /** Detects the layout from the sample, and then parses the sampled lines. */
  private detectLayout(): void {
    const layout = (this.layout = findLayout(this.sample, this.options, this.spell));
    this.columns = chooseColumns(layout, this.options, this.expected, this.spell);
    this.chosen = [...this.columns.inputs, ...this.columns.outputs].map(
      (column) => layout.from + column,
    );
    for (const line of this.sample.splice(0))
      if (line.number >= layout.start) this.parse(line, layout);
  }

  private parse({ number, text }: Line, layout: TableLayout): void {
    const { delimiter, from, width } = layout;
    if (isBlank(text) || commentIn(text) !== undefined) return;
    const cells = splitCells(text, delimiter);
    if (cells.length < width || cells.findLastIndex(Boolean) >= width) {
      const column = Math.min(cells.length, width) + 1;
      return this.reject(
        () =>
          `line ${number}, column ${column}: the row has ${counted(cells.length, 'cell')}, and the table ${width}`,
      );
    }
    // The decimal mark may still be unknown, since a machine at rest can log only whole numbers.
    if (!layout.decimal && cells.some((cell) => /[.,]/.test(cell))) {
      layout.decimal = findDecimal(
        [{ number, cells: this.chosen.map((index) => cells[index]) }],
        delimiter,
        this.spell,
      );
    }
    const length = this.values.length;
    for (const index of this.chosen) {
      const value = parseNumber(cells[index], layout.decimal ?? 'point');
      if (Math.abs(value) <= this.largestValue) {
        this.values.push(value);
        continue;
      }
      this.values.length = length;
      return this.reject(() => {
        const name = this.columns?.names?.[index - from];
        const need = Number.isNaN(value) ? 'a number' : `within ±${this.largestValue}`;
        return `line ${number}, column ${index + 1}${name ? ` (${name.slice(0, 64)})` : ''} is ${cells[index] ? shown(cells[index]) : 'empty'}; it must be ${need}`;
      });
    }
    this.rows++;
  }

  private reject(problem: () => string): void {
    if (!this.options.skipBadRows) throw this.badRow(problem());
    this.badRows++;
  }

  private badRow(problem: string): LwprError {
    return invalidInput(
      `${problem}. Fix it, or skip such rows with ${this.spell('skipBadRows', 'true')}`,
    );
  }
}

/**
 * How many lines the row at `start` spans, or undefined if a quoted cell is not closed within the
 * lines available or the limit. Only a quote at the start of a cell opens a quoted cell.
 */
function spanOfQuotes(lines: string[], start: number): number | undefined {
  let text = lines[start];
  for (
    let span = 1;
    /(?:^|[,;\t|])"(?:[^"]|"")*$/.test(text) && text.split('"').length % 2 === 0;
    span++
  ) {
    if (span === MAX_LINES_IN_CELL || start + span === lines.length) return undefined;
    text += lines[start + span];
    if (text.split('"').length % 2) return span + 1;
  }
  return 1;
}

/** Reads a table that is entirely in memory. `afterPiece` is called after each MiB. */
export function readTable(
  reader: TableReader,
  bytes: Uint8Array,
  afterPiece?: () => void,
): Float64Array {
  const pieces: Uint8Array[] = [];
  for (let start = 0, size = 1 << 20; start === 0 || start < bytes.length; start += size) {
    pieces.push(
      new Uint8Array(
        reader.push(bytes.subarray(start, start + size), start + size >= bytes.length).buffer,
      ),
    );
    afterPiece?.();
  }
  return new Float64Array(joinBytes(pieces).buffer);
}
