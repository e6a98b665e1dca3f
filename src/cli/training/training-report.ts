// What `train` prints when it is done.

import { existsSync } from 'node:fs';
import { columnLabels } from '../../shape/column-names.js';
import { counted } from '../../base/errors.js';
import { capabilitiesOf } from '../../shape/learner-capabilities.js';
import type { Split } from '../../lwpr/hold-out.js';
import type { ModelSummary } from '../../lwpr/summary.js';
import type { Scores } from '../../tuning/held-out-scores.js';
import { formatOf } from '../backends/model-files.js';
import { figure, printJson, printTable, say } from '../terminal.js';

export interface Training {
  name: string;
  summary: ModelSummary;
  split: Split;
  scores: Scores;
  epochs: number;
  /** Whether the held-out rows were learned after the scoring. */
  learnedHeldOut: boolean;
  badRows: number;
  warnings: string[];
}

export function printTrainingJson(training: Training): Promise<void> {
  const { name, summary, split, scores, epochs, learnedHeldOut, badRows, warnings } = training;
  const { settings, nData, fields, hints } = summary;
  return printJson({
    model: name,
    rows: split.train.length,
    heldOut: split.heldOut.length,
    holdOut: split.holdOut,
    runs: split.runs,
    heldOutRuns: split.heldOutRuns,
    learnedHeldOut,
    badRows,
    epochs,
    nData,
    ...scores,
    fields,
    hints,
    warnings,
    settings,
  });
}

export async function printTraining(training: Training, isFile: boolean): Promise<void> {
  const { name, summary, split, scores, epochs, learnedHeldOut } = training;
  const { settings, fields, hints } = summary;
  const percent = (share: number | null): string =>
    share === null ? '-' : `${figure(100 * share)}%`;
  await printTable([
    ['output', 'held-out nMSE', 'fields', 'RMSE', 'linear nMSE', 'within 1.96 conf'],
    ...columnLabels(settings, 'outputs').map((output, k) => [
      output,
      figure(scores.nmse[k]),
      String(fields[k]),
      figure(scores.rmse[k]),
      figure(scores.linearNmse[k]),
      percent(scores.withinConf[k]),
    ]),
  ]);
  for (const hint of hints) say(`hint: ${hint}`);
  say(
    `Saved ${name}, after ${counted(epochs, 'epoch')} over ${counted(split.train.length, 'row')}; ${split.heldOut.length} were held out${learnedHeldOut ? ', and learned after the scoring' : ''}.`,
  );
  if (!isFile || !existsSync(`${name}.json`)) return;
  const { hasOwnFileState, aModel } = capabilitiesOf(settings.learner);
  say(
    hasOwnFileState
      ? `${name}.json was written too, but ${aModel}'s file is whole without it.`
      : `Its column names${settings.outputLimits && formatOf(name) === 'xml' ? ' and limits' : ''}${settings.derivation ? ' and derivation' : ''} are in ${name}.json, so copy the two files together.`,
  );
}
