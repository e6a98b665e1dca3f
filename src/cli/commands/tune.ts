import { Command } from 'commander';
import { counted } from '../../errors.js';
import type { TableOptions } from '../../formats/table/reader.js';
import { columnNames } from '../../column-names.js';
import { indices } from '../../random.js';
import type { Backend } from '../backend.js';
import { addBackendOptions, withBackend, type BackendOptions } from '../backend-options.js';
import { Spool } from '../spool.js';
import { TableInput, addTableOptions } from '../table-input.js';
import { figure, printJson, printTable, write } from '../terminal.js';
import { addSearchOptions, tune, type SearchFlags } from '../tuning.js';

type Flags = BackendOptions & TableOptions & SearchFlags;

async function run(backend: Backend, data: string, flags: Flags): Promise<void> {
  const spool = await Spool.of(new TableInput(data, { needsOutputs: true }, flags));
  const report = await tune(backend, spool, indices(spool.count), flags);
  if (flags.json) return printJson(report);
  const { best, linearNmse, trials } = report;
  const names = columnNames({ inputs: [], outputs: [], ...spool.shape }, 'outputs');
  await printTable([
    ['output', 'held-out nMSE', 'linear nMSE', 'fields'],
    ...names.map((name, k) => [
      name,
      figure(best.nmse[k]),
      figure(linearNmse[k]),
      String(best.fields[k]),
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
    .argument('<data>', 'a CSV or other text table, or - for standard input')
    .addHelpText(
      'after',
      '\nExample:\n  lwpr tune log.csv --outputs torque1 --json > tuned.json\n  lwpr train log.csv --settings tuned.json',
    )
    .action((data: string, flags: Flags) =>
      withBackend(flags, (backend) => run(backend, data, flags)),
    );
  return addTableOptions(addBackendOptions(addSearchOptions(command)), {
    inputs: 'all but the outputs',
    outputs: 'the last column',
  });
}
