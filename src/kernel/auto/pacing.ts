// Keeps any one sample from taking long, by doing work before it is due. The timing affects no result.

import { refreshMemorySize } from '../memory/heap';
import { catchUpWithRebuild, runItemAhead } from './rebuild/schedule';
import { Scratch, scratchAt } from './scratch';
import { autoState } from './state';

/** Some two seconds. A model that is opened only to predict should not wait longer for a rebuild of very many rows. */
const MAX_WORK_AT_LOADING: f64 = 1e10;

/** Does one small piece of work that a later sample would otherwise do. Returns whether there was any. */
function doPiece(space: Scratch): bool {
  return runItemAhead(space) || autoState().broad.doShareOfSuccessor(space);
}

/**
 * Call it after each sample. A sample that only joined a cell was cheap, so it does some of the next cell's
 * work. One that taught a cell works on the successor only if nothing has since the previous cell.
 */
export function spreadWork(hasTaughtCell: bool, space: Scratch): void {
  const broad = autoState().broad;
  if (!hasTaughtCell) {
    doPiece(space);
    return;
  }
  // The cell that begins a successor is already expensive, so it does no more.
  if (!broad.sharesDone && broad.sinceBegun) broad.doShareOfSuccessor(space);
  broad.sharesDone = 0;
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
  while (broad.doShareOfSuccessor(space));
  catchUpWithRebuild(MAX_WORK_AT_LOADING, space);
}
