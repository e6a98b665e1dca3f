// Runs a search for settings from the terminal.

import { setTimeout as sleep } from 'node:timers/promises';
import { Option, type Command } from 'commander';
import { LwprError } from '../../base/errors.js';
import { wayOf, type HoldOut } from '../../lwpr/hold-out.js';
import { seconds, whole } from '../../service/values.js';
import { TUNING_DEFAULTS, tuningOptions } from '../../tuning/request.js';
import type { Report, TrialResult } from '../../tuning/report.js';
import type { Backend } from '../backends/backend.js';
import type { Spool } from '../data/spool.js';
import { figure, parsedAs, say, withProgress } from '../terminal.js';

const POLL_MS = 100;

export interface SearchFlags {
  budget?: number;
  maxFields?: number;
  seed: number;
  timeSeries?: boolean;
  randomRows?: boolean;
}

export function addSearchOptions(command: Command): Command {
  return command
    .option(
      '--budget <seconds>',
      `the longest that tuning may take (default: ${TUNING_DEFAULTS.budgetSeconds})`,
      parsedAs(seconds()),
    )
    .option('--max-fields <n>', 'the most receptive fields for each output', parsedAs(whole(1)))
    .option('--seed <n>', 'for shuffling and holding out', parsedAs(whole(0)), TUNING_DEFAULTS.seed)
    .option(
      '--time-series',
      'hold out the last rows (default: the last runs if the rows form paths, else random rows)',
    )
    .addOption(
      new Option('--random-rows', 'hold out random rows, even from paths').conflicts('timeSeries'),
    );
}

export function holdOutOf({ timeSeries, randomRows }: SearchFlags): HoldOut {
  if (timeSeries) return 'last';
  return randomRows ? 'random' : 'auto';
}

/** Where the runs start among some of the rows, which are in order. */
function startsAmong(rows: Uint32Array, runStarts: number[]): number[] {
  const starts: number[] = [];
  let run = 0;
  rows.forEach((row, place) => {
    if (runStarts[run] <= row) starts.push(place);
    while (runStarts[run] <= row) run++;
  });
  return starts;
}

function meanOf({ nmse }: TrialResult): number | undefined {
  const known = nmse.filter((value) => value !== null);
  return known.length ? known.reduce((a, b) => a + b) / known.length : undefined;
}

/** Ctrl-C ends the search early, with the best so far. */
export async function tune(
  backend: Backend,
  spool: Spool,
  order: Uint32Array,
  flags: SearchFlags,
): Promise<Report & { best: TrialResult }> {
  const { budget: budgetSeconds = TUNING_DEFAULTS.budgetSeconds, maxFields, seed } = flags;
  // The search cannot detect paths itself, since the rows sampled from a long log are no longer neighbours.
  const holdOut = wayOf(holdOutOf(flags), () => spool.formsPaths);
  const sample = spool.sample(order);
  const runStarts = holdOut === 'runs' ? startsAmong(sample, spool.runStarts) : undefined;
  const options = tuningOptions({ budgetSeconds, maxFields, seed, holdOut, runStarts });
  const rows = spool.read(sample);
  const tuning = await backend.tune({ shape: spool.shape, rows, options });
  let isInterrupted = false;
  const interrupt = (): boolean => (isInterrupted = true);
  process.once('SIGINT', interrupt);
  say(`Tuning for up to ${budgetSeconds} s. Ctrl-C takes the best settings so far.`);

  const report = await withProgress('Tuning', async (show) => {
    for (
      let now = await tuning.report();
      now.status === 'running' && !isInterrupted;
      now = await tuning.report()
    ) {
      show(
        now.progress,
        `${now.trials.length} trials, best nMSE ${figure(now.best && meanOf(now.best))}`,
      );
      await sleep(POLL_MS);
    }
    return tuning.stop();
  }).finally(() => process.off('SIGINT', interrupt));

  for (const note of report.notes) say(`note: ${note}`);
  if (!report.best) throw new LwprError('LWPR_INTERNAL', 'tuning ended before any trial did');
  return { ...report, best: report.best };
}
