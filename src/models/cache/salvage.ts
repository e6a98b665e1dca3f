// What outlives the repair of a damaged model: its idempotency keys, or a retry would be learned twice, and the
// settings that any import or restore keeps.

import type { Settings } from '../../lwpr/settings/types.js';
import type { Store } from '../../store/store.js';
import { decodeCommand } from '../commands/commands.js';
import type { CheckpointNotes } from '../loaded/model-state.js';
import { RecentKeys, type StoredKey } from '../admission/idempotency.js';

/**
 * Adds every key that can still be read to those that are known, and finds the latest settings. A journal does
 * not hold the nData that an update was answered with, so that is counted from the rows.
 */
export async function salvage(
  store: Store,
  id: string,
  known: StoredKey[],
): Promise<{ keys: StoredKey[]; settings: Partial<Settings> }> {
  const keys = new RecentKeys(known);
  const remember = ([key, digest, nData]: StoredKey): void => {
    if (!keys.has(key)) keys.add({ key, digest }, nData);
  };
  let countedUpTo = 0;
  let nData = 0;
  let settings: Partial<Settings> = {};
  await store.salvage(id, async (remnant) => {
    if ('notes' in remnant) {
      const notes = remnant.notes as CheckpointNotes;
      notes.keys.forEach(remember);
      [countedUpTo, nData] = [remnant.position, notes.supplement.nData];
      settings = notes.summary.settings;
    } else if (remnant.position > countedUpTo) {
      const command = await decodeCommand(remnant.command);
      if (command.op === 'replace') {
        command.keys?.forEach(remember);
        nData = command.supplement.nData;
        const { outputLimits } = command.supplement.settings;
        if (outputLimits) settings = { ...settings, outputLimits };
      } else if (command.op === 'create' || command.op === 'configure') {
        settings = command.settings;
      } else if (command.op === 'update') {
        const { batch, idempotency } = command;
        nData += batch.count;
        if (idempotency) remember([idempotency.key, idempotency.digest, nData]);
      }
    }
  });
  return { keys: keys.stored, settings };
}
