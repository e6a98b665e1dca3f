// A table from a file or standard input, and the flags that say how to read it.

import { createReadStream } from 'node:fs';
import { Option, type Command } from 'commander';
import { LwprError } from '../errors.js';
import { DELIMITERS } from '../formats/table/cells.js';
import type { Expectation } from '../formats/table/columns.js';
import { DECIMAL_MARKS } from '../formats/table/numbers.js';
import { TableReader, type TableOptions } from '../formats/table/reader.js';
import { flagOf } from '../limits.js';
import { MAX_VALUE } from '../lwpr/checks.js';
import { UsageError, say } from './terminal.js';

export const STANDARD_STREAM = '-';

export function addTableOptions(
  command: Command,
  defaults: { inputs: string; outputs: string },
): Command {
  const list = (text: string, earlier: string[] = []): string[] => [...earlier, ...text.split(',')];
  return command
    .optionsGroup('Table:')
    .option(
      '--inputs <columns>',
      `names, patterns such as 'q*', positions from 1, or ranges such as 1-21, separated by commas (default: ${defaults.inputs})`,
      list,
    )
    .option('--outputs <columns>', `likewise (default: ${defaults.outputs})`, list)
    .option('--skip-bad-rows', 'pass over rows with an empty or non-numeric cell')
    .addOption(
      new Option('--delimiter <name>', 'where the table leaves it in doubt').choices(DELIMITERS),
    )
    .addOption(new Option('--decimal <mark>', 'likewise').choices(DECIMAL_MARKS))
    .option('--header', 'the first row names the columns')
    .option('--no-header', 'it is data')
    .option('--encoding <name>', 'a code page such as windows-1251')
    .optionsGroup('Options:');
}

function spell(option: string, value: string): string {
  if (value === 'false') return `--no-${option}`;
  return value === 'true' ? flagOf(option) : `${flagOf(option)} ${value}`;
}

export function openInput(path: string): AsyncIterable<Buffer> {
  if (path !== STANDARD_STREAM) return createReadStream(path, { highWaterMark: 1 << 18 });
  if (process.stdin.isTTY) throw new UsageError('name a file, or pipe one in');
  return process.stdin;
}

/** Adds the file's name to an error about its contents. */
export function inFile(path: string, error: unknown): unknown {
  if (!(error instanceof LwprError)) return error;
  return new LwprError(
    error.code,
    `${path === STANDARD_STREAM ? 'standard input' : path}: ${error.message}`,
  );
}

export class TableInput {
  readonly reader: TableReader;

  constructor(
    private readonly path: string,
    expected: Expectation,
    private readonly options: TableOptions,
  ) {
    this.reader = new TableReader(expected, options, spell, MAX_VALUE);
  }

  /** Some rows at a time, so the table may be larger than memory. */
  async *pieces(): AsyncGenerator<Float64Array> {
    const { reader, options } = this;
    const read = (bytes: Uint8Array, isLast: boolean): Float64Array[] => {
      try {
        return [reader.push(bytes, isLast)].filter((rows) => rows.length);
      } catch (error) {
        throw inFile(this.path, error);
      }
    };
    for await (const bytes of openInput(this.path)) yield* read(bytes, false);
    yield* read(new Uint8Array(), true);

    if (options.skipBadRows) say(`Passed over ${reader.badRows} bad rows.`);
    const isGuess = reader.encoding === 'windows-1252' && !options.encoding;
    if (isGuess && /[^ -~]/.test(reader.columns?.names?.join() ?? '')) {
      say(
        'The header is not UTF-8, and was read as Windows-1252. Name another code page with --encoding.',
      );
    }
  }
}
