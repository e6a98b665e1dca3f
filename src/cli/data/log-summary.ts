// What `inspect` says of a log.

import type { PreviewColumn } from '../../shape/table-preview.js';
import { LwprError } from '../../base/errors.js';
import { inFile, previewFile } from '../../logs/file.js';
import { guessRoles } from '../../logs/roles.js';
import type { Preview, Reading, TableOptions } from '../../formats/table/reading.js';
import { Unpacker } from '../../formats/unpacking.js';
import { MAX_VALUE } from '../../lwpr/checks.js';
import { dataFileAt } from './data-files.js';
import { Spool } from './spool.js';
import { UNPACKING, quietTables, spell } from './table-input.js';
import { figure, printTable, say, write } from '../terminal.js';
import {
  choiceOf,
  positionsToDerive,
  runColumn,
  trainCommandFor,
} from '../training/train-suggestion.js';

export interface LogSummary extends Pick<Preview, 'topics' | 'variables'> {
  columns: PreviewColumn[];
  /** `rows`, `rate` and `runs` describe the rows that `command` would read, before any column is derived. */
  rows: number | null;
  /** Rows per second, within runs. */
  rate: number | null;
  runs: number | null;
  /** Null if the guessed columns cannot be read. A warning then says why. */
  command: string | null;
  warnings: string[];
}

/** Options that are tried one after another, until the log can be read. */
const REMEDIES: TableOptions[] = [{}, { skipBadRows: true }, { fill: 'previous' }];

interface Contents {
  spool: Spool;
  rate: number | undefined;
  options: TableOptions;
}

/** If it fails, the first error is added to the warnings. */
async function tryReading(
  path: string,
  tries: TableOptions[],
  warnings: string[],
): Promise<Contents | undefined> {
  let firstError: LwprError | undefined;
  for (const options of tries) {
    const said: string[] = [];
    const tables = quietTables(path, options, said);
    try {
      const spool = await Spool.of(tables, false);
      const remedied = firstError ? [firstError.message] : [];
      warnings.push(...new Set([...remedied, ...said].filter((one) => !warnings.includes(one))));
      return { spool, rate: tables.rate, options };
    } catch (error) {
      if (!(error instanceof LwprError)) throw error;
      firstError ??= error;
    }
  }
  if (firstError) warnings.push(firstError.message);
  return undefined;
}

export async function summarizeLog(path: string, given: TableOptions): Promise<LogSummary> {
  const file = dataFileAt(path);
  const warnings: string[] = [];
  const reading: Reading = {
    expected: { needsOutputs: false, derives: { takesNext: true } },
    options: given,
    spell,
    warn: () => undefined, // Reading the rows later gives the same warnings.
    largestValue: MAX_VALUE,
    isOneOfSeveral: false,
  };
  let preview: Preview;
  try {
    preview = await previewFile(file, reading, new Unpacker(UNPACKING), 0);
  } catch (error) {
    throw inFile(file.name, error);
  }
  const { survey, topics, variables, states } = preview;
  const base = { ...given, runs: given.runs ?? runColumn(survey) };
  const guessed = await guessRoles(
    file,
    preview,
    { ...reading, expected: { needsOutputs: false }, options: base },
    UNPACKING,
  );
  const columns = guessed.map((one): PreviewColumn =>
    states && one.role === 'output' ? { ...one, role: 'input' } : one,
  );
  const choice = { ...(states ? { next: states } : choiceOf(columns, survey)), ...base };
  const hasOutputs = states ?? columns.some(({ role }) => role === 'output');
  if (!hasOutputs) warnings.push('a model needs two columns of numbers, an input and an output');
  const tries = hasOutputs ? REMEDIES.map((remedy) => ({ ...choice, ...remedy })) : [];
  const plain = await tryReading(path, tries, warnings);

  const derive =
    plain?.rate && plain.spool.formsPaths && !states && positionsToDerive(columns, survey);
  const derived = derive ? await tryReading(path, [{ ...plain.options, derive }], warnings) : plain;
  return {
    topics,
    variables,
    columns,
    rows: plain?.spool.count ?? null,
    rate: plain?.rate ?? null,
    runs: plain?.spool.runStarts.length ?? null,
    command: plain ? trainCommandFor(path, (derived ?? plain).options) : null,
    warnings,
  };
}

export async function printLogSummary(summary: LogSummary): Promise<void> {
  const { topics, variables, columns, rows, rate, runs, command, warnings } = summary;
  const tables = [
    topics && [
      ['topic', 'messages', 'Hz', 'type'],
      ...topics.map((one) => [
        one.name,
        String(one.messages),
        figure(one.rate),
        one.type + (one.isRead ? '' : ' (not read)'),
      ]),
    ],
    variables && [['variable'], ...variables.map((one) => [one])],
    [
      ['column', 'name', 'guess'],
      ...columns.map(({ name = '-', role, reason }, i) => [
        String(i + 1),
        name,
        reason ? `${role}: ${reason}` : role,
      ]),
    ],
    [
      ['rows', String(rows ?? '-')],
      ['Hz', figure(rate)],
      ['runs', String(runs ?? '-')],
    ],
  ];
  for (const table of tables.filter((one) => one !== undefined)) {
    await printTable(table);
    await write('\n');
  }
  if (command) await printTable([['Check the guesses, and start from:'], [command]]);
  for (const warning of warnings) say(`warning: ${warning}`);
}
