// The three ways to add a model.

import type { ImportedModelInfo, ModelList, TuningInfo } from '../client/types.js';
import { call, modelPath, send } from './api.js';
import { action, byId, figure, tell } from './dom.js';

const POLL_MS = 400;

function field(form: string, name: string): HTMLInputElement {
  return byId<HTMLFormElement>(form).elements.namedItem(name) as HTMLInputElement;
}

function chosenFile(form: string, name: string): File {
  return (field(form, name).files as FileList)[0];
}

/** Lets a file be dropped on a form, and names the model after it. */
function takeFiles(form: string, name: string): void {
  const card = byId(form);
  const suggestId = (): void => {
    const stem = field(form, name).files?.[0]?.name.replace(/\.\w+$/, '') ?? '';
    field(form, 'model').value ||= stem
      .replace(/[^\w.-]+/g, '-')
      .replace(/^[._-]+/, '')
      .slice(0, 64);
  };
  field(form, name).onchange = suggestId;
  card.ondragover = (event): void => {
    event.preventDefault();
    card.classList.add('dropping');
  };
  card.ondragleave = (): void => card.classList.remove('dropping');
  card.ondrop = (event): void => {
    event.preventDefault();
    card.classList.remove('dropping');
    if (event.dataTransfer?.files.length) field(form, name).files = event.dataTransfer.files;
    suggestId();
  };
}

function finish(form: string, id: string, message: string): void {
  byId<HTMLFormElement>(form).reset();
  location.hash = id;
  tell(message);
}

byId('create').onsubmit = action(async () => {
  const value = (name: string): string => field('create', name).value;
  let settings: object;
  try {
    settings = JSON.parse(value('settings').trim() || '{}') as object;
  } catch (cause) {
    throw new Error(`The settings are not JSON: ${(cause as Error).message}`, { cause });
  }
  const id = value('model');
  await send('POST', 'models', {
    nIn: Number(value('nIn')),
    nOut: Number(value('nOut')),
    learner: value('learner'),
    ...settings,
    id,
  });
  finish('create', id, `Created ${id}. Teach it with POST /models/${id}/update.`);
});

takeFiles('import', 'file');
byId('import').onsubmit = action(async () => {
  const id = field('import', 'model').value;
  const { warnings } = await call<ImportedModelInfo>(
    'PUT',
    modelPath(id, '/file'),
    chosenFile('import', 'file'),
  );
  finish(
    'import',
    id,
    [`Imported ${id}.`, ...warnings.map((warning) => `Warning: ${warning}.`)].join(' '),
  );
});

/** Returns nothing if the user cancels. */
async function tune(table: File, reading: URLSearchParams): Promise<TuningInfo | undefined> {
  const query = new URLSearchParams(reading);
  query.set('budgetSeconds', field('tune', 'budgetSeconds').value);
  if (field('tune', 'timeSeries').checked) query.set('holdOut', 'last');
  let tuning = await call<TuningInfo>('POST', `tunings?${query}`, table);
  let isCancelled = false;
  byId('cancel').onclick = (): boolean => (isCancelled = true);
  byId('cancel').hidden = byId('tuning').hidden = false;
  try {
    while (tuning.status === 'running' && !isCancelled) {
      byId<HTMLProgressElement>('tuning').value = tuning.progress;
      tell(
        `Tuning: ${tuning.trials.length} trials, best nMSE ${tuning.best?.nmse.map(figure).join(', ') ?? 'unknown'}.`,
      );
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      tuning = await call<TuningInfo>('GET', `tunings/${tuning.id}`);
    }
  } finally {
    byId('cancel').hidden = byId('tuning').hidden = true;
  }
  await send('DELETE', `tunings/${tuning.id}`);
  return isCancelled ? undefined : tuning;
}

takeFiles('tune', 'table');
byId('tune').onsubmit = action(async () => {
  const [id, table] = [field('tune', 'model').value, chosenFile('tune', 'table')];
  // Better told now than after the search.
  if (!/^[A-Za-z0-9][\w.-]{0,63}$/.test(id))
    throw new Error(
      "An id has letters, digits, '.', '_' and '-', and starts with a letter or digit.",
    );
  if ((await call<ModelList>('GET', 'models')).models.some((model) => model.id === id))
    throw new Error(`The model ${id} exists already.`);
  const reading = new URLSearchParams(field('tune', 'more').value);
  if (field('tune', 'outputs').value) reading.set('outputs', field('tune', 'outputs').value);
  if (field('tune', 'skipBadRows').checked) reading.set('skipBadRows', 'true');

  const tuning = await tune(table, reading);
  if (!tuning) return tell('Cancelled.');
  const { best, linearNmse, notes, badRows } = tuning;
  if (!best) throw new Error(`Tuning failed: ${notes.join('; ')}`);
  await send('POST', 'models', { ...best.settings, id });
  finish('tune', id, '');
  for (let epoch = 1; epoch <= best.epochs; epoch++) {
    tell(`Training ${id}: epoch ${epoch} of ${best.epochs}. Keep this page open.`);
    reading.set('shuffle', String(epoch));
    await send('POST', modelPath(id, `/update?${reading}`), table);
  }
  const result = `Trained ${id}. Held-out nMSE in tuning: ${best.nmse.map(figure).join(', ')}; a linear fit's: ${linearNmse.map(figure).join(', ')}.`;
  tell(
    [
      result,
      ...(badRows ? [`Passed over ${badRows} bad rows.`] : []),
      ...notes.map((note) => `Note: ${note}.`),
    ].join(' '),
  );
});
