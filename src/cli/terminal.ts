// Results go to standard output, and all else to standard error.

import { once } from 'node:events';
import { InvalidArgumentError } from 'commander';
import { printable, printableJson } from '../base/printable.js';
import type { Kind } from '../service/values.js';

export class UsageError extends Error {}

export function say(line: string): void {
  console.error(printable(line));
}

export async function write(data: string | Uint8Array): Promise<void> {
  if (!process.stdout.write(data)) await once(process.stdout, 'drain');
}

export function printJson(value: object): Promise<void> {
  return write(`${printableJson(JSON.stringify(value))}\n`);
}

export function printTable(rows: string[][]): Promise<void> {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const line = (cells: string[]): string =>
    printable(cells.map((cell, i) => cell.padEnd(widths[i])).join('  ')).trimEnd();
  return write(rows.map((row) => `${line(row)}\n`).join(''));
}

export function figure(value: number | null | undefined): string {
  return value === null || value === undefined ? '-' : String(Number(value.toPrecision(3)));
}

export function parsedAs<Value>(kind: Kind<Value>): (text: string) => Value {
  return (text) => {
    const value = kind.parse(text);
    if (value === undefined) throw new InvalidArgumentError(`It must be ${kind.expected}.`);
    return value;
  };
}

const BAR_WIDTH = 24;
const REDRAW_MS = 100;

/** Shows in a terminal only. */
export async function withProgress<Result>(
  label: string,
  work: (show: (share: number, detail?: string) => void) => Promise<Result>,
): Promise<Result> {
  const { stderr } = process;
  let drawnAt = -Infinity;
  const show = (share: number, detail = ''): void => {
    if (!stderr.isTTY || performance.now() - drawnAt < REDRAW_MS) return;
    drawnAt = performance.now();
    const bar = '#'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '.');
    stderr.write(
      `\r${printable(`${label} [${bar}] ${Math.floor(100 * share)}% ${detail}`).slice(0, (stderr.columns || 80) - 1)}\x1b[K`,
    );
  };
  try {
    return await work(show);
  } finally {
    if (stderr.isTTY) stderr.write('\r\x1b[K');
  }
}
