// Shows the tunings that run without this page's job, such as one that a reload left behind, and stops them.

import type { TuningSummary } from '../tuning/report.js';
import { call, requireFullAccess, send } from './api.js';
import { byId, element, fill } from './dom.js';
import { percent } from './format.js';
import { action, tell } from './messages.js';
import { announceChange } from './navigation.js';

/** The ids of those that a job of this page shows already. */
export const ownTunings = new Set<string>();

function tuningItem(id: string): HTMLElement {
  const stop = action(async () => {
    await requireFullAccess();
    if (!confirm('Stop this tuning? Another client may be waiting for it.')) return;
    await send('DELETE', `tunings/${id}`);
    tell('Stopped the tuning');
    announceChange();
  });
  return element(
    'li',
    { className: 'banner row' },
    element('span'),
    element('button', { onclick: stop }, 'Stop the tuning'),
  );
}

export async function showTunings(): Promise<void> {
  const { tunings } = await call<{ tunings: TuningSummary[] }>('GET', 'tunings');
  const running = tunings.filter(({ id, status }) => status === 'running' && !ownTunings.has(id));
  fill(
    byId('tunings'),
    running.map(({ id }) => id),
    tuningItem,
  );
  byId('tunings')
    .querySelectorAll('span')
    .forEach(
      (text, i) =>
        (text.textContent = `A tuning is ${percent(running[i].progress)} done. This page will make no model of it.`),
    );
}
