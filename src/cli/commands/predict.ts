import { existsSync } from 'node:fs';
import { Command, InvalidArgumentError, Option } from 'commander';
import { asBuffer } from '../../base/bytes.js';
import { npyHeader } from '../../formats/arrays/npy.js';
import { headerLine, rowLines } from '../../formats/table/writer.js';
import { csvHeader } from '../../wire/reply.js';
import { capabilitiesOf } from '../../shape/learner-capabilities.js';
import { widthOf } from '../../lwpr/batch.js';
import { DEFAULT_CUTOFF, SERVICE_PREDICT_EXTRAS, checkPredictOptions } from '../../lwpr/options.js';
import type { PredictExtra, ResultName } from '../../lwpr/options.js';
import { OutOfRange } from '../../lwpr/out-of-range.js';
import { nest } from '../../lwpr/results.js';
import { rowWidth, takeColumns, takeInputs } from '../../shape/rows.js';
import type { Settings } from '../../lwpr/settings/types.js';
import type { Backend } from '../backends/backend.js';
import { printable } from '../../base/printable.js';
import {
  addBackendOptions,
  withBackend,
  type BackendOptions,
} from '../backends/backend-options.js';
import { TableComparison } from '../training/scores.js';
import { DATA_HELP, STANDARD_STREAM } from '../data/data-files.js';
import { addTableOptions, openTables, reportBadRows } from '../data/table-input.js';
import type { TableFlags } from '../data/table-input.js';
import { sourceOption } from '../source-option.js';
import { UsageError, say, write } from '../terminal.js';

interface Flags extends BackendOptions, TableFlags {
  npy?: boolean;
  include: ResultName[];
  cutoff: number;
  source?: string;
}

const INCLUDABLE: readonly string[] = SERVICE_PREDICT_EXTRAS;
/** Bounds the results that are computed at a time, since Hessians are large. */
const MAX_RESULT_NUMBERS = 1 << 20;

function parseInclude(text: string): string[] {
  const names = text.split(',');
  if (names.every((name) => INCLUDABLE.includes(name))) return names;
  throw new InvalidArgumentError(`It must be some of ${INCLUDABLE.join(', ')}.`);
}

/** One object for each row, each on a line of its own. */
function jsonLines(answers: Float64Array, names: ResultName[], settings: Settings): string {
  let text = '';
  for (let at = 0; at < answers.length;) {
    const entries = names.map((name) => [
      name,
      nest(answers.subarray(at, (at += widthOf(name, settings))), name, settings, false),
    ]);
    text += `${JSON.stringify(Object.fromEntries(entries))}\n`;
  }
  return text;
}

/** Writes the answers in the form that the flags ask for. */
function answerWriter(
  names: ResultName[],
  settings: Settings,
  flags: Flags,
): { add(answers: Float64Array): Promise<void>; end(): Promise<void> } {
  const answerWidth = names.reduce((sum, result) => sum + widthOf(result, settings), 0);
  const header = csvHeader(
    settings,
    flags.include.includes('covered') ? names : names.slice(0, -1),
  );
  // A file or a pipe gets the exact names, so that programs can match them.
  const heading = headerLine(process.stdout.isTTY ? header.map(printable) : header);
  const matrix: Uint8Array[] = [];
  let rowCount = 0;
  return {
    async add(answers) {
      if (flags.json) return write(jsonLines(answers, names, settings));
      const rows = takeColumns(answers, answerWidth, 0, header.length);
      // An .npy file starts with its shape, so it has to wait for the last row.
      if (flags.npy) matrix.push(asBuffer(rows));
      else await write((rowCount ? '' : heading) + rowLines(rows, header.length));
      rowCount += rows.length / header.length;
    },
    async end() {
      if (!flags.npy) return;
      for (const bytes of [npyHeader(rowCount, header.length), ...matrix]) await write(bytes);
    },
  };
}

async function predict(
  backend: Backend,
  name: string,
  data: string[],
  flags: Flags,
): Promise<void> {
  const model = await backend.open(name);
  const summary = await model.describe();
  const { settings } = summary;
  const { nIn, nOut } = settings;
  const options = {
    cutoff: flags.cutoff,
    source: flags.source,
    include: flags.include.filter((one) => one !== 'covered') as PredictExtra[],
  };
  const names: ResultName[] = [...checkPredictOptions(options).rowResults, 'covered'];
  const answerWidth = names.reduce((sum, result) => sum + widthOf(result, settings), 0);
  const output = answerWriter(names, settings, flags);

  const namingAdvice =
    flags.url || existsSync(`${name}.json`)
      ? 'check their order, or choose them with --inputs'
      : `they are kept in ${name}.json, so copy that along with the model, or choose the columns with --inputs`;
  const tables = openTables(
    data,
    { ...settings, needsOutputs: 'optional' },
    flags,
    [],
    namingAdvice,
  );
  const comparison = new TableComparison(settings);
  const outOfRange = new OutOfRange(summary);
  let uncovered = 0;
  for await (const piece of tables.pieces()) {
    const shape = { nIn, nOut: tables.columns.outputs.length };
    const stretch = rowWidth(shape) * Math.ceil(MAX_RESULT_NUMBERS / answerWidth);
    for (let start = 0; start < piece.length; start += stretch) {
      const rows = piece.subarray(start, start + stretch);
      const x = takeInputs(rows, shape);
      const answers = await model.predict(x, options);
      if (shape.nOut) comparison.add(takeColumns(answers, answerWidth, 0, nOut), rows);
      const covered = takeColumns(answers, answerWidth, answerWidth - nOut, answerWidth);
      for (let at = 0; at < covered.length; at += nOut)
        if (covered.subarray(at, at + nOut).includes(0)) uncovered++;
      outOfRange.add(x, covered);
      await output.add(answers);
    }
  }
  await output.end();
  reportBadRows(tables);
  const { answersAwayFromData } = capabilitiesOf(settings.learner);
  const outcome = answersAwayFromData ? 'only guesses there' : 'their 0 means nothing';
  if (uncovered)
    say(
      `warning: the model does not cover ${uncovered} of ${tables.rows} rows, and ${outcome}; --include covered marks them`,
    );
  for (const warning of outOfRange.warnings) say(`warning: ${warning}`);
  if (!comparison.isEmpty) say(comparison.summary(!uncovered));
}

export function predictCommand(): Command {
  const command = new Command('predict')
    .description('Predict each row of a table, and print CSV. --json prints one object a line.')
    .argument('<model>', 'a model file')
    .argument(
      '[data...]',
      `tables of inputs, whose outputs are compared with the predictions if they have any: ${DATA_HELP}`,
      [STANDARD_STREAM],
    )
    .addOption(new Option('--npy', "print the CSV's columns as NumPy's .npy").conflicts('json'))
    .option('--include <names>', `more columns: ${INCLUDABLE.join(', ')}`, parseInclude)
    .option(
      '--cutoff <w>',
      'the activation above which a field contributes',
      Number,
      DEFAULT_CUTOFF,
    )
    .addOption(sourceOption('predict as this source, with what it has just taught an auto model'))
    .addHelpText(
      'after',
      '\nExamples:\n  lwpr predict arm.bin new.csv --include conf > predicted.csv\n  echo 0.1,0.2 | lwpr predict arm --url http://127.0.0.1:8080',
    )
    .action((model: string, data: string[], flags: Partial<Flags>) => {
      if (model === STANDARD_STREAM && [...data, ...(flags.outputsFrom ?? [])].includes(model))
        throw new UsageError('only one of the model and the table can be standard input');
      return withBackend(flags, (backend) =>
        predict(backend, model, data, { include: [], ...flags } as Flags),
      );
    });
  return addTableOptions(addBackendOptions(command), {
    inputs: "the model's names, or the first columns",
    outputs: "the model's names, or any other columns",
  });
}
