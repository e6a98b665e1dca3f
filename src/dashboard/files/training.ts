// Teaches a table to a model: one that exists, a new one that needs no tuning, or one that is tuned first.

import type { ModelInfo, NewModel, TuningInfo } from '../../client/types.js';
import { wantsHeader } from '../../column-names.js';
import { capabilitiesOf, type LearnerName } from '../../learner-capabilities.js';
import { rowWidth, takeRows } from '../../lwpr/rows.js';
import { call, modelPath, send } from '../api.js';
import { counted, whole } from '../format.js';
import { goTo } from '../navigation.js';
import type { Job } from './job.js';
import { listed, score } from './scoring.js';
import { inOrder, remarksOn, type Table } from './table.js';

const TUNING_POLL_MS = 400;

function sendRows(
  job: Job,
  label: string,
  id: string,
  table: Table,
  order: Uint32Array,
): Promise<number> {
  return job.inPieces(label, order, (piece) =>
    send(
      'POST',
      modelPath(id, `/update?include=&rows=${piece.length}`),
      new Blob([takeRows(table.rows, rowWidth(table.shape), piece)]),
    ),
  );
}

function cancelled(id: string, done: string): string[] {
  return [`Cancelled after ${done}. The model ${id} keeps what it has learned`];
}

/** A model that keeps samples is a little behind them, so it is refitted after a pass. */
async function refit(job: Job, { id, settings }: ModelInfo): Promise<void> {
  if (!capabilitiesOf(settings.learner).canRefit) return;
  job.show(`Refitting ${id}`);
  await send('POST', modelPath(id, '/refit'));
}

/** Packed rows have no header for the model to remember, and later files are matched to one. */
async function rememberHeader({ id, settings }: ModelInfo, { header }: Table): Promise<void> {
  if (header && wantsHeader(settings)) await send('PATCH', modelPath(id), { firstHeader: header });
}

function cancelledAt(id: string, done: number, { count }: Table): string[] {
  return cancelled(id, `${whole(done)} of ${counted(count, 'row')}`);
}

function taught(id: string, { count, name }: Table): string {
  return `Taught ${id} the ${counted(count, 'row')} of ${name}`;
}

/** One pass in the file's order. */
export async function teach(job: Job, model: ModelInfo, table: Table): Promise<string[]> {
  const { id } = model;
  await rememberHeader(model, table);
  const done = await sendRows(job, `Teaching ${id}`, id, table, inOrder(table));
  if (done < table.count) return cancelledAt(id, done, table);
  await refit(job, model);
  return [taught(id, table), ...remarksOn(table)];
}

async function create(model: NewModel): Promise<ModelInfo> {
  const created = await call<ModelInfo>('POST', 'models', model);
  goTo(created.id);
  return created;
}

/** Teaches the rows that are not held out, scores the model on the others, and teaches those too. */
export async function trainUntuned(
  job: Job,
  id: string,
  table: Table,
  learner: LearnerName,
): Promise<string[]> {
  const model = await create({ ...table.shape, id, learner });
  if (!table.heldOut?.rows.length) return teach(job, model, table);
  await rememberHeader(model, table);
  const { rows, description } = table.heldOut;
  const [heldOut, isHeldOut] = [Uint32Array.from(rows), new Set(rows)];
  const first = inOrder(table).filter((row) => !isHeldOut.has(row));
  let done = await sendRows(job, `Teaching ${id}, before scoring`, id, table, first);
  if (done < first.length) return cancelledAt(id, done, table);
  await refit(job, model);
  const scores = await score(job, model, table, first, heldOut);
  done += await sendRows(job, `Teaching ${id} the held-out rows`, id, table, heldOut);
  if (done < table.count) return cancelledAt(id, done, table);
  await refit(job, model);
  return [taught(id, table), description, ...scores, ...remarksOn(table)];
}

async function tune(job: Job, file: File, query: URLSearchParams): Promise<TuningInfo> {
  job.show('Tuning', 0);
  let tuning = await call<TuningInfo>('POST', `tunings?${query}`, file);
  while (tuning.status === 'running' && !job.isCancelled) {
    job.show(`Tuning: ${counted(tuning.trials.length, 'trial')}`, tuning.progress);
    await new Promise((resolve) => setTimeout(resolve, TUNING_POLL_MS));
    tuning = await call<TuningInfo>('GET', `tunings/${tuning.id}`);
  }
  await send('DELETE', `tunings/${tuning.id}`);
  return tuning;
}

function shuffle(order: Uint32Array): Uint32Array {
  for (let i = order.length - 1; i > 0; i--) {
    const j = Math.floor(Math.random() * (i + 1));
    [order[i], order[j]] = [order[j], order[i]];
  }
  return order;
}

/** @param query How to read the file, and the options of the search. */
export async function trainTuned(
  job: Job,
  id: string,
  table: Table,
  file: File,
  query: URLSearchParams,
): Promise<string[]> {
  const { best, linearNmse, notes } = await tune(job, file, query);
  if (job.isCancelled) return ['Cancelled. No model was created'];
  if (!best) throw new Error(`Tuning failed: ${notes.join('; ')}`);
  await create({ ...best.settings, id });
  for (let pass = 1; pass <= best.epochs; pass++) {
    const place = `pass ${pass} of ${best.epochs}`;
    const done = await sendRows(
      job,
      `Teaching ${id}, ${place}`,
      id,
      table,
      shuffle(inOrder(table)),
    );
    if (done < table.count) return cancelled(id, `${counted(done, 'row')} of ${place}`);
  }
  // Those about reading the file name query parameters, and the table has them in the page's words.
  const description = table.heldOut?.description;
  const searchNotes = notes.filter((note) => !/\?\w+=/.test(note) && note !== description);
  return [
    taught(id, table),
    ...(description ? [description] : []),
    `Its held-out nMSE in tuning was ${listed(best.nmse)}, and a line's ${listed(linearNmse)}`,
    ...(best.epochs > 1
      ? ['The recent figures below are of rows that it has seen before, so they flatter it']
      : []),
    ...new Set([
      ...remarksOn(table),
      ...searchNotes.map((note) => note.replace('a larger budget', 'more “Seconds to tune”')),
    ]),
  ];
}
