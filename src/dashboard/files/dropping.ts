// Takes a file that is dropped anywhere on the page, or chosen with a button.

import { offerImport } from '../add-model.js';
import { byId } from '../dom.js';
import { complain } from '../messages.js';
import { openChooser } from './chooser.js';
import type { Purpose } from './roles.js';

const MODEL_START = /^(?:LWPR|[^<]{0,8}(?:<[?!][^>]*>\s*)*<LWPR\b)/;
const START_BYTES = 4096;

const picker = byId<HTMLInputElement>('table');
let pickedFor: Purpose | undefined;

/** The extension counts too, so that a damaged model file goes to Import, which says what is wrong with it. */
async function isModelFile(file: File): Promise<boolean> {
  if (/\.(?:bin|xml|predictor)$/i.test(file.name)) return true;
  const start = await file.slice(0, START_BYTES).text();
  // A table's first column may be called LWPR too, but it has no control characters.
  return MODEL_START.test(start) && (start.includes('\0') || start.includes('<LWPR'));
}

/** @param purpose If it is left out, it is guessed from the file's columns. */
async function take(files: File[], purpose?: Purpose, isForImport = false): Promise<void> {
  complain();
  if (files.length > 1)
    throw new Error('Drop one file at a time. “Teach a file” adds further logs to a model.');
  const [file] = files;
  if (isForImport || (await isModelFile(file))) offerImport(file);
  else await openChooser(file, purpose);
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
  if (picker.files?.length) take([...picker.files], pickedFor).catch(complain);
  // Otherwise choosing the same file again would fire no change event.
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
  take([...files], undefined, Boolean((event.target as Element).closest('#import'))).catch(
    complain,
  );
});
