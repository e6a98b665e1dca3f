// The demo's table in the terminal.

import type { Round } from './rounds.js';

const WIDTHS = [6, 10, 8, 8];
/** A bar has this many marks for each factor of ten above the least error. */
const MARKS_PER_DECADE = 8;
const LEAST_MRAD = 0.2;

function row(cells: string[], rest: string): string {
  return `${[cells.map((cell, i) => cell.padStart(WIDTHS[i])).join(''), rest].join('  ').trimEnd()}\n`;
}

export const HEADING =
  'Tracking error in mrad, with no feed-forward, with a least-squares line, and with LWPR:\n' +
  row(['second', 'PD alone', 'line', 'LWPR'], '');

export function reportRow(now: Round, before?: Round): string {
  const marks = Math.ceil(MARKS_PER_DECADE * Math.log10(now.mrad / LEAST_MRAD));
  const caption = now.payload ? `${now.phase} of ${now.payload} kg` : now.phase;
  return row(
    [String(now.seconds), ...[now.pdMrad, now.lineMrad, now.mrad].map((one) => one.toFixed(1))],
    '#'.repeat(Math.max(1, marks || 0)) + (now.phase === before?.phase ? '' : `  <- ${caption}`),
  );
}
