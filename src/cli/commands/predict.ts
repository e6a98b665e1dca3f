import { Command, InvalidArgumentError } from 'commander';
import type { TableOptions } from '../../formats/table/reader.js';
import { headerLine, rowLines } from '../../formats/table/writer.js';
import { columnNames } from '../../column-names.js';
import { csvHeader } from '../../formats/wire/reply.js';
import { widthOf } from '../../lwpr/batch.js';
import { DEFAULT_CUTOFF, SERVICE_PREDICT_EXTRAS, checkPredictOptions } from '../../lwpr/options.js';
import type { PredictExtra, ResultName } from '../../lwpr/options.js';
import { nest } from '../../lwpr/results.js';
import { NmseSum, takeColumns } from '../../lwpr/rows.js';
import type { Settings } from '../../lwpr/settings/types.js';
import type { Backend } from '../backend.js';
import { addBackendOptions, withBackend, type BackendOptions } from '../backend-options.js';
import { STANDARD_STREAM, TableInput, addTableOptions } from '../table-input.js';
import { UsageError, figure, say, write } from '../terminal.js';

interface Flags extends BackendOptions, TableOptions {
  include: ResultName[];
  cutoff: number;
}

const INCLUDABLE: readonly string[] = SERVICE_PREDICT_EXTRAS;
/** Bounds what one piece's Hessians take. */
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

async function predict(backend: Backend, name: string, data: string, flags: Flags): Promise<void> {
  const model = await backend.open(name);
  const { settings } = await model.describe();
  const { nIn, nOut } = settings;
  const options = {
    cutoff: flags.cutoff,
    include: flags.include.filter((one) => one !== 'covered') as PredictExtra[],
  };
  const names: ResultName[] = [...checkPredictOptions(options).rowResults, 'covered'];
  const answerWidth = names.reduce((sum, result) => sum + widthOf(result, settings), 0);
  const header = csvHeader(
    settings,
    flags.include.includes('covered') ? names : names.slice(0, -1),
  );

  const input = new TableInput(data, { ...settings, needsOutputs: 'optional' }, flags);
  const tally = new NmseSum(nOut);
  let uncovered = 0;
  let isFirst = true;
  for await (const piece of input.pieces()) {
    if (isFirst && !flags.json) await write(headerLine(header));
    isFirst = false;
    const width = nIn + (input.reader.columns?.outputs.length ?? 0);
    const stretch = width * Math.ceil(MAX_RESULT_NUMBERS / answerWidth);
    for (let start = 0; start < piece.length; start += stretch) {
      const rows = piece.subarray(start, start + stretch);
      const answers = await model.predict(takeColumns(rows, width, 0, nIn), options);
      if (width > nIn)
        tally.add(takeColumns(answers, answerWidth, 0, nOut), takeColumns(rows, width, nIn, width));
      for (let end = answerWidth; end <= answers.length; end += answerWidth)
        if (answers.subarray(end - nOut, end).includes(0)) uncovered++;
      await write(
        flags.json
          ? jsonLines(answers, names, settings)
          : rowLines(takeColumns(answers, answerWidth, 0, header.length), header.length),
      );
    }
  }
  const outcome = settings.learner === 'auto' ? 'extends a line there' : 'their 0 means nothing';
  if (uncovered)
    say(
      `warning: the model does not cover ${uncovered} of ${input.reader.rows} rows, and ${outcome}; --include covered marks them`,
    );
  if (input.reader.columns?.outputs.length) {
    say(
      `nMSE against the table: ${columnNames(settings, 'outputs')
        .map((output, k) => `${output} ${figure(tally.nmse[k])}`)
        .join(', ')}`,
    );
  }
}

export function predictCommand(): Command {
  const command = new Command('predict')
    .description('Predict each row of a table, and print CSV. --json prints one object a line.')
    .argument('<model>', 'a model file')
    .argument(
      '[data]',
      'a table of inputs; any outputs in it are compared with the predictions',
      STANDARD_STREAM,
    )
    .option('--include <names>', `more columns: ${INCLUDABLE.join(', ')}`, parseInclude)
    .option(
      '--cutoff <w>',
      'the activation above which a field contributes',
      Number,
      DEFAULT_CUTOFF,
    )
    .addHelpText(
      'after',
      '\nExamples:\n  lwpr predict arm.bin new.csv --include conf > predicted.csv\n  echo 0.1,0.2 | lwpr predict arm --url http://127.0.0.1:8080',
    )
    .action((model: string, data: string, flags: Partial<Flags>) => {
      if (model === data && data === STANDARD_STREAM)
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
