// What the hints of every learner share.

import { columnLabels } from '../../shape/column-names.js';
import type { Settings } from '../settings/types.js';

/** Fewer samples than these show nothing yet, since every model starts out growing and wrong. */
export const SAMPLES_TO_JUDGE_GROWTH = 200;
export const SAMPLES_TO_JUDGE_FIT = 1000;

export function named(kind: 'input' | 'output', indices: number[], settings: Settings): string {
  const names = columnLabels(settings, `${kind}s`);
  const labels = indices.slice(0, 8).map((index) => `'${names[index]}'`);
  return `${kind}${indices.length > 1 ? 's' : ''} ${labels.join(', ')}${indices.length > 8 ? ', …' : ''}`;
}

/** Each distinct hint once, with the outputs that it is about unless that is all of them. */
export function hintsOfOutputs(
  settings: Settings,
  hintsOf: (output: number) => (string | undefined)[],
): string[] {
  const { nOut } = settings;
  const outputsByHint = new Map<string, number[]>();
  for (let output = 0; output < nOut; output++) {
    for (const hint of hintsOf(output)) {
      if (hint) outputsByHint.set(hint, [...(outputsByHint.get(hint) ?? []), output]);
    }
  }
  return [...outputsByHint].map(([hint, outputs]) =>
    outputs.length === nOut ? hint : `${hint} (${named('output', outputs, settings)})`,
  );
}
