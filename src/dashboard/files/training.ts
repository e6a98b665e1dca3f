// Teaches a table to a model: one that exists, a new one that needs no tuning, or one that is tuned first.
// Each way has a preparing step, which sends the request that may be refused while the user can still change
// the choices.

import type { ModelInfo, NewModel, SnapshotInfo, TuningInfo } from '../../client/types.js';
import { wantsHeader } from '../../shape/column-names.js';
import { capabilitiesOf, type LearnerName } from '../../shape/learner-capabilities.js';
import { rowWidth, takeRows } from '../../shape/rows.js';
import { call, hasCode, modelPath, send } from '../api.js';
import { counted, sentence, whole } from '../format.js';
import { changeNotes, unfinishedNote } from '../model/notes.js';
import { restoreSnapshot } from '../model/snapshots.js';
import { goTo } from '../navigation.js';
import { ownTunings } from '../tunings.js';
import { pause, type Job, type Work } from './job.js';
import { listed, score } from './scoring.js';
import { inOrder, remarksOn, type Table } from './table.js';

const TUNING_POLL_MS = 400;
/** Not the unnamed source, or the end of a file would colour the answers to plain requests. */
const SOURCE = 'dashboard';

function sendRows(
  job: Job,
  label: string,
  id: string,
  table: Table,
  order: Uint32Array,
): Promise<number> {
  return job.inPieces(label, order, (piece, idempotencyKey) =>
    send(
      'POST',
      modelPath(id, `/update?include=&source=${SOURCE}&rows=${piece.length}`),
      new Blob([takeRows(table.rows, rowWidth(table.shape), piece)]),
      { idempotencyKey },
    ),
  );
}

function cancelled(id: string, done: string): string[] {
  return [`Cancelled after ${done}. The model ${id} keeps what it has learned`];
}

/** An auto model's fit lags a little behind its kept samples, so it is refitted after a pass. */
async function refit(job: Job, { id, settings }: ModelInfo): Promise<void> {
  if (!capabilitiesOf(settings.learner).canRefit) return;
  job.show(`Refitting ${id}`);
  await job.retrying(() => send('POST', modelPath(id, '/refit')));
}

/** Sends the header separately, since packed rows have none and later files are matched against it. */
async function rememberHeader(
  job: Job,
  { id, settings }: ModelInfo,
  { header }: Table,
): Promise<void> {
  if (header && wantsHeader(settings))
    await job.retrying(() => send('PATCH', modelPath(id), { firstHeader: header }));
}

function cancelledAt(id: string, done: number, { count }: Table): string[] {
  return cancelled(id, `${whole(done)} of ${counted(count, 'row')}`);
}

/** Replaces the note that the model is not finished, and resolves to what the user is told. */
async function finish(
  job: Job,
  { id, nData }: ModelInfo,
  table: Table,
  notes: string[] = [],
): Promise<string[]> {
  await job.retrying(() => changeNotes(id, [unfinishedNote(table, nData)], notes));
  return [`Taught ${id} the ${counted(table.count, 'row')} of ${table.name}`, ...remarksOn(table)];
}

/** One pass in the file's order. */
async function teach(job: Job, model: ModelInfo, table: Table): Promise<string[]> {
  const { id, nData } = model;
  job.show(`Teaching ${id}`, 0);
  await job.retrying(() => changeNotes(id, [], [unfinishedNote(table, nData)]));
  await rememberHeader(job, model, table);
  const done = await sendRows(job, `Teaching ${id}`, id, table, inOrder(table));
  if (done < table.count) return cancelledAt(id, done, table);
  await refit(job, model);
  return finish(job, model, table);
}

async function takeSnapshot(id: string): Promise<string> {
  const name = `before-teaching-${new Date().toISOString().replace(/[-:Z]/g, '')}`;
  try {
    return (await call<SnapshotInfo>('POST', modelPath(id, '/snapshots'), { name })).name;
  } catch (cause) {
    if (!hasCode(cause, 'LWPR_TOO_MANY')) throw cause;
    const advice = 'Delete one, or untick “Take a snapshot first”.';
    throw new Error(`The model ${id} has as many snapshots as it may. ${advice}`, { cause });
  }
}

export async function prepareTeaching(
  model: ModelInfo,
  table: Table,
  isUndoable: boolean,
): Promise<Work> {
  const snapshot = isUndoable ? await takeSnapshot(model.id) : undefined;
  return (job) => {
    if (snapshot)
      job.undo = {
        description: `“Undo” restores the snapshot ${snapshot}`,
        run: () => restoreSnapshot(model.id, snapshot, [unfinishedNote(table, model.nData)]),
      };
    return teach(job, model, table);
  };
}

async function create(model: NewModel, table: Table): Promise<ModelInfo> {
  const notes = [unfinishedNote(table, 0)];
  const created = await call<ModelInfo>('POST', 'models', { ...model, notes });
  goTo(created.id);
  return created;
}

/** Teaches the rows that are not held out, scores the model on the others, and teaches those too. */
async function trainUntuned(job: Job, model: ModelInfo, table: Table): Promise<string[]> {
  if (!table.heldOut?.rows.length) return teach(job, model, table);
  const { id } = model;
  await rememberHeader(job, model, table);
  const { rows, description } = table.heldOut;
  const [heldOut, isHeldOut] = [Uint32Array.from(rows), new Set(rows)];
  const first = inOrder(table).filter((row) => !isHeldOut.has(row));
  let done = await sendRows(job, `Teaching ${id}, before scoring`, id, table, first);
  if (done < first.length) return cancelledAt(id, done, table);
  await refit(job, model);
  const { figures, warnings } = await score(job, model, table, first, heldOut);
  done += await sendRows(job, `Teaching ${id} the held-out rows`, id, table, heldOut);
  if (done < table.count) return cancelledAt(id, done, table);
  await refit(job, model);
  return finish(job, model, table, [scoreNote(table, [description, ...figures]), ...warnings]);
}

function scoreNote({ name }: Table, clauses: string[]): string {
  return [`Trained on ${name}`, ...clauses].map(sentence).join(' ');
}

export async function prepareUntuned(
  id: string,
  table: Table,
  learner: LearnerName,
): Promise<Work> {
  const model = await create({ ...table.shape, id, learner }, table);
  return (job) => trainUntuned(job, model, table);
}

async function awaitTuning(job: Job, started: TuningInfo): Promise<TuningInfo> {
  const path = `tunings/${started.id}`;
  let tuning = started;
  try {
    while (tuning.status === 'running' && !job.isCancelled) {
      job.show(`Tuning: ${counted(tuning.trials.length, 'trial')}`, tuning.progress);
      await pause(TUNING_POLL_MS);
      tuning = await job.retrying(() => call<TuningInfo>('GET', path));
    }
    return tuning;
  } finally {
    // If deleting fails, the tuning shows in the list of tunings for as long as it runs.
    await send('DELETE', path).catch(() => undefined);
    ownTunings.delete(started.id);
  }
}

function shuffle(order: Uint32Array): Uint32Array {
  for (let i = order.length - 1; i > 0; i--) {
    const j = Math.floor(Math.random() * (i + 1));
    [order[i], order[j]] = [order[j], order[i]];
  }
  return order;
}

async function trainTuned(
  job: Job,
  id: string,
  table: Table,
  started: TuningInfo,
): Promise<string[]> {
  const { best, linearNmse, notes } = await awaitTuning(job, started);
  if (job.isCancelled) return ['Cancelled. No model was created'];
  if (!best) throw new Error(`Tuning failed: ${notes.join('; ')}`);
  const model = await job.retrying(() => create({ ...best.settings, id }, table));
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
  // Notes on reading the file are left out: they name query parameters, and the table has its own wording.
  const description = table.heldOut?.description;
  const searchNotes = notes.filter((note) => !/\?\w+=/.test(note) && note !== description);
  const note = scoreNote(table, [
    ...(description ? [description] : []),
    `Its held-out nMSE in tuning was ${listed(best.nmse)}, and a line's ${listed(linearNmse)}`,
    ...(best.epochs > 1
      ? [`It was taught the rows ${best.epochs} times, so its learning curve flatters it`]
      : []),
  ]);
  return [
    ...new Set([
      ...(await finish(job, model, table, [note])),
      ...searchNotes.map((one) => one.replace('a larger budget', 'more “Seconds to tune”')),
    ]),
  ];
}

/** @param query How to read the file, and the options of the search. */
export async function prepareTuned(
  id: string,
  table: Table,
  file: File,
  query: URLSearchParams,
): Promise<Work> {
  const started = await call<TuningInfo>('POST', `tunings?${query}`, file).catch((cause: Error) => {
    if (!/budgetSeconds|tuning-seconds/.test(cause.message)) throw cause;
    throw new Error(`Change “Seconds to tune”: ${cause.message}`, { cause });
  });
  ownTunings.add(started.id);
  return (job) => trainTuned(job, id, table, started);
}
