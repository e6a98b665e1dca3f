// The settings that outlast an import or a restore. A limit that vanished could let a robot apply any torque.

import { counted, invalidInput } from '../../base/errors.js';
import type { Learner } from '../../lwpr/engine/learner.js';
import { limitPairs } from '../../lwpr/settings/output-limits.js';
import type { Settings } from '../../lwpr/settings/types.js';

export const KEPT_BY_IMPORT = ['outputLimits'] as const;
export const KEPT_BY_RESTORE = [...KEPT_BY_IMPORT, 'name', 'notes'] as const;
export type KeptName = (typeof KEPT_BY_RESTORE)[number];
export type KeptSettings = Partial<Pick<Settings, KeptName>>;

/** The limits of the model that is replaced, for one that may have other outputs. */
function limitsFor(
  settings: Settings,
  limits?: Settings['outputLimits'],
): Settings['outputLimits'] {
  if (!limits) return null;
  try {
    return limitPairs.parse('outputLimits', limitPairs.carryOver?.(limits), settings);
  } catch {
    throw invalidInput(
      `the model has outputLimits for ${counted(limits.length, 'output')}, and its replacement has ${settings.nOut} and no limits; ` +
        'give that limits of its own, or set outputLimits to null first',
    );
  }
}

/** Gives a model some settings of the one that it replaces. Its own limits stay, if it has any. */
export function keepSettings(next: Learner, old: KeptSettings, names: readonly KeptName[]): void {
  const { settings } = next;
  const kept: KeptSettings = Object.fromEntries(
    Object.entries(old).filter(([name]) => names.includes(name as KeptName)),
  );
  const outputLimits = settings.outputLimits ?? limitsFor(settings, kept.outputLimits);
  next.applySettings({ ...settings, ...kept, outputLimits });
}
