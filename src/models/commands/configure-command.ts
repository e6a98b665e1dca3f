// Makes the command that changes a model's settings. What could fail is done here, before it is stored.

import { checkDimensions } from '../../base/limits.js';
import type { SettingChanges } from '../../lwpr/settings/types.js';
import type { ConfigureCommand } from './commands.js';
import type { Dependencies } from '../dependencies.js';
import type { ModelQueue } from '../loaded/model-queue.js';

export async function configureCommand(
  changes: SettingChanges,
  queue: ModelQueue,
  catchUp: () => Promise<void>,
  { pool, limits }: Dependencies,
): Promise<ConfigureCommand> {
  checkDimensions(changes, limits);
  await catchUp();
  const { copy, ...command } = await queue.read('commands', ({ learner, position }) => {
    const settings = learner.settingsAfter(changes);
    return {
      settings,
      changes,
      after: position,
      copy: learner.needsNewMemory(settings) ? learner.clone() : undefined,
    };
  });
  try {
    const built = copy && (await pool.files.relocate(copy, changes, command.settings));
    return { op: 'configure', ...command, built };
  } finally {
    if (copy) pool.release(copy);
  }
}
