// Reads a text table chunk by chunk, in whatever dialect a spreadsheet or script saved it.

import { isBlank } from './cells.js';
import { chooseColumns } from './columns.js';
import { FirstLines } from './first-lines.js';
import { LineReader } from './lines.js';
import type { Piece, Reading } from './reading.js';
import { RowParser } from './row-parser.js';
import type { Line } from './sample.js';
import { examineStart, type TableStart } from './start.js';

const MAX_BLANKS = 100_000;

export class TableReader {
  private readonly lines: LineReader;
  private readonly sample = new FirstLines();
  /** The blank lines among the first lines. In a file that is paired with another, they may be rows. */
  private readonly blanks: Line[] = [];
  private parser?: RowParser;
  private expand: TableStart['expand'] = (line) => line;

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
    if (this.parser) return this.parser.parse(this.expand(line));
    if (isBlank(line.text)) {
      if (this.reading.expected.only && this.blanks.push(line) > MAX_BLANKS)
        this.detectLayout(false);
      return;
    }
    this.sample.add(line);
    if (this.sample.areEnough) this.detectLayout(false);
  }

  /** Detects the layout from the sample, and then parses the sampled lines. */
  private detectLayout(isWhole: boolean): RowParser {
    const { reading } = this;
    const { options, spell } = reading;
    const lines = this.sample.lines.splice(0);
    const mayStartLate = !isWhole && Boolean(options.fill ?? options.skipBadRows);
    const { layout, rows, survey, expand } = examineStart(lines, reading, mayStartLate);
    const { columns, withoutNumbers } = chooseColumns(survey, reading);
    this.expand = expand;
    if (this.lines.isEncodingGuessed && /[^ -~]/.test(layout.names?.join() ?? '')) {
      reading.warn(
        `the header is not UTF-8, and was read as Windows-1252; name another code page as in ${spell('encoding', 'windows-1251')}`,
      );
    }
    const parser = (this.parser = new RowParser(layout, columns, withoutNumbers, rows, reading));
    const above = lines.findLast(({ number }) => number < layout.start)?.number ?? 0;
    const all = [...lines, ...this.blanks.splice(0)].sort((a, b) => a.number - b.number);
    for (const line of all) if (line.number > above) parser.parse(expand(line));
    return parser;
  }
}
