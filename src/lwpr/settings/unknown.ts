// Finds what a newer release has put into stored settings.

import { KERNELS } from '../../formats/model/records.js';
import { LEARNERS } from '../../shape/learner-capabilities.js';
import { SETTING_NAMES } from './definitions.js';

const CHOICES: Record<string, readonly unknown[] | undefined> = {
  learner: LEARNERS,
  kernel: KERNELS,
};

/** Names the first setting or choice that this release does not know, if there is one. */
export function unknownSetting(stored: object): string | undefined {
  for (const [name, value] of Object.entries(stored)) {
    if (!(SETTING_NAMES as string[]).includes(name)) return `the unknown setting '${name}'`;
    if (CHOICES[name]?.includes(value) === false)
      return `the unknown ${name} ${JSON.stringify(value)}`;
  }
  return undefined;
}
