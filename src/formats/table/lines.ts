// Turns the chunks of a text file into numbered lines. A quoted cell may hold line breaks.

import { joinBytes } from '../../bytes.js';
import { invalidInput, shown } from '../../errors.js';
import { encodingOf } from '../text.js';
import type { Line } from './sample.js';

/** The encoding is detected from this much at the start. */
const SAMPLE_BYTES = 64 << 10;
const LONGEST_LINE = 1 << 20;
/** A quoted cell may span this many lines. If it is still open then, its quote is taken as stray. */
const MAX_LINES_IN_CELL = 8;

export class LineReader {
  private firstBytes: Uint8Array = new Uint8Array();
  private decoder?: TextDecoder;
  private unfinished = '';
  private lineCount = 0;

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
  }

  private decoderFor(start: Uint8Array, isWhole: boolean): TextDecoder {
    const seen = encodingOf(start, isWhole);
    const encoding = seen.startsWith('utf-16') ? seen : (this.givenEncoding ?? seen);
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
