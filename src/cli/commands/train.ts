import { existsSync } from 'node:fs';
import { Command, InvalidArgumentError, Option } from 'commander';
import { LwprError, invalidFile } from '../../base/errors.js';
import { headerOf } from '../../logs/names.js';
import {
  DEFAULT_LEARNER,
  LEARNERS,
  capabilitiesOf,
  type LearnerName,
} from '../../shape/learner-capabilities.js';
import { createLearner } from '../../lwpr/engine/learners.js';
import { impliedLearner, resolveSettings } from '../../lwpr/settings/resolve.js';
import { columnLabels, wantsHeader } from '../../shape/column-names.js';
import {
  HELD_OUT_SHARE,
  describeSplit,
  splitRows,
  wayOf,
  type Split,
} from '../../lwpr/hold-out.js';
import type { LwprOptions } from '../../lwpr/settings/types.js';
import { indices, seeded } from '../../base/random.js';
import { whole } from '../../service/values.js';
import { MIN_ROWS } from '../../tuning/study.js';
import { collectAssignment, givenSettings, type Given } from '../training/given-settings.js';
import type { Backend, OpenModel } from '../backends/backend.js';
import {
  addBackendOptions,
  withBackend,
  type BackendOptions,
} from '../backends/backend-options.js';
import { deriveHint } from '../training/derive-hint.js';
import { learn } from '../training/learning.js';
import { expectNoPredictor, formatOf, holdsModel } from '../backends/model-files.js';
import { scoreHeldOut } from '../training/scores.js';
import { Spool } from '../data/spool.js';
import { DATA_HELP, STANDARD_STREAM, isNamedLikeData, stemOf } from '../data/data-files.js';
import { addTableOptions, openTables, type TableFlags } from '../data/table-input.js';
import { sourceOption } from '../source-option.js';
import { UsageError, parsedAs, say } from '../terminal.js';
import { printTraining, printTrainingJson } from '../training/training-report.js';
import { addSearchOptions, holdOutOf, tune, type SearchFlags } from '../training/tuning.js';

interface Flags extends BackendOptions, TableFlags, SearchFlags {
  learner?: LearnerName;
  settings?: string;
  set?: object;
  epochs?: number;
  holdOut?: number;
  shuffle: boolean;
  tune: boolean;
  continue?: boolean;
  force?: boolean;
  source: string;
}

const DEFAULT_EPOCHS = 5;
/** Not the unnamed source, or the end of the log would colour a service's answers to plain requests. */
const DEFAULT_SOURCE = 'train';

function parseShare(text: string): number {
  const share = text.endsWith('%') ? Number(text.slice(0, -1)) / 100 : Number(text);
  if (text && share >= 0 && share < 1) return share;
  throw new InvalidArgumentError('It must be at least 0 and below 1.');
}

/** Holds out some rows, and says which. */
function splitOf(spool: Spool, flags: Flags): Split {
  const asked = holdOutOf(flags);
  const way = wayOf(asked, () => spool.formsPaths);
  const split = splitRows(spool.count, flags.holdOut, way, seeded(flags.seed), spool.runStarts);
  const otherwise = way === asked || way === 'random' ? '' : '; --random-rows takes random ones';
  if (split.heldOut.length) say(`note: ${describeSplit(split, asked)}${otherwise}`);
  return split;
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

/** Only the classic learner has epochs and tuning, and only its models are whole as XML. */
function learnerByFlags(name: string, { epochs, tune, budget, url }: Flags): LearnerName {
  return epochs || !tune || budget || (!url && formatOf(name) === 'xml')
    ? 'classic'
    : DEFAULT_LEARNER;
}

async function train(backend: Backend, data: string[], name: string, flags: Flags): Promise<void> {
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
  const kept = continued && (await continued.describe()).settings;
  // Reading the table uses the derivation, so the settings must be checked first.
  const checked = given?.settings.derivation && resolveSettings(given.settings as LwprOptions);
  const expected = kept ?? checked ?? given?.settings;
  const learner =
    flags.learner ?? impliedLearner(kept ?? given?.settings ?? {}) ?? learnerByFlags(name, flags);
  const { canRefit, needsTuning, learnsInOnePass, aModel } = capabilitiesOf(learner);
  if (learnsInOnePass && (flags.epochs ?? 1) > 1)
    throw new UsageError(`${aModel} learns each row exactly in one pass, so leave out --epochs`);
  const warnings: string[] = [];
  const tables = openTables(data, { ...expected, learner, needsOutputs: true }, flags, warnings);
  const spool = await Spool.of(tables);
  say(spool.description);
  const firstHeader = kept && wantsHeader(kept) && headerOf(spool.columns);
  if (firstHeader) {
    say('The model has no column names, so it takes these by position, and remembers them.');
    await continued.changeSettings({ firstHeader });
  }

  const split = splitOf(spool, flags);
  const chosen =
    continued || !needsTuning
      ? given
      : (given ?? (await chooseSettings(backend, spool, split.train, flags)));
  const options = {
    maxFields: flags.maxFields,
    ...chosen?.settings,
    learner,
    ...spool.shape,
  } as LwprOptions;
  const create = (): Promise<OpenModel> => backend.put(name, createLearner(options));
  let model = continued ?? (await create());
  const epochs =
    flags.epochs ?? chosen?.epochs ?? (continued || learnsInOnePass ? 1 : DEFAULT_EPOCHS);
  // An auto model predicts the next run better if it learns paths in order. It predicts random held-out
  // rows better if it learns the rows shuffled.
  const followsPaths = learnsInOnePass && spool.formsPaths && !flags.randomRows;
  const isShuffled = flags.shuffle && !followsPaths;
  const random = isShuffled ? seeded(flags.seed) : undefined;
  const lessons = { epochs, refits: canRefit, random, source: flags.source };
  await learn(model, spool, split.train, lessons, 'Training');
  const scoring = await scoreHeldOut(model, spool, split);
  // A classic model loses little by never learning random held-out rows, but it would not cover a held-out run.
  const learnedHeldOut =
    split.heldOut.length > 0 &&
    flags.holdOut === undefined &&
    !flags.timeSeries &&
    (learnsInOnePass || split.holdOut !== 'random');
  if (learnedHeldOut) {
    // Epochs over the last runs alone would make a classic model forget the others where they cross.
    const startsAgain = !learnsInOnePass && !continued;
    if (startsAgain) model = await create();
    const rows = startsAgain ? indices(spool.count) : split.heldOut;
    await learn(model, spool, rows, lessons, 'Training on all rows');
  }
  await model.save('lasting');

  const described = await model.describe();
  const hint = continued ? undefined : deriveHint(spool);
  const summary = { ...described, hints: described.hints.concat(hint ?? []) };
  for (const warning of scoring.warnings(columnLabels(summary.settings, 'outputs'))) {
    say(`warning: ${warning}`);
    warnings.push(warning);
  }
  const { scores } = scoring;
  const { badRows } = tables;
  const training = { name, summary, split, scores, epochs, learnedHeldOut, badRows, warnings };
  await (flags.json ? printTrainingJson(training) : printTraining(training, !flags.url));
}

/** The last of several arguments names the model. A table there is a mistake that must not go unnoticed. */
async function splitArguments(files: string[], flags: Flags): Promise<[string[], string]> {
  const [first, last] = [files[0], files[files.length - 1]];
  if (files.length === 1) {
    const stem = stemOf(first);
    return [files, flags.url ? stem : `${stem}.bin`];
  }
  if (last === STANDARD_STREAM)
    throw new UsageError('name a file for the model; standard output has the results');
  const mayBeTable = !flags.url || isNamedLikeData(last);
  if (mayBeTable && existsSync(last) && !(await holdsModel(last))) {
    await expectNoPredictor(last);
    throw invalidFile(
      `${last} is not a model, and this argument names the model ${flags.url ? 'to teach' : 'file to write'}. ` +
        `To learn from it too, add a name for the model after it; if it holds the outputs, write --outputs-from ${last}. If the files have different signals of one run, give all but the first with --join`,
    );
  }
  return [files.slice(0, -1), last];
}

export function trainCommand(): Command {
  const command = new Command('train')
    .description(
      'Learn a model from a table. For a classic model with no settings, it finds some first.',
    )
    .usage('[options] <data...> [model]')
    .argument(
      '<data...>',
      `one table or several: ${DATA_HELP}. The last of several arguments is the model file to write, ` +
        "XML if it ends in .xml (default: the table's name with .bin)",
    )
    .addOption(
      new Option(
        '--learner <name>',
        'auto needs no settings, and one pass (default: auto; classic with a classic setting, --epochs, --budget, --no-tune or an XML file)',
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
      `rows to measure on and never learn; 0 learns all (default: ${HELD_OUT_SHARE}, which an auto model, or any on paths, learns after the scoring)`,
      parseShare,
    )
    .option('--no-shuffle', 'learn the rows in their order, as an auto model does anyway on paths')
    .option('--continue', 'teach an existing model more')
    .option('--force', 'replace an existing model')
    .addOption(
      sourceOption("the source to teach a service's model as; a file keeps no sources").default(
        DEFAULT_SOURCE,
      ),
    )
    .addHelpText(
      'after',
      "\nExamples:\n  lwpr train log.csv --outputs 'torque*'\n  lwpr train log.csv arm.bin --outputs 22-28 --set initD=20 --epochs 3\n  lwpr train monday.csv tuesday.csv.gz arm.bin --ignore time\n  lwpr train X.txt --outputs-from Y.txt\n  lwpr train log.csv arm --url http://127.0.0.1:8080",
    )
    .action(async (files: string[], flags: Flags) => {
      const [data, model] = await splitArguments(files, flags);
      await withBackend(flags, (backend) => train(backend, data, model, flags));
    });
  return addTableOptions(addBackendOptions(addSearchOptions(command)), {
    inputs: 'all but the outputs',
    outputs: 'the last column',
  });
}
