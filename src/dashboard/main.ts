// The address's fragment names the model that is shown. The page polls while it is visible.

import type { ModelInfo, ModelList } from '../client/types.js';
import { call, modelPath } from './api.js';
import { byId, complain, element, fill } from './dom.js';
import { showSnapshots, shownId } from './model-actions.js';
import { showModel } from './model-view.js';
import './start-forms.js';

const POLL_MS = 1000;
const POLLS_PER_LISTING = 5;

let polls = 0;
let timer: ReturnType<typeof setTimeout> | undefined;
let hasPollFailed = false;

async function showList(): Promise<void> {
  const { models, unavailable = [] } = await call<ModelList>('GET', 'models');
  const ids = [...models, ...unavailable].map(({ id }) => id);
  fill(byId('models'), ids, (id) => element('li', {}, element('a', { href: `#${id}` }, id)));
  for (const link of byId('models').querySelectorAll('a'))
    link.ariaCurrent = link.hash === location.hash ? 'page' : null;
  byId('empty').hidden = ids.length > 0;
}

async function refresh(): Promise<void> {
  const id = shownId();
  const isListingDue = polls++ % POLLS_PER_LISTING === 0;
  byId('start').hidden = Boolean(id);
  if (!id) byId('model').hidden = true;
  if (isListingDue) await showList();
  if (!id) return;
  const model = await call<ModelInfo>('GET', modelPath(id)).catch((error: unknown) => {
    if ((error as { code?: string }).code === 'LWPR_MODEL_NOT_FOUND') byId('model').hidden = true;
    throw error;
  });
  if (id !== shownId()) return;
  byId('model').hidden = false;
  await Promise.all([showModel(model), isListingDue && showSnapshots()]);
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
    if ((error as { code?: string }).code === 'LWPR_UNAUTHORIZED')
      return complain(new Error('This service needs a key. Reload the page to enter one.'));
  }
  clearTimeout(timer);
  timer = setTimeout(() => void poll(), POLL_MS);
}

addEventListener('hashchange', () => {
  polls = 0;
  complain();
  void poll().then(() => shownId() && byId('title').focus());
});
void poll();
