import { parse } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { LwprError, counted } from '../../errors.js';
import type { TableOptions } from '../../formats/table/reader.js';
import { createLearner } from '../../lwpr/engine/learners.js';
import { resolveSettings } from '../../lwpr/settings/resolve.js';
import { columnNames } from '../../column-names.js';
import { NmseSum, splitRows, takeColumns } from '../../lwpr/rows.js';
import { LEARNERS, type LearnerName, type LwprOptions } from '../../lwpr/settings/types.js';
import { seeded, shuffle } from '../../random.js';
import { whole } from '../../service/values.js';
import { MIN_ROWS } from '../../tuning/study.js';
import { collectAssignment, givenSettings, type Given } from '../given-settings.js';
import type { Backend, OpenModel } from '../backend.js';
import { addBackendOptions, withBackend, type BackendOptions } from '../backend-options.js';
import { Spool } from '../spool.js';
import { STANDARD_STREAM, TableInput, addTableOptions } from '../table-input.js';
import {
  UsageError,
  figure,
  parsedAs,
  printJson,
  printTable,
  say,
  withProgress,
} from '../terminal.js';
import { addSearchOptions, tune, type SearchFlags } from '../tuning.js';

interface Flags extends BackendOptions, TableOptions, SearchFlags {
  learner?: LearnerName;
  settings?: string;
  set?: object;
  epochs?: number;
  holdOut: number;
  shuffle: boolean;
  tune: boolean;
  continue?: boolean;
  force?: boolean;
}

const DEFAULT_EPOCHS = 5;

function parseShare(text: string): number {
  const share = text.endsWith('%') ? Number(text.slice(0, -1)) / 100 : Number(text);
  if (text && share >= 0 && share < 1) return share;
  throw new InvalidArgumentError('It must be at least 0 and below 1.');
}

async function learn(
  model: OpenModel,
  spool: Spool,
  order: Uint32Array,
  epochs: number,
  flags: Flags,
): Promise<void> {
  const random = seeded(flags.seed);
  await withProgress('Training', async (show) => {
    let learned = 0;
    for (let epoch = 1; epoch <= epochs; epoch++) {
      for (const rows of spool.pieces(flags.shuffle ? shuffle(order, random) : order)) {
        const report = (done: number): void =>
          show((learned + done) / (epochs * order.length), `epoch ${epoch} of ${epochs}`);
        report(0);
        await model.update(rows, report);
        learned += rows.length / spool.width;
      }
    }
  });
}

async function heldOutError(
  model: OpenModel,
  spool: Spool,
  order: Uint32Array,
): Promise<(number | null)[]> {
  const { nIn, nOut } = spool.shape;
  const tally = new NmseSum(nOut);
  for (const rows of spool.pieces(order)) {
    const answers = await model.predict(takeColumns(rows, spool.width, 0, nIn), {});
    tally.add(
      takeColumns(answers, 2 * nOut, 0, nOut),
      takeColumns(rows, spool.width, nIn, spool.width),
    );
  }
  return tally.nmse;
}

async function chooseSettings(
  backend: Backend,
  spool: Spool,
  order: Uint32Array,
  flags: Flags,
): Promise<Given> {
  if (flags.tune && order.length >= MIN_ROWS)
    return (await tune(backend, spool, order, flags)).best;
  if (flags.tune) say(`Tuning needs ${MIN_ROWS} rows, so the settings are the defaults.`);
  return { settings: {} };
}

async function train(backend: Backend, data: string, name: string, flags: Flags): Promise<void> {
  const given = givenSettings(flags);
  if (flags.continue && (given || flags.maxFields || flags.learner))
    throw new UsageError('a model that is continued keeps its settings');
  if (!flags.continue && (await backend.exists(name)) && !flags.force) {
    throw new LwprError(
      'LWPR_MODEL_EXISTS',
      `${name} exists already; add --continue to teach it more, or --force to replace it`,
    );
  }
  const continued = flags.continue ? await backend.open(name) : undefined;
  const expected = continued ? (await continued.describe()).settings : given?.settings;
  const input = new TableInput(data, { ...expected, needsOutputs: true }, flags);
  const spool = await Spool.of(input);
  const { nIn, nOut, outputs } = spool.shape;
  const positions = input.reader.columns?.outputs.map((column) => `column ${column + 1}`);
  say(
    `Read ${counted(spool.count, 'row')}: ${counted(nIn, 'input')}, and ${counted(nOut, 'output')} (${(outputs ?? positions)?.join(', ')}).`,
  );

  const rows = splitRows(
    spool.count,
    flags.holdOut,
    flags.timeSeries ? 'last' : 'random',
    seeded(flags.seed),
  );
  const learner = continued ? expected?.learner : (flags.learner ?? expected?.learner);
  const isAuto = learner === 'auto';
  if (isAuto && (flags.epochs ?? 1) > 1)
    throw new UsageError(
      'an auto model learns each row exactly in one pass, so leave out --epochs',
    );
  const chosen =
    continued || isAuto
      ? given
      : (given ?? (await chooseSettings(backend, spool, rows.train, flags)));
  const options = {
    maxFields: flags.maxFields,
    ...chosen?.settings,
    learner,
    ...spool.shape,
  } as LwprOptions;
  const model = continued ?? (await backend.put(name, createLearner(resolveSettings(options))));
  const epochs = flags.epochs ?? chosen?.epochs ?? (continued || isAuto ? 1 : DEFAULT_EPOCHS);
  await learn(model, spool, rows.train, epochs, flags);
  if (isAuto) await model.refit();
  await model.save();

  const nmse = await heldOutError(model, spool, rows.heldOut);
  const { settings, nData, fields, hints } = await model.describe();
  const counts = {
    rows: rows.train.length,
    heldOut: rows.heldOut.length,
    badRows: input.reader.badRows,
    epochs,
  };
  if (flags.json)
    return printJson({ model: name, ...counts, nData, nmse, fields, hints, settings });
  await printTable([
    ['output', 'held-out nMSE', 'fields'],
    ...columnNames(settings, 'outputs').map((output, k) => [
      output,
      figure(nmse[k]),
      String(fields[k]),
    ]),
  ]);
  for (const hint of hints) say(`hint: ${hint}`);
  say(
    `Saved ${name}, after ${counted(epochs, 'epoch')} over ${counted(counts.rows, 'row')}; ${counts.heldOut} were held out.`,
  );
}

export function trainCommand(): Command {
  const command = new Command('train')
    .description(
      'Learn a model from a table. For a classic model with no settings, it finds some first.',
    )
    .argument('<data>', 'a CSV or other text table, or - for standard input')
    .argument(
      '[model]',
      "the model file to write, XML if it ends in .xml (default: the table's name with .bin)",
    )
    .addOption(
      new Option(
        '--learner <name>',
        'auto needs no settings, and one pass (default: classic)',
      ).choices(LEARNERS),
    )
    .option('--settings <json|file>', 'settings, or the output of lwpr tune --json')
    .option(
      '--set <name=value>',
      'one setting, such as initD=50; may be repeated',
      collectAssignment,
    )
    .option('--no-tune', "take the C library's defaults")
    .option(
      '--epochs <n>',
      `passes over the rows (default: as tuned, 1 with --continue, else ${DEFAULT_EPOCHS})`,
      parsedAs(whole(1)),
    )
    .option(
      '--hold-out <share>',
      'rows to measure on rather than learn; 0 learns all',
      parseShare,
      0.2,
    )
    .option('--no-shuffle', 'learn the rows in their order')
    .option('--continue', 'teach an existing model more')
    .option('--force', 'replace an existing model')
    .addHelpText(
      'after',
      "\nExamples:\n  lwpr train log.csv --outputs 'torque*' --learner auto\n  lwpr train log.csv arm.bin --outputs 22-28 --set initD=20 --epochs 3\n  lwpr train log.csv arm --url http://127.0.0.1:8080",
    )
    .action((data: string, model: string | undefined, flags: Flags) => {
      if (model === STANDARD_STREAM)
        throw new UsageError('name a file for the model; standard output has the results');
      const stem = data === STANDARD_STREAM ? 'model' : parse(data).name;
      return withBackend(flags, (backend) =>
        train(backend, data, model ?? (flags.url ? stem : `${stem}.bin`), flags),
      );
    });
  return addTableOptions(addBackendOptions(addSearchOptions(command)), {
    inputs: 'all but the outputs',
    outputs: 'the last column',
  });
}
