// Works out from a text table's first lines how to read all of it.

import { holdsCells } from './cells.js';
import { findLayout, type TableLayout } from './layout.js';
import type { Reading, Survey } from './reading.js';
import type { Line } from './sample.js';
import { cellsOf, surveyOf } from './survey.js';
import { VectorColumns } from './vector-columns.js';
import { maskVectors } from './vectors.js';

export interface TableStart {
  layout: TableLayout;
  /** The cells of the rows among those lines. */
  rows: string[][];
  survey: Survey;
  /** Rewrites any line of data to fit the layout. */
  expand: (line: Line) => Line;
}

/** @param mayStartLate As for `surveyOf`. */
export function examineStart(
  lines: Line[],
  { options, spell }: Reading,
  mayStartLate: boolean,
): TableStart {
  const masks = lines.map((line) => (holdsCells(line.text) ? maskVectors(line.text) : undefined));
  // A header's unit such as [1] looks like a vector, so one line with vectors counts only if it is the last.
  const count = masks.filter((mask) => mask?.vectors.length).length;
  if (count < 2 && !masks.findLast(Boolean)?.vectors.length) {
    const layout = findLayout(lines, options, spell);
    const rows = cellsOf(lines, layout);
    return { layout, rows, survey: surveyOf(rows, layout, mayStartLate), expand: (line) => line };
  }
  const masked = lines.map((line, i) => ({ ...line, text: masks[i]?.text ?? line.text }));
  const columns = new VectorColumns(findLayout(masked, options, spell), lines);
  const { layout, groups } = columns;
  const expand = (line: Line): Line => columns.expand(line);
  const rows = cellsOf(lines.map(expand), layout);
  return { layout, rows, survey: { ...surveyOf(rows, layout, mayStartLate), groups }, expand };
}
