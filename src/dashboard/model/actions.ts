// Refitting, downloading and deleting the model that is shown.

import { modelPath, send } from '../api.js';
import { byId, save } from '../dom.js';
import { action, tell } from '../messages.js';
import { announceChange, goTo, shownId } from '../navigation.js';

byId('refit').onclick = action(async () => {
  const id = shownId();
  tell(`Refitting ${id}`);
  await send('POST', modelPath(id, '/refit')).finally(() => tell());
  tell(`Refitted ${id}`);
  announceChange();
});

for (const [format, path, extension] of [
  ['binary', '/file?format=binary', 'bin'],
  ['xml', '/file?format=xml', 'xml'],
  ['predictor', '/predictor', 'predictor'],
]) {
  byId(`download-${format}`).onclick = action(async () => {
    const id = shownId();
    const file = await send('GET', modelPath(id, path));
    save(await file.blob(), `${id}.${extension}`);
  });
}

byId('delete').onclick = action(async () => {
  const id = shownId();
  if (!confirm(`Delete ${id} and its snapshots for good?`)) return;
  await send('DELETE', modelPath(id));
  goTo();
  tell(`Deleted ${id}`);
});
