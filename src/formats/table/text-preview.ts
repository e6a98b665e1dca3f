// Reads only the start of a text table.

import { isBlank } from './cells.js';
import { FirstLines } from './first-lines.js';
import { LineReader } from './lines.js';
import type { Preview, Reading } from './reading.js';
import { examineStart } from './start.js';

export async function previewText(
  chunks: AsyncIterable<Uint8Array>,
  reading: Reading,
  rowCount: number,
): Promise<Preview> {
  const { options } = reading;
  const first = new FirstLines();
  const reader = new LineReader(options.encoding, (line) => {
    if (!first.areEnough && !isBlank(line.text)) first.add(line);
  });
  for await (const chunk of chunks) {
    reader.push(chunk, false);
    if (first.areEnough) break;
  }
  if (!first.areEnough) reader.push(new Uint8Array(), true);
  const mayStartLate = first.areEnough && Boolean(options.fill);
  const { survey, rows } = examineStart(first.lines, reading, mayStartLate);
  return { survey, rows: rows.slice(0, rowCount) };
}
