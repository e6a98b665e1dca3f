// Makes the command that changes a model's settings. What could fail is done here, before it is stored.

import { checkDimensions } from '../../base/limits.js';
import { withoutUnset } from '../../lwpr/settings/definitions.js';
import type { SettingChanges } from '../../lwpr/settings/types.js';
import type { ConfigureCommand } from './commands.js';
import type { Dependencies } from '../dependencies.js';
import type { ModelQueue } from '../loaded/model-queue.js';
import { prepareStore } from '../releases/store-format.js';

export async function configureCommand(
  given: SettingChanges,
  queue: ModelQueue,
  catchUp: () => Promise<void>,
  { pool, store, limits }: Dependencies,
): Promise<ConfigureCommand> {
  checkDimensions(given, limits);
  await catchUp();
  const { copy, ...command } = await queue.read('commands', ({ learner, position }) => {
    const settings = learner.settingsAfter(given);
    return {
      settings,
      // Release 0.2 would refuse changes that name a setting which it does not know.
      changes: withoutUnset(given, learner.settings, settings),
      after: position,
      copy: learner.needsNewMemory(settings) ? learner.clone() : undefined,
    };
  });
  try {
    await prepareStore(store, command.settings);
    const built = copy && (await pool.files.relocate(copy, command.settings));
    return { op: 'configure', ...command, built };
  } finally {
    if (copy) pool.release(copy);
  }
}
