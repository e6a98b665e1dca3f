// A model's title, counts and hints.

import type { ModelInfo } from '../../client/types.js';
import { capabilitiesOf } from '../../shape/learner-capabilities.js';
import { byId, element, fill } from '../dom.js';
import { counted, sentence, size, whole } from '../format.js';

/** The hints that tell a program what to send, and what the page says in their place. */
const REMEDIES: [RegExp, string][] = [
  [
    /.*"learner":"auto".*/,
    'a new model with the auto learner needs no settings: use “Add a model”',
  ],
  [
    /.*POST \/tunings.*/,
    'to have classic settings found for you, drop a log here, and choose “Train a new model” with the classic learner',
  ],
  [
    /so a classic one must be created anew: start from/,
    'so create an empty classic one, and before you teach it, give it under “Settings”',
  ],
  [/\{?,?"(norm\w+|initD)":\[?([^\]}]*)[\]}]/g, ' $1 $2;'],
  [/;$/, ''],
  [/(?:raise|lower) \w+$/, '$& under “Settings”'],
];
/** A rate over a shorter time would mostly show when the requests happened to arrive. */
const MIN_RATE_MS = 700;

let last = { id: '', nData: 0, ms: 0, rate: 0 };

function samplesPerSecond({ id, nData }: ModelInfo): number {
  const ms = performance.now();
  if (id !== last.id) last = { id, nData, ms, rate: 0 };
  if (ms - last.ms >= MIN_RATE_MS)
    last = { id, nData, ms, rate: Math.round((1000 * (nData - last.nData)) / (ms - last.ms)) };
  return last.rate;
}

export function showHeading(model: ModelInfo): void {
  const { id, settings, nData, memoryBytes, hints } = model;
  const rate = samplesPerSecond(model);
  byId('title').textContent = settings.name ? `${id}: ${settings.name}` : id;
  byId('facts').textContent = [
    `${settings.learner} learner`,
    `${counted(settings.nIn, 'input')} → ${counted(settings.nOut, 'output')}`,
    counted(nData, 'sample'),
    size(memoryBytes),
    ...(rate > 0 ? [`learning ${whole(rate)} a second`] : []),
  ].join(' · ');
  const { canRefit, hasOwnFileState } = capabilitiesOf(settings.learner);
  byId('refit').hidden = !canRefit;
  byId('own-state-note').hidden = !hasOwnFileState;
  fill(byId('hints'), hints, (hint) =>
    element(
      'li',
      {},
      sentence(REMEDIES.reduce((text, [pattern, remedy]) => text.replace(pattern, remedy), hint)),
    ),
  );
}
