// Polls the service while the page is visible, and hands what it gets to the parts of the page.

import type { ModelInfo } from '../client/types.js';
import './add-model.js';
import { call, fetchPermissions, hasCode, modelPath } from './api.js';
import { byId } from './dom.js';
import './files/dropping.js';
import { showAccount } from './key.js';
import { complain, tell } from './messages.js';
import { showList } from './model-list.js';
import './model/actions.js';
import { showModel } from './model/view.js';
import { CHANGED, shownId } from './navigation.js';
import { showTunings } from './tunings.js';

const POLL_MS = 1000;
/** Most polls fetch only the model, and more if that has changed. */
const POLLS_PER_FULL = 5;
const SLOW_MS = 3000;
/** Errors from polling have their own element, so that a later poll clears no other message. */
const POLL_PROBLEM = 'connection';

let polls = 0;
let timer: ReturnType<typeof setTimeout> | undefined;
let isFocusDue = false;

async function refreshModel(id: string, isFull: boolean): Promise<void> {
  try {
    const model = await call<ModelInfo>('GET', modelPath(id));
    if (id === shownId()) await showModel(model, isFull);
  } catch (error) {
    if (id !== shownId()) return;
    if (hasCode(error, 'LWPR_MODEL_NOT_FOUND')) byId('model').hidden = true;
    byId('loading').hidden = true;
    throw error;
  }
}

/** The buttons act on the model that the address names, so another model's page must go at once. */
function showFrame(): void {
  const id = shownId();
  document.title = id ? `${id} · LWPR` : 'LWPR';
  byId('start').hidden = Boolean(id);
  if (byId('model').dataset.id !== id) byId('model').hidden = true;
  byId('loading').hidden = !id || !byId('model').hidden;
  byId('loading').textContent = `Opening ${id}…`;
}

async function refresh(): Promise<void> {
  const id = shownId();
  const isFull = polls++ % POLLS_PER_FULL === 0;
  const rest = isFull ? [fetchPermissions(), showList(), showTunings()] : [];
  // One request in every poll, so that silence is noticed on any page.
  await Promise.all([...rest, id ? refreshModel(id, isFull) : isFull || showTunings()]);
  if (isFocusDue && id && id === shownId()) byId('title').focus();
  isFocusDue &&= id !== shownId();
}

async function poll(): Promise<void> {
  const slow = setTimeout(
    () =>
      byId<HTMLDialogElement>('key-dialog').open ||
      complain(
        new Error('The service has stopped answering. The page waits for it.'),
        POLL_PROBLEM,
      ),
    SLOW_MS,
  );
  try {
    if (!document.hidden) await refresh();
    complain(undefined, POLL_PROBLEM);
  } catch (error) {
    if (hasCode(error, 'LWPR_UNAUTHORIZED')) {
      // The user has closed the dialog, and should not get it again every second.
      showAccount();
      return complain(new Error('This service needs a key. Use “Enter a key”.'), POLL_PROBLEM);
    }
    complain(error, POLL_PROBLEM);
  } finally {
    clearTimeout(slow);
  }
  clearTimeout(timer);
  timer = setTimeout(() => void poll(), POLL_MS);
}

function pollInFull(): void {
  polls = 0;
  showFrame();
  void poll();
}

addEventListener(CHANGED, pollInFull);
addEventListener('hashchange', () => {
  tell();
  complain();
  isFocusDue = true;
  pollInFull();
});
pollInFull();
