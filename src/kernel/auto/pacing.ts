// Keeps any one sample from taking long, by doing work before it is due. When it is done changes no result.

import { refreshMemorySize } from '../memory/heap';
import { catchUpWithRebuild, runItemAhead } from './rebuild/schedule';
import { Scratch, scratchAt } from './scratch';
import { autoState } from './state';

/** Some two seconds. A model that is opened only to predict should not wait longer for a rebuild of very many rows. */
const MAX_WORK_AT_LOADING: f64 = 1e10;

/** Does one small piece of work that a coming sample would pay for. Returns whether there was any. */
function doPiece(space: Scratch): bool {
  const broad = autoState().broad;
  if (!broad.successorWork) return runItemAhead(space);
  broad.payForSuccessor(space);
  return true;
}

/** Call it after each sample. One that only joined a cell cost little, so it takes a piece of the next cell's work. */
export function spreadWork(hasTaughtCell: bool, space: Scratch): void {
  if (hasTaughtCell) autoState().broad.payForSuccessor(space);
  else doPiece(space);
}

/** For the time between two jobs. */
export function workAhead(): bool {
  refreshMemorySize();
  return doPiece(scratchAt(0));
}

/** After loading, works out again what a file does not hold, so that the first sample need not. */
export function catchUp(): void {
  refreshMemorySize();
  const space = scratchAt(0);
  const broad = autoState().broad;
  broad.restore(space);
  while (broad.successorWork) broad.payForSuccessor(space);
  catchUpWithRebuild(MAX_WORK_AT_LOADING, space);
}
