import type { Logger } from 'pino';
import { LwprError, isServiceFault } from '../../base/errors.js';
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
  log: Logger,
  onSettled = (): void => undefined,
): PendingCommand {
  const reject = (error: unknown): void => {
    // A fault of the service fails the whole model, and is logged when that happens.
    if (error instanceof LwprError && !isServiceFault(error))
      log.info({ position }, `a stored '${command.op}' has no effect: ${error.message}`);
    onSettled();
  };
  return { command, position, resolve: onSettled, reject };
}

/** Whether a part of this command is applied, but not all of it. */
export function isHalfApplied(pending?: PendingCommand): boolean {
  const command = pending?.command;
  if (command?.op === 'refit') return command.hasBegun === true;
  return command?.op === 'update' && command.batch.done > 0;
}

/** Starts a command again, after the model was put back to before it. */
export function rewind(pending?: PendingCommand): void {
  const command = pending?.command;
  if (command?.op === 'refit') command.hasBegun = false;
  if (command?.op === 'update') command.batch.rewind();
}
