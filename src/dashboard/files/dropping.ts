// Takes a file that is dropped anywhere on the page, or chosen with a button.

import { offerImport } from '../add-model.js';
import { byId } from '../dom.js';
import { complain } from '../messages.js';
import { shownId } from '../navigation.js';
import { openChooser, type Purpose } from './chooser.js';

const picker = byId<HTMLInputElement>('table');
let pickedFor: Purpose | undefined;

function take(files: FileList, purpose: Purpose = shownId() ? 'teach' : 'train'): void {
  complain();
  if (files.length > 1)
    return complain(
      new Error('Drop one file at a time. “Teach a file” adds further logs to a model.'),
    );
  openChooser(files[0], purpose).catch(complain);
}

for (const [id, purpose] of [
  ['choose', 'train'],
  ['teach', 'teach'],
  ['predict', 'predict'],
] as const) {
  byId(id).onclick = (): void => {
    pickedFor = purpose;
    picker.click();
  };
}
picker.onchange = (): void => {
  if (picker.files?.length) take(picker.files, pickedFor);
  // Or choosing the same file again would be no change.
  picker.value = '';
  pickedFor = undefined;
};

addEventListener('dragover', (event) => {
  if (!event.dataTransfer?.types.includes('Files')) return;
  event.preventDefault();
  document.body.classList.add('dropping');
});
addEventListener('dragleave', () => document.body.classList.remove('dropping'));
addEventListener('drop', (event) => {
  document.body.classList.remove('dropping');
  const files = event.dataTransfer?.files;
  if (!files?.length) return;
  event.preventDefault();
  const isModelFile =
    /\.(?:bin|xml)$/i.test(files[0].name) || (event.target as Element).closest('#import');
  if (isModelFile && files.length === 1) offerImport(files);
  else take(files);
});
