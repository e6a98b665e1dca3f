// Decides when a store must leave the format that older releases open.

import { methodOf } from '../../lwpr/engine/learners.js';
import { LATER_SETTINGS } from '../../lwpr/settings/definitions.js';
import type { Settings } from '../../lwpr/settings/types.js';
import type { Store } from '../../store/store.js';

/**
 * Call it before these settings are stored, so that releases which would misread them refuse the store.
 * Release 0.2 ignores settings that it does not know, so it would predict beyond `outputLimits`.
 */
export async function prepareStore(store: Store, settings: Settings): Promise<void> {
  if (methodOf(settings) > 1 || LATER_SETTINGS.some((name) => settings[name]))
    await store.upgradeFormat();
}
