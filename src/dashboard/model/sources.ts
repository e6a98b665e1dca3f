// Who has taught the model, and how well the chosen output was predicted for each.

import { byId, element, fill } from '../dom.js';
import { figure, whole } from '../format.js';
import type { ModelState } from './state.js';

export function showSources({ model: { sources = [] } }: ModelState, output: number): void {
  byId('sources-card').hidden = !sources.length;
  fill(
    byId<HTMLTableElement>('sources').tBodies[0],
    sources.map(({ name, nData, recentRmse }) => [
      name ?? '(unnamed)',
      whole(nData),
      figure(recentRmse[output]),
    ]),
    ([name, ...figures]) =>
      element(
        'tr',
        {},
        element('th', { scope: 'row' }, name),
        ...figures.map((text) => element('td', { className: 'number' }, text)),
      ),
  );
}
