// Refitting, downloading and deleting the model that is shown.

import { modelPath, requireFullAccess, send } from '../api.js';
import { byId, save } from '../dom.js';
import { action, tell, whileTelling } from '../messages.js';
import { announceChange, goTo, shownId } from '../navigation.js';

const XML_WARNING =
  'The XML file of an auto model can predict, but it can never learn again. Only the binary file is the whole model. Download the XML all the same?';

byId('refit').onclick = action(async () => {
  const id = shownId();
  await whileTelling(`Refitting ${id}`, send('POST', modelPath(id, '/refit')));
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
    const losesState = format === 'xml' && !byId('own-state-note').hidden;
    if (losesState && !confirm(XML_WARNING)) return;
    const file = send('GET', modelPath(id, path)).then((reply) => reply.blob());
    save(await whileTelling(`Fetching ${id}.${extension}`, file), `${id}.${extension}`);
  });
}

byId('delete').onclick = action(async () => {
  const id = shownId();
  await requireFullAccess();
  if (!confirm(`Delete ${id} and its snapshots for good?`)) return;
  await whileTelling(`Deleting ${id}`, send('DELETE', modelPath(id)));
  if (id === shownId()) {
    goTo();
    byId('start-title').focus();
  }
  tell(`Deleted ${id}`);
  announceChange();
});
