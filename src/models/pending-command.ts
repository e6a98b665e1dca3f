import type { Command } from './commands.js';

/** A command on its way through the journal and the queue into the model. */
export interface PendingCommand {
  readonly command: Command;
  /** Its place in the journal. It is 0 until the command is stored. */
  position: number;
  /** Called once it is applied, before any later command is. */
  resolve(): void;
  /** Called if it cannot be stored, or the model refuses it. */
  reject(error: unknown): void;
}

/** For a command whose result nobody waits for, as in a replay. */
export function unawaited(
  command: Command,
  position: number,
  onSettled = (): void => undefined,
): PendingCommand {
  return { command, position, resolve: onSettled, reject: onSettled };
}

/** Whether the model has learned a part of this command, but not all of it. */
export function isHalfApplied(pending?: PendingCommand): boolean {
  return pending?.command.op === 'update' && pending.command.batch.done > 0;
}
