// Reads only the start of a text table.

import { isBlank } from './cells.js';
import { FirstLines } from './first-lines.js';
import { findLayout } from './layout.js';
import { LineReader } from './lines.js';
import type { Preview, Reading } from './reading.js';
import { cellsOf, surveyOf } from './survey.js';

export async function previewText(
  chunks: AsyncIterable<Uint8Array>,
  { options, spell }: Reading,
  rowCount: number,
): Promise<Preview> {
  const first = new FirstLines();
  const reader = new LineReader(options.encoding, (line) => {
    if (!first.areEnough && !isBlank(line.text)) first.add(line);
  });
  for await (const chunk of chunks) {
    reader.push(chunk, false);
    if (first.areEnough) break;
  }
  if (!first.areEnough) reader.push(new Uint8Array(), true);
  const layout = findLayout(first.lines, options, spell);
  const rows = cellsOf(first.lines, layout);
  const mayStartLate = first.areEnough && Boolean(options.fill);
  return { survey: surveyOf(rows, layout, mayStartLate), rows: rows.slice(0, rowCount) };
}
