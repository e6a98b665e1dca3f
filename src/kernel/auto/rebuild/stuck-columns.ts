// A sensor that is stuck repeats one value exactly, while the other columns go on. So does a joint that stops, or
// a command at its limit. The rows of such a run are therefore dropped only if the other rows contradict them.

import { nIn, nOut } from '../../memory/layout';
import { MAX_SOURCES } from '../../protocol';
import { Mark } from '../lasting/fences';
import { Scratch } from '../scratch';
import { Rebuild, Verdict } from './rebuild';

/** A run must enter a new group this often. A dwell does not. */
const MIN_MOVES: f64 = 32;
/** Outside the run, the column may repeat its value in no more than this share of the rows. */
const USUAL_REPEATS: f64 = 0.05;
/** The run's mean surprise must be this many times that of the other rows. */
const CONTRADICTION: f64 = 4;
/** The value is refused, and reported, for so many samples. */
const STUCK_SAMPLES: f64 = 1e5;

/** Marks a column as stuck if its longest run is. */
function checkColumn(rebuild: Rebuild, column: i32, space: Scratch): void {
  const rows = rebuild.rows;
  // For each source: one more than its latest row, and the moves in its current run.
  const after = space.matrix.reset(2, MAX_SOURCES).row(0);
  const moves = space.matrix.row(1);
  let mostMoves = 0.0;
  let value = 0.0;
  let repeats = 0.0;
  for (let i = 0; i < rebuild.end; i++) {
    if (!rebuild.isUsed(i)) continue;
    const source = rows.sourceOf(i);
    const previous = <i32>after[source] - 1;
    after[source] = i + 1;
    if (previous < 0 || rows.row(i)[column] != rows.row(previous)[column]) {
      moves[source] = 0;
      continue;
    }
    repeats++;
    if (rebuild.groups[i] != rebuild.groups[previous]) moves[source] += 1;
    if (moves[source] <= mostMoves) continue;
    mostMoves = moves[source];
    value = rows.row(i)[column];
  }
  if (mostMoves < MIN_MOVES) return;

  // Outside the run and inside it: the number of rows, and the sum of their surprises.
  const counts = space.matrix.reset(2, 2).row(0);
  const sums = space.matrix.row(1);
  for (let i = 0; i < rebuild.end; i++) {
    if (!rebuild.isUsed(i)) continue;
    const side = <i32>(rows.row(i)[column] == value);
    counts[side] += 1;
    sums[side] += rebuild.surpriseOf(i);
  }
  const isOneRun = counts[1] < counts[0] && counts[1] < (1 + USUAL_REPEATS) * (repeats + 1);
  if (!isOneRun || repeats - counts[1] > USUAL_REPEATS * counts[0]) return;
  if (!(sums[1] / counts[1] > (CONTRADICTION * sums[0]) / counts[0])) return;
  const marks = rebuild.next.fences.marks.row(column);
  marks[Mark.stuckValue] = value;
  marks[Mark.stuckUntil] = rebuild.beganAt + STUCK_SAMPLES;
}

export function findStuckColumns(rebuild: Rebuild, space: Scratch): void {
  const fences = rebuild.next.fences;
  for (let column = 0; column < nIn + nOut; column++) {
    checkColumn(rebuild, column, space);
    for (let i = 0; fences.marks.row(column)[Mark.stuckUntil] && i < rebuild.end; i++) {
      if (fences.isStuck(column, rebuild.rows.row(i)[column], rebuild.numberOf(i)))
        rebuild.verdicts[i] = Verdict.dropped;
    }
  }
}
