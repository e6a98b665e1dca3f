// The list of models. The service searches and pages it, since describing thousands takes long.

import type { ModelInfo, ModelList } from '../client/types.js';
import { call } from './api.js';
import { byId, element, fill } from './dom.js';
import { counted, figure, whole } from './format.js';
import { complain } from './messages.js';
import { isUnfinished } from './model/notes.js';
import { shownId } from './navigation.js';

const PAGE_SIZE = 50;

const compact = new Intl.NumberFormat('en-US', { notation: 'compact' });
const naturally = new Intl.Collator('en', { numeric: true });
const search = byId<HTMLInputElement>('search');
let offset = 0;
let latestRequest = 0;

function summaryOf({ nData, progress, settings }: ModelInfo): string {
  if (settings.notes?.some(isUnfinished)) return `${compact.format(nData)} samples · unfinished`;
  const known = progress.nmse.filter((nmse) => nmse !== null);
  const mean = known.reduce((sum, nmse) => sum + nmse / known.length, 0);
  return known.length
    ? `${compact.format(nData)} samples · nMSE ${figure(Number(mean.toPrecision(2)))}`
    : counted(nData, 'sample');
}

function showLinks({ models, unavailable = [] }: ModelList): void {
  const summaries = new Map([
    ...models.map((model) => [model.id, summaryOf(model)] as const),
    ...unavailable.map(({ id }) => [id, 'cannot be opened'] as const),
  ]);
  fill(byId('models'), [...summaries.keys()].sort(naturally.compare), (id) =>
    element(
      'li',
      {},
      element(
        'a',
        { href: `#${id}`, title: id },
        element('b', {}, id),
        element('span', { className: 'note' }),
        element('span', { className: 'note' }),
      ),
    ),
  );
  const names = new Map(models.map(({ id, settings }) => [id, settings.name]));
  for (const link of byId('models').querySelectorAll('a')) {
    link.ariaCurrent = link.title === shownId() ? 'page' : null;
    link.children[1].textContent = names.get(link.title) ?? '';
    link.children[2].textContent = summaries.get(link.title) ?? '';
  }
}

export async function showList(): Promise<void> {
  const request = ++latestRequest;
  const text = search.value.trim();
  const query = `search=${encodeURIComponent(text)}&offset=${offset}&limit=${PAGE_SIZE}`;
  const list = await call<ModelList>('GET', `dashboard/models?${query}`);
  if (request !== latestRequest) return;
  const { total = 0 } = list;
  if (offset && offset >= total) return turnTo(0);

  showLinks(list);
  const end = Math.min(offset + PAGE_SIZE, total);
  const hasPages = total > PAGE_SIZE;
  byId('listed').textContent = hasPages
    ? `${whole(offset + 1)}–${whole(end)} of ${whole(total)}`
    : text && counted(total, 'model');
  byId('pages').hidden = !hasPages;
  byId<HTMLButtonElement>('previous-page').disabled = !offset;
  byId<HTMLButtonElement>('next-page').disabled = end === total;
  byId('empty').hidden = total > 0 || Boolean(text);
}

function turnTo(first: number): void {
  offset = Math.max(0, first);
  byId('models').scrollTop = 0;
  showList().catch(complain);
}

search.oninput = (): void => turnTo(0);
byId('previous-page').onclick = (): void => turnTo(offset - PAGE_SIZE);
byId('next-page').onclick = (): void => turnTo(offset + PAGE_SIZE);

// On a narrow screen the list folds away.
const menu = byId('menu');
menu.onclick = (): string => (menu.ariaExpanded = String(menu.ariaExpanded !== 'true'));
byId('navigation').addEventListener('click', ({ target }) => {
  if ((target as Element).closest('a')) menu.ariaExpanded = 'false';
});
