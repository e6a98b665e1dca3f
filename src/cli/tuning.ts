// Runs a search for settings from the terminal.

import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { LwprError } from '../errors.js';
import { seconds, whole } from '../service/values.js';
import { TUNING_DEFAULTS, tuningOptions } from '../tuning/request.js';
import type { Report, TrialResult } from '../tuning/report.js';
import type { Backend } from './backend.js';
import type { Spool } from './spool.js';
import { figure, parsedAs, say, withProgress } from './terminal.js';

const POLL_MS = 100;

export interface SearchFlags {
  budget: number;
  maxFields?: number;
  seed: number;
  timeSeries?: boolean;
}

export function addSearchOptions(command: Command): Command {
  return command
    .option(
      '--budget <seconds>',
      'the longest that tuning may take',
      parsedAs(seconds()),
      TUNING_DEFAULTS.budgetSeconds,
    )
    .option('--max-fields <n>', 'the most receptive fields for each output', parsedAs(whole(1)))
    .option('--seed <n>', 'for shuffling and holding out', parsedAs(whole(0)), TUNING_DEFAULTS.seed)
    .option('--time-series', 'hold out the last rows rather than random ones');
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
  const { budget: budgetSeconds, maxFields, seed, timeSeries } = flags;
  const options = tuningOptions({
    budgetSeconds,
    maxFields,
    seed,
    holdOut: timeSeries ? 'last' : 'random',
  });
  const rows = spool.sample(order);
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
