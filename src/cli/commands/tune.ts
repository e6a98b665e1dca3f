import { Command } from 'commander';
import { counted } from '../../base/errors.js';
import { columnLabels } from '../../shape/column-names.js';
import { indices } from '../../base/random.js';
import type { Backend } from '../backends/backend.js';
import {
  addBackendOptions,
  withBackend,
  type BackendOptions,
} from '../backends/backend-options.js';
import { Spool } from '../data/spool.js';
import { DATA_HELP } from '../data/data-files.js';
import { addTableOptions, openTables, type TableFlags } from '../data/table-input.js';
import { figure, printJson, printTable, say, write } from '../terminal.js';
import { addSearchOptions, holdOutOf, tune, type SearchFlags } from '../training/tuning.js';

type Flags = BackendOptions & TableFlags & SearchFlags;

async function run(backend: Backend, data: string[], flags: Flags): Promise<void> {
  const spool = await Spool.of(openTables(data, { needsOutputs: true }, flags));
  say(spool.description);
  const report = await tune(backend, spool, indices(spool.count), flags);
  if (holdOutOf(flags) === 'auto' && spool.formsPaths) {
    const part = report.holdOut === 'runs' ? 'runs' : 'rows';
    say(
      `The rows form paths, so the score is on the last ${part}; --random-rows takes random ones.`,
    );
  }
  if (flags.json) return printJson(report);
  const { best, linearNmse, trials } = report;
  const names = columnLabels({ inputs: [], outputs: [], ...spool.shape }, 'outputs');
  await printTable([
    ['output', 'held-out nMSE', 'linear nMSE', 'fields', 'RMSE'],
    ...names.map((name, k) => [
      name,
      figure(best.nmse[k]),
      figure(linearNmse[k]),
      String(best.fields[k]),
      figure(best.rmse?.[k]),
    ]),
  ]);
  await write(
    `\nThe best of ${counted(trials.length, 'trial')}, after ${counted(best.epochs, 'epoch')}:\n`,
  );
  await printJson(best.settings);
}

export function tuneCommand(): Command {
  const command = new Command('tune')
    .description('Find the settings that suit a table.')
    .argument('<data...>', `one table or several: ${DATA_HELP}`)
    .addHelpText(
      'after',
      '\nExample:\n  lwpr tune log.csv --outputs torque1 --json > tuned.json\n  lwpr train log.csv --settings tuned.json',
    )
    .action((data: string[], flags: Flags) =>
      withBackend(flags, (backend) => run(backend, data, flags)),
    );
  return addTableOptions(addBackendOptions(addSearchOptions(command)), {
    inputs: 'all but the outputs',
    outputs: 'the last column',
  });
}
