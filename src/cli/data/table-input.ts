// Tables from files or standard input, and the flags that say how to read them.

import { DEFAULT_LEARNER } from '../../shape/learner-capabilities.js';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { LogReader, logsOf } from '../../logs/reader.js';
import { DELIMITERS } from '../../formats/table/cells.js';
import { DECIMAL_MARKS } from '../../formats/table/numbers.js';
import { FILLS, type Expectation, type TableOptions } from '../../formats/table/reading.js';
import { SUSPICIOUS_RATIO, type UnpackingLimit } from '../../formats/unpacking.js';
import { flagOf } from '../../base/limits.js';
import { RATE_RANGE } from '../../lwpr/settings/derivation.js';
import { STANDARD_STREAM, dataFileAt } from './data-files.js';
import { UsageError, say } from '../terminal.js';

/** A compressed file may always unpack to this much. */
const UNPACKED_BYTES = 256 << 20;

export const UNPACKING: UnpackingLimit = {
  bytesFor: (fileBytes) => Math.max(UNPACKED_BYTES, SUSPICIOUS_RATIO * fileBytes),
  advice: `, over ${SUSPICIOUS_RATIO} times its size; if that is right, unpack it with gunzip or save it without compression`,
};

export interface TableFlags extends TableOptions {
  outputsFrom?: string[];
  join?: string[];
}

function parseRate(text: string): number {
  const rate = Number(text);
  if (rate >= RATE_RANGE.minimum && rate <= RATE_RANGE.maximum) return rate;
  throw new InvalidArgumentError('It must be a number above 0.');
}

export function addTableOptions(
  command: Command,
  defaults: { inputs: string; outputs: string },
): Command {
  const list = (text: string, earlier: string[] = []): string[] => [...earlier, ...text.split(',')];
  command
    .optionsGroup('Table:')
    .option(
      '--inputs <columns>',
      `names, patterns such as 'q*' or 'q?', positions from 1, or ranges such as 1-21 or tau_0-tau_6, separated by commas (default: ${defaults.inputs})`,
      list,
    )
    .option('--outputs <columns>', `likewise (default: ${defaults.outputs})`, list)
    .option('--ignore <columns>', 'likewise: those to leave out, such as a time', list)
    .option(
      '--outputs-from <file>',
      'a second table with the outputs; give it once for each table of inputs',
      (path: string, earlier: string[] = []) => [...earlier, path],
    )
    .option(
      '--join <file>',
      'a table with more signals of the same run, to be joined by time or else by row; may be repeated',
      (path: string, earlier: string[] = []) => [...earlier, path],
    )
    .option('--derive <columns>', 'inputs that get two more, NAME_dot and NAME_ddot', list)
    .option(
      '--next <columns>',
      'inputs whose change to the next row is an output, NAME_change',
      list,
    )
    .option(
      '--rate <hz>',
      "rows in a second, to derive by in place of the table's times",
      parseRate,
    )
    .option('--derived', 'the table already has the columns that the model would derive');
  return addReadingOptions(command);
}

/** The flags that say how a file is written, whichever columns are taken. */
export function addReadingOptions(command: Command): Command {
  return command
    .optionsGroup('Table:')
    .option('--runs <column>', 'the column whose value changes where a new run starts')
    .addOption(new Option('--fill <how>', 'give each gap the last value above it').choices(FILLS))
    .option(
      '--skip-bad-rows',
      'pass over rows with an empty or non-numeric cell, up to half of all',
    )
    .addOption(
      new Option('--delimiter <name>', 'where the table leaves it in doubt').choices(DELIMITERS),
    )
    .addOption(new Option('--decimal <mark>', 'likewise').choices(DECIMAL_MARKS))
    .option('--header', 'the first row names the columns')
    .option('--no-header', 'it is data')
    .option('--encoding <name>', 'a code page such as windows-1251')
    .option('--transpose', 'each column of a matrix in an array file is a sample')
    .option('--no-transpose', 'each row is')
    .optionsGroup('Options:');
}

export function spell(option: string, value: string): string {
  if (value === 'false') return `--no-${option}`;
  return value === 'true' ? flagOf(option) : `${flagOf(option)} ${value}`;
}

/**
 * @param warnings Collects what is said about the tables.
 * @param namingAdvice How to give a model that lacks them its column names.
 */
export function openTables(
  paths: string[],
  expected: Expectation,
  flags: TableFlags,
  warnings: string[] = [],
  namingAdvice = '',
): LogReader {
  const { outputsFrom = [], join = [] } = flags;
  if (join.length && [...paths, ...outputsFrom, ...join].includes(STANDARD_STREAM))
    throw new UsageError('tables that are joined are read twice, so none can be standard input');
  if ([...paths, ...outputsFrom].filter((path) => path === STANDARD_STREAM).length > 1)
    throw new UsageError('only one table can be standard input');
  return new LogReader(
    logsOf(paths.map(dataFileAt), outputsFrom.map(dataFileAt), spell, join.map(dataFileAt)),
    expected,
    flags,
    {
      spell,
      unpacking: UNPACKING,
      warn(message) {
        if (warnings.includes(message)) return;
        warnings.push(message);
        say(`warning: ${message}`);
      },
      namingAdvice,
    },
  );
}

/** One log as a new auto model would read it. It prints nothing. */
export function quietTables(path: string, options: TableOptions, warnings: string[]): LogReader {
  const warn = (message: string): void => void warnings.push(message);
  const caller = { spell, unpacking: UNPACKING, warn, namingAdvice: '' };
  const expected = { needsOutputs: true, learner: DEFAULT_LEARNER };
  return new LogReader([{ file: dataFileAt(path) }], expected, options, caller);
}

export function reportBadRows({ options, badRows }: LogReader): void {
  if (options.skipBadRows) say(`Passed over ${badRows} bad rows.`);
}
