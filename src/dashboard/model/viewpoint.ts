// The point through which the prediction is sliced, and the stretch of each input that is shown.

import type { ModelInfo } from '../client/types.js';
import { columnLabels } from '../column-names.js';
import { byId, element, fill } from './dom.js';

/** Uniform data reaches 1.73 deviations, so this shows a little beyond its edge. */
const DEVIATIONS = 2.2;

export function rangeOf({ meanX, varX, settings }: ModelInfo, input: number): [number, number] {
  const reach =
    DEVIATIONS * Math.sqrt(Math.max(0, varX[input])) || Math.abs(settings.normIn[input]);
  return [meanX[input] - reach, meanX[input] + reach];
}

/** The centres of that many equal steps. */
export function steps([from, to]: [number, number], count: number): number[] {
  return Array.from({ length: count }, (_, step) => from + ((to - from) * (step + 0.5)) / count);
}

/** What the user has typed for each input, and otherwise its mean. */
export function heldPoint(model: ModelInfo): number[] {
  const entries = columnLabels(model.settings, 'inputs').map((name) => [model.id, name]);
  fill(byId('held'), entries, ([, name]) =>
    element('label', {}, name, element('input', { type: 'number', step: 'any' })),
  );
  return [...byId('held').querySelectorAll('input')].map((input, j) => {
    input.placeholder = `mean, ${Number(model.meanX[j].toPrecision(3))}`;
    return Number.isFinite(input.valueAsNumber) ? input.valueAsNumber : model.meanX[j];
  });
}
