// Turns the chunks of a text file into numbered lines. A quoted cell may hold line breaks.

import { joinBytes } from '../../base/bytes.js';
import { invalidInput, shown } from '../../base/errors.js';
import { encodingOf } from '../text.js';
import { holdsCells } from './cells.js';
import type { Line } from './sample.js';

/** The encoding is detected from this much at the start. */
const SAMPLE_BYTES = 64 << 10;
const LONGEST_LINE = 1 << 20;
/** A quoted cell may span this many lines. If it is still open then, its quote is taken as stray. */
const MAX_LINES_IN_CELL = 8;
/** NumPy breaks a vector of up to 1,000 numbers into lines of four or more. */
const MAX_LINES_IN_VECTOR = 256;
/** A spreadsheet may save all its 2²⁰ rows, however few are used. More empty lines than that only take time. */
const MAX_EMPTY_LINES = 1_100_000;
const EMPTY_LINES_PER_ROW = 10;

export class LineReader {
  private firstBytes: Uint8Array = new Uint8Array();
  private decoder?: TextDecoder;
  private unfinished = '';
  private lineCount = 0;
  private emptyLinesLeft = MAX_EMPTY_LINES;

  constructor(
    private readonly givenEncoding: string | undefined,
    private readonly take: (line: Line) => void,
  ) {}

  /** Whether the text is not Unicode, and nobody has said what it is instead. */
  get isEncodingGuessed(): boolean {
    return this.decoder?.encoding === 'windows-1252' && !this.givenEncoding;
  }

  push(bytes: Uint8Array, isLast: boolean): void {
    if (!this.decoder) {
      bytes = this.firstBytes = joinBytes([this.firstBytes, bytes]);
      if (bytes.length < SAMPLE_BYTES && !isLast) return;
      this.decoder = this.decoderFor(bytes);
    }
    // A CR at the end may be half of a CRLF.
    const text =
      this.unfinished +
      this.decoder.decode(bytes, { stream: true }) +
      (isLast ? this.decoder.decode() : '');
    const lines = text.split(isLast ? /\r{0,2}\n|\r/ : /\r{0,2}\n|\r(?!\r?$)/);
    this.unfinished = isLast ? '' : (lines.pop() as string);
    if (this.unfinished.length > LONGEST_LINE)
      throw invalidInput(
        `line ${this.lineCount + lines.length + 1} is longer than ${LONGEST_LINE} characters`,
      );
    this.takeLines(lines, isLast);
  }

  private decoderFor(start: Uint8Array): TextDecoder {
    const seen = encodingOf(start);
    const encoding = seen.startsWith('UTF-16') ? seen : (this.givenEncoding ?? seen);
    try {
      return new TextDecoder(encoding);
    } catch {
      throw invalidInput(
        `the encoding is ${shown(encoding)}, which is unknown; try one like windows-1251`,
      );
    }
  }

  private countEmptyLines(text: string): void {
    // Nearly every row starts with a number, which is quicker to see.
    this.emptyLinesLeft += /^-?\d/.test(text) || holdsCells(text) ? EMPTY_LINES_PER_ROW : -1;
    if (this.emptyLinesLeft >= 0) return;
    throw invalidInput(
      `nearly all of the first ${this.lineCount + 1} lines are blank or comments, so this is no table; remove them if it is`,
    );
  }

  private takeLines(lines: string[], isLast: boolean): void {
    for (let i = 0; i < lines.length; i++) {
      const span = lines[i].includes('"') ? spanOfQuotes(lines, i) : 1;
      if (span === undefined && !isLast && lines.length - i < mostLines(lines[i])) {
        this.unfinished = [...lines.slice(i), this.unfinished].join('\n');
        return;
      }
      const text = span && span > 1 ? lines.slice(i, i + span).join(' ') : lines[i];
      this.countEmptyLines(text);
      this.take({ number: this.lineCount + 1, text });
      this.lineCount += span ?? 1;
      i += (span ?? 1) - 1;
    }
  }
}

function mostLines(firstLine: string): number {
  return /"(?:\w+\()?\[[^"]*$/.test(firstLine) ? MAX_LINES_IN_VECTOR : MAX_LINES_IN_CELL;
}

/**
 * How many lines the row at `start` spans, or undefined if a quoted cell is not closed within the
 * lines available or the limit. Only a quote at the start of a cell opens a quoted cell.
 */
function spanOfQuotes(lines: string[], start: number): number | undefined {
  const first = lines[start];
  const isOdd = (text: string): boolean => text.split('"').length % 2 === 0;
  if (!/(?:^|[,;\t|])"(?:[^"]|"")*$/.test(first) || !isOdd(first)) return 1;
  const end = Math.min(start + mostLines(first), lines.length);
  // Each line with an odd number of quotes closes the cell. One that closes it and opens another has an even number.
  for (let at = start + 1; at < end; at++) if (isOdd(lines[at])) return at - start + 1;
  return undefined;
}
