// Moves a model that an older method has learned to the present one.

import { AUTO_METHOD } from '../protocol';
import { predictBlend } from './blend';
import { Note } from './kept-rows';
import { renewRelevance } from './relevance';
import { Scratch } from './scratch';
import { LEARNING_CUTOFF } from './sharp/learning';
import { AutoState } from './state';
import { checkBroadPart, isSharpFitExact, teachBroadPart } from './teaching';

/** Of an older method's kept rows, about this many start the broad part. */
const STARTING_ROWS = 600;

/** Gives such a model its broad part, from its kept rows. */
export function upgrade(state: AutoState, space: Scratch): void {
  if (state.method == AUTO_METHOD) return;
  state.method = AUTO_METHOD;
  state.rowsUntilRebuild = 0;
  const rows = state.rows;
  const step = rows.count / STARTING_ROWS + 1;
  // The older method did not screen out outliers, so its kept rows may include some.
  state.outliers.review(rows, space);
  for (let i = 0; i < rows.count; i++) {
    const row = rows.row(i);
    state.cells.add(row, rows.notes(i)[Note.sampleNumber], false);
    state.cells.startNext();
    if ((rows.count - 1 - i) % step) continue;
    if (state.hasBroadPart) {
      predictBlend(state, row, LEARNING_CUTOFF, space);
      state.trust.add(
        state.fit,
        state.broad.errors,
        state.cells.motion.nearShare > 0,
        row,
        1,
        space,
      );
      checkBroadPart(state, i, space);
    }
    teachBroadPart(state, row, 1, space);
    state.cells.motion.follow(isSharpFitExact(state));
    state.cells.motion.adjustRadius(isSharpFitExact(state));
    while (state.broad.isFading) state.broad.fade();
  }
  if (rows.count) renewRelevance(state, space);
}
