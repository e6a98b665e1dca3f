// Polls the service while the page is visible, and hands what it gets to the parts of the page.

import type { ModelInfo } from '../client/types.js';
import './add-model.js';
import { call, hasCode, modelPath } from './api.js';
import { byId } from './dom.js';
import './files/dropping.js';
import { complain, tell } from './messages.js';
import { showList } from './model-list.js';
import './model/actions.js';
import { showModel } from './model/view.js';
import { CHANGED, shownId } from './navigation.js';

const POLL_MS = 1000;
/** Most polls fetch only the model, and more if that has changed. */
const POLLS_PER_FULL = 5;

let polls = 0;
let timer: ReturnType<typeof setTimeout> | undefined;
let hasPollFailed = false;

async function refreshModel(id: string, isFull: boolean): Promise<void> {
  try {
    const model = await call<ModelInfo>('GET', modelPath(id));
    if (id === shownId()) await showModel(model, isFull);
  } catch (error) {
    if (id !== shownId()) return;
    if (byId('model').dataset.id !== id || hasCode(error, 'LWPR_MODEL_NOT_FOUND'))
      byId('model').hidden = true;
    throw error;
  }
}

async function refresh(): Promise<void> {
  const id = shownId();
  const isFull = polls++ % POLLS_PER_FULL === 0;
  document.title = id ? `${id} · LWPR` : 'LWPR';
  byId('start').hidden = Boolean(id);
  if (!id) byId('model').hidden = true;
  await Promise.all([isFull && showList(), id && refreshModel(id, isFull)]);
}

async function poll(): Promise<void> {
  try {
    if (!document.hidden) await refresh();
    if (hasPollFailed) complain();
    hasPollFailed = false;
  } catch (error) {
    complain(error);
    hasPollFailed = true;
    // The user has closed the dialog, and should not get it again every second.
    if (hasCode(error, 'LWPR_UNAUTHORIZED'))
      return complain(new Error('This service needs a key. Reload the page to enter one.'));
  }
  clearTimeout(timer);
  timer = setTimeout(() => void poll(), POLL_MS);
}

function pollInFull(): Promise<void> {
  polls = 0;
  return poll();
}

addEventListener(CHANGED, () => void pollInFull());
addEventListener('hashchange', () => {
  tell();
  complain();
  void pollInFull().then(() => shownId() && byId('title').focus());
});
void poll();
