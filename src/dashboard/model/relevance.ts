// Which inputs matter, to the chosen output and to all.

import type { ModelInfo, PredictReply } from '../../client/types.js';
import type { ReceptiveField } from '../../lwpr/receptive-fields.js';
import { call, modelPath } from '../api.js';
import { byId, element, fill, styled } from '../dom.js';
import { centreOf } from './home.js';
import type { ModelState } from './state.js';

const MAX_POINTS = 100;
/** A Jacobian has nIn × nOut numbers, so a large model is asked at fewer points. */
const MAX_NUMBERS = 200_000;

/** Each input's share. Both are empty while that is unknown. */
export interface Relevance {
  ofOutput: number[];
  ofAll: number[];
}

/** They add up to 1, unless there is nothing to share. */
function sharesOf(amounts: number[]): number[] {
  const total = amounts.reduce((sum, amount) => sum + amount, 0);
  return total > 0 && Number.isFinite(total) ? amounts.map((amount) => amount / total) : [];
}

/** An input's squared slope at the fields' centres, times its variance. An auto model's own figure is made likewise. */
export async function relevanceOf(
  model: ModelInfo,
  output: number,
  fields: ReceptiveField[],
): Promise<Relevance> {
  const { id, varX, settings, relevance } = model;
  if (!fields.length) return { ofOutput: [], ofAll: [] };
  const own = relevance && sharesOf(relevance);
  if (own && settings.nOut === 1) return { ofOutput: own, ofAll: own };
  const points = Math.min(MAX_POINTS, MAX_NUMBERS / settings.nIn / settings.nOut);
  const x = fields
    .filter((_, i) => i % Math.ceil(fields.length / points) === 0)
    .map((field) => centreOf(field, model));
  const { jacobian = [] } = await call<PredictReply<number[][]>>(
    'POST',
    modelPath(id, '/predict'),
    { x, include: ['jacobian'] },
  );
  const each = model.fields.map((_, k) =>
    sharesOf(
      varX.map((variance, j) =>
        jacobian.reduce((sum, slopes) => sum + variance * slopes[k][j] ** 2, 0),
      ),
    ),
  );
  const ofAll =
    own ?? sharesOf(varX.map((_, j) => each.reduce((sum, shares) => sum + (shares[j] ?? 0), 0)));
  return { ofOutput: each[output], ofAll };
}

export function showRelevance(
  { inputs, outputs }: ModelState,
  { ofOutput, ofAll }: Relevance,
): void {
  const hasBoth = outputs.length > 1 && ofAll.length > 0;
  const largest = Math.max(...ofOutput, ...ofAll);
  const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
  const bar = (share: number): HTMLElement =>
    styled(element('i'), 'width', percent(share / largest));
  const ranked = ofOutput
    .map((share, j) => ({ name: inputs[j], shares: hasBoth ? [share, ofAll[j]] : [share] }))
    .sort((a, b) => b.shares[0] - a.shares[0]);
  fill(byId('relevance'), ranked, ({ name, shares }) =>
    element(
      'li',
      { title: `${name}: ${shares.map(percent).join('; for all outputs ')}` },
      element('span', {}, name),
      element('div', {}, ...shares.map(bar)),
      element('span', { className: 'number' }, percent(shares[0])),
    ),
  );
  const note = `The inputs' shares in how this output varies${hasBoth ? ', and in grey, all outputs' : ''}.`;
  byId('relevance-note').textContent = ranked.length
    ? note
    : 'Not known while the output has not varied.';
}
