// Scores a new model's lasting part on the rows of a table that it has not learned yet.

import type { ModelInfo } from '../../client/types.js';
import { untaughtSource } from '../../lwpr/sources.js';
import { columnLabels } from '../../shape/column-names.js';
import { rowWidth, takeInputs, takeRows } from '../../shape/rows.js';
import { HeldOutScores, type Figures } from '../../tuning/held-out-scores.js';
import { BYTES, bytesOf, modelPath, send } from '../api.js';
import { figure, percent } from '../format.js';
import type { Job } from './job.js';
import type { Table } from './table.js';

/** Fitting the line blocks the page, and takes about this many multiplications at most. */
const MAX_LINE_WORK = 1e8;
const MIN_LINE_ROWS = 2000;

export function listed(figures: Figures): string {
  return figures.map((one) => figure(one)).join(', ');
}

/** If the job was cancelled, the returned figures mean nothing. */
export async function score(
  job: Job,
  { id, settings }: ModelInfo,
  table: Table,
  learned: Uint32Array,
  heldOut: Uint32Array,
): Promise<{ figures: string[]; warnings: string[] }> {
  const { rows, shape } = table;
  const width = rowWidth(shape);
  const step = Math.ceil(learned.length / Math.max(MIN_LINE_ROWS, MAX_LINE_WORK / width ** 2));
  const sample = learned.filter((_, i) => i % step === 0);
  const sums = new HeldOutScores(shape, takeRows(rows, width, sample));
  const query = `include=conf,covered&source=${untaughtSource()}`;
  await job.inPieces(`Scoring ${id}`, heldOut, async (piece) => {
    const path = modelPath(id, `/predict?${query}&rows=${piece.length}`);
    const x = new Blob([takeInputs(rows, shape, piece)]);
    const reply = await send('POST', path, x, { accept: BYTES });
    sums.add(takeRows(rows, width, piece), new Float64Array(await bytesOf(reply)));
  });
  const { nmse, linearNmse, withinConf } = sums.scores;
  const figures = [
    `Before it learned those, its held-out nMSE was ${listed(nmse)}, and a line's ${listed(linearNmse)}`,
    `Of those errors, ${withinConf.map(percent).join(', ')} were within 1.96 conf`,
  ];
  return { figures, warnings: sums.warnings(columnLabels(settings, 'outputs')) };
}
