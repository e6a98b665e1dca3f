// The dialog in which the user says what to do with a file, and with each of its columns.

import type { ModelInfo } from '../../client/types.js';
import { columnLabels, columnsToRead, type NamedColumns } from '../../shape/column-names.js';
import type { TablePreview } from '../../shape/table-preview.js';
import { capabilitiesOf, type LearnerName } from '../../shape/learner-capabilities.js';
import { call, modelPath, requireFullAccess } from '../api.js';
import { byId, field } from '../dom.js';
import { sentence, size } from '../format.js';
import { checkNewId, idFor } from '../ids.js';
import { complain } from '../messages.js';
import { shownId } from '../navigation.js';
import { Job, type Work } from './job.js';
import { predict } from './predicting.js';
import { PreviewTable } from './preview-table.js';
import {
  SIDES,
  checkChoice,
  hasAllInputs,
  labelOf,
  purposeFor,
  rolesFor,
  type Purpose,
} from './roles.js';
import { fetchPreview, fetchTable, withColumns } from './table.js';
import { prepareTeaching, prepareTuned, prepareUntuned } from './training.js';

const BUTTONS: Record<Purpose, string> = { train: 'Train', teach: 'Teach', predict: 'Predict' };
const PROBLEM = 'chooser-problem';

const dialog = byId<HTMLDialogElement>('chooser-dialog');
const form = byId<HTMLFormElement>('chooser');
let file: File;
/** The model that was shown when the file came, if any. */
let shown: ModelInfo | undefined;
let table: PreviewTable | undefined;
/** Whether the user has changed a role. The roles then stay when the file is read anew. */
let hasChosen = false;
/** Whether the purpose is still to be guessed from the file's columns. */
let isPurposeOpen = false;
let request = new AbortController();

const valueOf = (name: string): string => field('chooser', name).value;
const purpose = (): Purpose => valueOf('purpose') as Purpose;
const chosenLearner = (): LearnerName => valueOf('learner') as LearnerName;
const target = (): ModelInfo | undefined => (purpose() === 'train' ? undefined : shown);

/** Whether the shown model derives some of its columns from this file's. */
function derives({ columns }: TablePreview): boolean {
  const settings = target()?.settings;
  if (!settings?.derivation) return false;
  return settings.derivation.next.length > 0 || !hasAllInputs(columns, settings);
}

/** The shown model's columns that the file must have. */
function wantedColumns(preview: TablePreview): NamedColumns | undefined {
  const settings = target()?.settings;
  return settings && derives(preview) ? columnsToRead(settings) : settings;
}

function readingOptions(): URLSearchParams {
  const controls = [...byId('reading').querySelectorAll<HTMLInputElement>('[name]')];
  const given = controls.filter(({ type, checked, value }) =>
    type === 'checkbox' ? checked : value,
  );
  return new URLSearchParams(given.map(({ name, value }) => [name, value.trim()]));
}

/** Runs one request at a time. A newer one, or closing the dialog, ends the one before. */
async function whileBusy(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
  request.abort();
  const { signal } = (request = new AbortController());
  complain(undefined, PROBLEM);
  byId<HTMLButtonElement>('go').disabled = true;
  byId('chooser-status').textContent = 'Reading the file…';
  await work(signal).catch((error: unknown) => signal.aborted || complain(error, PROBLEM));
  if (signal.aborted) return;
  byId<HTMLButtonElement>('go').disabled = !table;
  byId('chooser-status').textContent = table?.preview.warnings.map(sentence).join(' ') ?? '';
}

function showColumns(preview: TablePreview): void {
  const settings = wantedColumns(preview);
  const guess = settings
    ? rolesFor(preview.columns, settings)
    : preview.columns.map(({ role }) => role);
  const roles = hasChosen && table?.roles.length === guess.length ? table.roles : guess;
  table = new PreviewTable(preview, roles, settings, () => {
    hasChosen = true;
    complain(undefined, PROBLEM);
  });
}

function showFields(): void {
  byId('go').textContent = BUTTONS[purpose()];
  byId('new-model').hidden = purpose() !== 'train';
  byId('undoable').hidden = purpose() !== 'teach';
  byId('derive-offer').hidden = purpose() !== 'train';
  for (const label of form.querySelectorAll<HTMLElement>('.for-tuning'))
    label.hidden = !capabilitiesOf(chosenLearner()).needsTuning;
}

function suggestPurpose({ columns }: TablePreview, model: NamedColumns): void {
  const needsDeriving = model.derivation?.next.length || !hasAllInputs(columns, model);
  field('chooser', 'purpose').value = purposeFor(
    columns,
    needsDeriving ? columnsToRead(model) : model,
  );
  showFields();
}

function readStart(): Promise<void> {
  return whileBusy(async (signal) => {
    try {
      const preview = await fetchPreview(file, readingOptions(), signal);
      if (shown && isPurposeOpen && !hasChosen) suggestPurpose(preview, shown.settings);
      showColumns(preview);
    } catch (error) {
      if (!signal.aborted) forgetColumns();
      throw error;
    }
  });
}

function forgetColumns(): void {
  table = undefined;
  PreviewTable.clear();
}

/** Another client may have changed the model's columns while the dialog was open. */
async function checkUnchanged(model: ModelInfo): Promise<ModelInfo> {
  const now = await call<ModelInfo>('GET', modelPath(model.id));
  const columnsOf = ({ settings }: ModelInfo): string =>
    JSON.stringify(SIDES.map((side) => columnLabels(settings, side)));
  if (columnsOf(now) === columnsOf(model)) return now;
  [shown, hasChosen] = [now, false];
  showColumns((table as PreviewTable).preview);
  throw new Error(
    `The inputs or outputs of ${model.id} have changed meanwhile. Check the columns, and try again.`,
  );
}

function tuningSeconds(): string {
  const seconds = Number(valueOf('budgetSeconds').replace(',', '.'));
  if (!(seconds > 0 && Number.isFinite(seconds)))
    throw new Error('“Seconds to tune” must be a number above 0.');
  return String(seconds);
}

async function prepareTraining(query: URLSearchParams, signal: AbortSignal): Promise<Work> {
  const [id, learner, chosenFile] = [valueOf('model').trim(), chosenLearner(), file];
  const seconds = capabilitiesOf(learner).needsTuning && tuningSeconds();
  await checkNewId(id);
  query.set('holdOut', valueOf('holdOut'));
  const rows = await fetchTable(chosenFile, query, signal);
  if (!seconds) return prepareUntuned(id, rows, learner);
  query.set('budgetSeconds', seconds);
  return prepareTuned(id, rows, chosenFile, query);
}

async function prepareFor(
  before: ModelInfo,
  query: URLSearchParams,
  signal: AbortSignal,
): Promise<Work> {
  const { preview, roles } = table as PreviewTable;
  const [teaches, chosenFile] = [purpose() === 'teach', file];
  const model = await checkUnchanged(before);
  if (derives(preview)) {
    query.set('derivedFor', model.id);
    if (teaches) query.set('teaches', 'true');
  }
  const copied = teaches ? [] : [...roles.keys()].filter((i) => roles[i] === 'ignore');
  if (copied.length) query.set('copied', copied.join());
  const rows = await fetchTable(chosenFile, query, signal);
  if (teaches) return prepareTeaching(model, rows, field('chooser', 'undoable').checked);
  const copiedNames = copied.map((i) => labelOf(preview.columns, i));
  return (job) => predict(job, model, rows, copiedNames);
}

/** The dialog stays open until nothing can be refused any more, so that a refusal loses no choice. */
async function start(signal: AbortSignal): Promise<void> {
  const { choice, preview } = table as PreviewTable;
  Job.checkIdle();
  checkChoice(choice, preview.columns, wantedColumns(preview), purpose());
  if (purpose() !== 'predict') await requireFullAccess();
  const [model, query] = [target(), withColumns(readingOptions(), choice)];
  const work = await (model ? prepareFor(model, query, signal) : prepareTraining(query, signal));
  dialog.close();
  Job.start(work);
}

/** @param wanted If it is left out, the purpose is guessed from the file's columns. */
export async function openChooser(chosen: File, wanted?: Purpose): Promise<void> {
  const id = shownId();
  shown = id ? await call<ModelInfo>('GET', modelPath(id)) : undefined;
  [file, hasChosen, isPurposeOpen] = [chosen, false, !wanted];
  form.reset();
  forgetColumns();
  byId('chooser-title').textContent = `${file.name} (${size(file.size)})`;
  byId('purposes').hidden = !shown;
  for (const name of byId('purposes').querySelectorAll('b')) name.textContent = id;
  field('chooser', 'purpose').value = wanted ?? 'train';
  field('chooser', 'model').value = idFor(file);
  showFields();
  if (!dialog.open) dialog.showModal();
  await readStart();
}

byId('reading').onchange = (): void => void readStart();
byId('new-model').onchange = (): void => {
  isPurposeOpen = false;
  showFields();
};
byId('purposes').onchange = (): void => {
  hasChosen = isPurposeOpen = false;
  complain(undefined, PROBLEM);
  showFields();
  if (table) showColumns(table.preview);
};
byId('chooser-close').onclick = (): void => dialog.close();
dialog.onclose = (): void => request.abort();
form.onsubmit = (event): void => {
  event.preventDefault();
  void whileBusy(start);
};
