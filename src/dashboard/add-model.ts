// Creating an empty model, and importing a model file.

import type { ImportedModelInfo } from '../client/types.js';
import { call, modelPath, send } from './api.js';
import { byId, field } from './dom.js';
import { checkNewId, idFor } from './ids.js';
import { action, tell } from './messages.js';
import { goTo } from './navigation.js';

function finish(form: string, id: string, ...messages: string[]): void {
  byId<HTMLFormElement>(form).reset();
  goTo(id);
  tell(...messages);
}

byId('create').onsubmit = action(async () => {
  const value = (name: string): string => field('create', name).value;
  const id = value('model');
  await checkNewId(id);
  await send('POST', 'models', {
    id,
    nIn: Number(value('nIn')),
    nOut: Number(value('nOut')),
    learner: value('learner'),
  });
  finish('create', id, `Created ${id}. Use “Teach a file”, or send it samples from your program`);
});

const chosen = field('import', 'file');
chosen.onchange = (): void => {
  if (chosen.files?.length) field('import', 'model').value ||= idFor(chosen.files[0]);
};

export function offerImport(files: FileList): void {
  goTo();
  chosen.files = files;
  field('import', 'model').value = idFor(files[0]);
  field('import', 'model').focus();
  tell(`${files[0].name} is taken for a model file. Check its “Model id”, and press “Import”`);
}

byId('import').onsubmit = action(async () => {
  const id = field('import', 'model').value;
  await checkNewId(id);
  const { warnings } = await call<ImportedModelInfo>(
    'PUT',
    modelPath(id, '/file'),
    chosen.files?.[0],
  );
  finish('import', id, `Imported ${id}`, ...warnings);
});
