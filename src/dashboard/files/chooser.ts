// The dialog in which the user says what to do with a file, and with each of its columns.

import type { ModelInfo } from '../../client/types.js';
import { columnLabels, columnsToRead, type NamedColumns } from '../../column-names.js';
import type { TablePreview } from '../../dashboard-protocol.js';
import { capabilitiesOf, type LearnerName } from '../../learner-capabilities.js';
import { call, modelPath } from '../api.js';
import { byId, field } from '../dom.js';
import { counted, sentence, size } from '../format.js';
import { checkNewId, idFor } from '../ids.js';
import { complain } from '../messages.js';
import { shownId } from '../navigation.js';
import { Job } from './job.js';
import { predict } from './predicting.js';
import { PreviewTable } from './preview-table.js';
import { SIDES, hasAllInputs, rolesFor, type Choice } from './roles.js';
import { fetchPreview, fetchTable, withColumns } from './table.js';
import { teach, trainTuned, trainUntuned } from './training.js';

export type Purpose = 'train' | 'teach' | 'predict';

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

/** Those of the shown model that the file must have. */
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
  byId('derive-offer').hidden = purpose() !== 'train';
  for (const label of form.querySelectorAll<HTMLElement>('.for-tuning'))
    label.hidden = !capabilitiesOf(chosenLearner()).needsTuning;
}

function readStart(): Promise<void> {
  return whileBusy(async (signal) => {
    try {
      showColumns(await fetchPreview(file, readingOptions(), signal));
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

function checkChoice({ inputs, outputs }: Choice, preview: TablePreview): void {
  const settings = wantedColumns(preview);
  if (!settings) {
    if (inputs.length && outputs.length) return;
    throw new Error(`Choose “${inputs.length ? 'output' : 'input'}” above at least one column.`);
  }
  const needsOutputs = purpose() === 'teach' || outputs.length > 0;
  const [role, needed, { length }] =
    inputs.length === settings.nIn && needsOutputs
      ? ['output', settings.nOut, outputs]
      : ['input', settings.nIn, inputs];
  if (length !== needed)
    throw new Error(
      `The model has ${counted(needed, role)}, and “${role}” is chosen above ${counted(length, 'column')}.`,
    );
}

/** Another client may have changed the model's columns while the dialog was open. */
async function checkUnchanged(model: ModelInfo): Promise<void> {
  const now = await call<ModelInfo>('GET', modelPath(model.id));
  const columnsOf = ({ settings }: ModelInfo): string =>
    JSON.stringify(SIDES.map((side) => columnLabels(settings, side)));
  if (columnsOf(now) === columnsOf(model)) return;
  [shown, hasChosen] = [now, false];
  showColumns((table as PreviewTable).preview);
  throw new Error(
    `The inputs or outputs of ${model.id} have changed meanwhile. Check the columns, and try again.`,
  );
}

async function start(signal: AbortSignal): Promise<void> {
  const { choice, preview } = table as PreviewTable;
  const [model, id, chosenFile] = [target(), valueOf('model'), file];
  Job.checkIdle();
  checkChoice(choice, preview);
  await (model ? checkUnchanged(model) : checkNewId(id));
  const query = withColumns(readingOptions(), choice);
  if (!model) query.set('holdOut', valueOf('holdOut'));
  if (model && derives(preview)) {
    query.set('derivedFor', model.id);
    if (purpose() === 'teach') query.set('teaches', 'true');
  }
  const rows = await fetchTable(chosenFile, query, signal);
  dialog.close();
  if (model && purpose() === 'predict') return Job.start((job) => predict(job, model, rows));
  if (model) return Job.start((job) => teach(job, model, rows));
  const learner = chosenLearner();
  if (!capabilitiesOf(learner).needsTuning)
    return Job.start((job) => trainUntuned(job, id, rows, learner));
  query.set('budgetSeconds', valueOf('budgetSeconds') || '30');
  Job.start((job) => trainTuned(job, id, rows, chosenFile, query));
}

export async function openChooser(chosen: File, wanted: Purpose): Promise<void> {
  const id = shownId();
  shown = id ? await call<ModelInfo>('GET', modelPath(id)) : undefined;
  [file, hasChosen] = [chosen, false];
  form.reset();
  forgetColumns();
  byId('chooser-title').textContent = `${file.name} (${size(file.size)})`;
  byId('purposes').hidden = !shown;
  for (const name of byId('purposes').querySelectorAll('b')) name.textContent = id;
  field('chooser', 'purpose').value = wanted;
  field('chooser', 'model').value = idFor(file);
  showFields();
  if (!dialog.open) dialog.showModal();
  await readStart();
}

byId('reading').onchange = (): void => void readStart();
byId('new-model').onchange = showFields;
byId('purposes').onchange = (): void => {
  hasChosen = false;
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
