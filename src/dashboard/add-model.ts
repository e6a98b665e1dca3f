// Creating an empty model, and importing a model file.

import type { ImportedModelInfo } from '../client/types.js';
import { call, modelPath, requireFullAccess, send } from './api.js';
import { byId, field } from './dom.js';
import { checkNewId, idFor } from './ids.js';
import { action, tell, whileTelling } from './messages.js';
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
const importedId = field('import', 'model');
/** An id that the user has typed stays, and one that came from another file does not. */
let suggestedId = '';
chosen.onchange = (): void => {
  if (chosen.files?.length && ['', suggestedId].includes(importedId.value))
    importedId.value = suggestedId = idFor(chosen.files[0]);
};

export function offerImport(file: File): void {
  for (const dialog of document.querySelectorAll<HTMLDialogElement>('dialog:not(#key-dialog)'))
    dialog.close();
  goTo();
  const transfer = new DataTransfer();
  transfer.items.add(file);
  chosen.files = transfer.files;
  importedId.value = suggestedId = idFor(file);
  importedId.focus();
  tell(`${file.name} is taken for a model file. Check its “Model id”, and press “Import”`);
}

byId('import').onsubmit = action(async () => {
  const id = importedId.value;
  await checkNewId(id);
  await requireFullAccess();
  const { warnings } = await whileTelling(
    `Importing ${id}`,
    call<ImportedModelInfo>('PUT', modelPath(id, '/file'), chosen.files?.[0]),
  );
  finish('import', id, `Imported ${id}`, ...warnings);
});
