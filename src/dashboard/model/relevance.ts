// Which inputs matter, to the chosen output and to all.

import type { ModelInfo, PredictReply } from '../../client/types.js';
import type { ReceptiveField } from '../../lwpr/receptive-fields.js';
import { call, modelPath } from '../api.js';
import { byId, element, fill, styled } from '../dom.js';
import { centreOf } from './home.js';
import type { ModelState } from './state.js';
import { variationOf, type Predict } from './variation.js';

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

export async function relevanceOf(
  model: ModelInfo,
  output: number,
  fields: ReceptiveField[],
): Promise<Relevance> {
  if (!fields.length) return { ofOutput: [], ofAll: [] };
  const predict: Predict = (x, include) =>
    call<PredictReply<number[][]>>('POST', modelPath(model.id, '/predict'), { x, include });
  const centres = fields.map((field) => centreOf(field, model));
  const each = (await variationOf(model, centres, predict)).map(sharesOf);
  const sums = model.varX.map((_, j) => each.reduce((sum, shares) => sum + (shares[j] ?? 0), 0));
  return { ofOutput: each[output], ofAll: sharesOf(sums) };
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
