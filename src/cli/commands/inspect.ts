import { statSync } from 'node:fs';
import { Command } from 'commander';
import { isPredictor } from '../../formats/model/predictor.js';
import type { TableOptions } from '../../formats/table/reading.js';
import { isDiagonal, type Matrix } from '../../lwpr/matrix.js';
import { columnLabels } from '../../shape/column-names.js';
import { appliesTo, type SettingName } from '../../lwpr/settings/definitions.js';
import type { ModelSummary } from '../../lwpr/summary.js';
import {
  addBackendOptions,
  withBackend,
  type BackendOptions,
} from '../backends/backend-options.js';
import { STANDARD_STREAM } from '../data/data-files.js';
import { printLogSummary, summarizeLog } from '../data/log-summary.js';
import { holdsModel, startOfFile } from '../backends/model-files.js';
import { addReadingOptions } from '../data/table-input.js';
import { figure, printJson, printTable, say, write } from '../terminal.js';

/** The settings that the tables of inputs and outputs show, so the list of settings omits them. */
const BY_COLUMN = ['inputs', 'outputs', 'firstHeader', 'outputLimits'];

/** In its shortest form, with three digits. */
function shortly(value: unknown): string {
  if (!Array.isArray(value)) return JSON.stringify(value);
  const entries = value.flat() as number[];
  if (entries.every((entry) => entry === entries[0])) return figure(entries[0]);
  if (!Array.isArray(value[0])) return entries.map(figure).join(' ');
  const matrix = value as Matrix;
  return isDiagonal(matrix)
    ? shortly(matrix.map((row, i) => row[i]))
    : 'a full matrix, which --json shows';
}

/** It is left out if no source is remembered. */
function sourceTables({ settings, sources = [] }: ModelSummary): string[][][] {
  if (!sources.length) return [];
  const errors = columnLabels(settings, 'outputs').map((name) => `RMSE of ${name}`);
  const rows = sources.map(({ name, nData, recentRmse }) => [
    name ?? '(unnamed)',
    String(nData),
    ...recentRmse.map((rmse) => figure(rmse)),
  ]);
  return [[['source', 'samples', ...errors], ...rows]];
}

async function print(summary: ModelSummary, rmse: (number | null)[]): Promise<void> {
  const { settings, nData, meanX, varX, fields, pruned, progress, relevance, hints } = summary;
  const { outputLimits } = settings;
  const listed = Object.entries(settings).filter(
    ([name]) =>
      !BY_COLUMN.includes(name) &&
      settings[name as SettingName] !== null &&
      appliesTo(settings, name as SettingName),
  );
  const tables = [
    [['samples', String(nData)], ...listed.map(([name, value]) => [name, shortly(value)])],
    [
      ['input', 'mean', 'deviation', ...(relevance ? ['relevance'] : [])],
      ...columnLabels(settings, 'inputs').map((name, j) => [
        name,
        figure(meanX[j]),
        figure(Math.sqrt(varX[j])),
        ...(relevance ? [figure(relevance[j])] : []),
      ]),
    ],
    [
      [
        'output',
        'fields',
        'pruned',
        'recent nMSE',
        'recent RMSE',
        ...(outputLimits ? ['least', 'most'] : []),
      ],
      ...columnLabels(settings, 'outputs').map((name, k) => [
        name,
        String(fields[k]),
        String(pruned[k]),
        figure(progress.nmse[k]),
        figure(rmse[k]),
        ...(outputLimits?.[k] ?? []).map((limit) => String(limit ?? 'none')),
      ]),
    ],
    ...sourceTables(summary),
  ];
  for (const [i, table] of tables.entries()) {
    if (i) await write('\n');
    await printTable(table);
  }
  for (const hint of hints) say(`hint: ${hint}`);
}

/** A pipe cannot be peeked at, so it counts as a model. So do damaged models and predictors. */
async function isLog(path: string): Promise<boolean> {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) return Boolean(stats?.isDirectory());
  return !(await holdsModel(path)) && !isPredictor(await startOfFile(path));
}

async function inspect(name: string, flags: BackendOptions & TableOptions): Promise<void> {
  const { url, json, runs, fill, skipBadRows, delimiter, decimal, header, encoding, transpose } =
    flags;
  if (url === undefined && name !== STANDARD_STREAM && (await isLog(name))) {
    const given = { runs, fill, skipBadRows, delimiter, decimal, header, encoding, transpose };
    const summary = await summarizeLog(name, given);
    return json ? printJson(summary) : printLogSummary(summary);
  }
  await withBackend(flags, async (backend) => {
    const model = await backend.open(name);
    const summary = await model.describe();
    await (json ? printJson(summary) : print(summary, await model.recentRmse()));
  });
}

export function inspectCommand(): Command {
  const command = new Command('inspect')
    .description(
      "Show a model's settings and what it has learned, or a log's columns and how to train on it.",
    )
    .argument('<file>', 'a log, or a model file, binary or XML; - is a model on standard input')
    .action(inspect);
  return addReadingOptions(addBackendOptions(command));
}
