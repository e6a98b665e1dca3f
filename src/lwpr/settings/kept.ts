// The settings that outlast an import or a restore. A limit that vanished could let a robot apply any torque.

import { counted, invalidInput } from '../../base/errors.js';
import { limitPairs } from './output-limits.js';
import type { Settings } from './types.js';

export const KEPT_BY_IMPORT = ['outputLimits'] as const;
export const KEPT_BY_RESTORE = [...KEPT_BY_IMPORT, 'name', 'notes'] as const;
export type KeptName = (typeof KEPT_BY_RESTORE)[number];

/** The limits of the model that is replaced, for one that may have other outputs. */
function limitsFor(
  settings: Settings,
  limits: Settings['outputLimits'] = null,
): Settings['outputLimits'] {
  if (!limits) return null;
  try {
    return limitPairs.parse('outputLimits', limitPairs.carryOver?.(limits), settings);
  } catch {
    throw invalidInput(
      `the model has outputLimits for ${counted(limits.length, 'output')}, and its replacement has ${settings.nOut} and no limits; ` +
        'give that limits of its own, or first remove the limits or the model',
    );
  }
}

/** A model's settings, with some of those of the model that it replaces. Its own limits stay, if it has any. */
export function withKept(
  settings: Settings,
  old: Partial<Settings>,
  names: readonly KeptName[],
): Settings {
  const kept = Object.entries(old).filter(([name]) => names.includes(name as KeptName));
  const outputLimits = settings.outputLimits ?? limitsFor(settings, old.outputLimits);
  return { ...settings, ...Object.fromEntries(kept), outputLimits };
}
