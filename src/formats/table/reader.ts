// Reads a text table chunk by chunk, in whatever dialect a spreadsheet or script saved it.

import { commentIn, isBlank } from './cells.js';
import { chooseColumns } from './columns.js';
import { findLayout } from './layout.js';
import { LineReader } from './lines.js';
import type { Piece, Reading } from './reading.js';
import { RowParser } from './row-parser.js';
import type { Line } from './sample.js';
import { cellsOf, surveyOf } from './survey.js';

/** The layout is detected from this much at the start of the table. */
const SAMPLE_LINES = 300;
const SAMPLE_CHARACTERS = 1 << 20;
const MAX_BLANKS = 100_000;

export class TableReader {
  private readonly lines: LineReader;
  private readonly sample: Line[] = [];
  /** The blank lines among them, as far as they may be rows. */
  private readonly blanks: Line[] = [];
  private sampleCharacters = 0;
  private parser?: RowParser;

  constructor(private readonly reading: Reading) {
    this.lines = new LineReader(reading.options.encoding, (line) => this.take(line));
  }

  /** Takes the next bytes, and returns the rows that they complete, once the layout is known. */
  push(bytes: Uint8Array): Piece | undefined {
    this.lines.push(bytes, false);
    return this.parser?.rows.take();
  }

  end(): Piece {
    this.lines.push(new Uint8Array(), true);
    return (this.parser ?? this.detectLayout(true)).rows.takeLast();
  }

  private take(line: Line): void {
    if (this.parser) return this.parser.parse(line);
    if (isBlank(line.text)) {
      if (this.reading.expected.only && this.blanks.push(line) > MAX_BLANKS)
        this.detectLayout(false);
      return;
    }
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
      this.detectLayout(false);
  }

  /** Detects the layout from the sample, and then parses the sampled lines. */
  private detectLayout(isWhole: boolean): RowParser {
    const { reading } = this;
    const { options, spell } = reading;
    const lines = this.sample.splice(0);
    const layout = findLayout(lines, options, spell);
    const rows = cellsOf(lines, layout);
    const mayStartLate = !isWhole && Boolean(options.fill ?? options.skipBadRows);
    const { columns, withoutNumbers } = chooseColumns(
      surveyOf(rows, layout, mayStartLate),
      reading,
    );
    if (this.lines.isEncodingGuessed && /[^ -~]/.test(layout.names?.join() ?? '')) {
      reading.warn(
        `the header is not UTF-8, and was read as Windows-1252; name another code page as in ${spell('encoding', 'windows-1251')}`,
      );
    }
    const parser = (this.parser = new RowParser(layout, columns, withoutNumbers, rows, reading));
    const above = lines.findLast(({ number }) => number < layout.start)?.number ?? 0;
    const all = [...lines, ...this.blanks.splice(0)].sort((a, b) => a.number - b.number);
    for (const line of all) if (line.number > above) parser.parse(line);
    return parser;
  }
}
