// Finds the rows with a value that no working sensor gave. Each rebuild judges all kept rows anew, so the order
// in which they came does not matter.
//
// A column's fences start around its middle, and move out for as long as values follow each other without a
// wide gap. So a heavy tail is believed. Values beyond a gap are believed too if they are most of all, if they
// are inputs that form a region, or if another column differs where they occur, as at a contact.

import { within } from '../../math/finite';
import { uniform } from '../../math/random';
import { selectNth, sort } from '../../math/select';
import { Vector } from '../../math/vector';
import { nIn, nOut, uses } from '../../memory/layout';
import { Mechanism } from '../../protocol';
import { Mark } from '../lasting/fences';
import { Scratch } from '../scratch';
import { Rebuild, Verdict } from './rebuild';

const MIN_VALUES = 12;
const SAMPLED_ROWS = 256;
/** A value lies beyond a gap if it is this many times as far from the middle as the last one before it. */
const INPUT_GAP: f64 = 8;
const OUTPUT_GAP: f64 = 4;
/** In a region, most values differ from the one before, by less than this share of their distance from the middle. */
const REGION_STEP: f64 = 0.1;
/** Another column must differ by this many standard errors. */
const PROOF: f64 = 5;

/** The index-th of some rows that are spread over all. Random offsets avoid aliasing with periodic data. */
function sampled(rebuild: Rebuild, index: i32): Vector {
  const count = min(rebuild.end, SAMPLED_ROWS);
  const offset = count < rebuild.end ? uniform(-6, index) : 0.5;
  return rebuild.rows.row(<i32>(((index + offset) * rebuild.end) / count));
}

/** Moves a column's fences out from a distance, over all values that follow without a gap. */
function reachOut(rebuild: Rebuild, column: i32, distance: f64): void {
  const marks = rebuild.next.fences.marks.row(column);
  let limit = 0.0;
  for (let before = -1.0; before < distance;) {
    before = distance;
    limit = distance * (column < nIn ? INPUT_GAP : OUTPUT_GAP);
    for (let i = 0; i < rebuild.end; i++) {
      const own = abs(rebuild.rows.row(i)[column] - marks[Mark.middle]);
      if (own > distance && own <= limit) distance = own;
    }
  }
  // A column that has had one value has no scale to judge another by.
  if (!limit) limit = f64.MAX_VALUE;
  marks[Mark.low] = max(marks[Mark.middle] - limit, -f64.MAX_VALUE);
  marks[Mark.high] = min(marks[Mark.middle] + limit, f64.MAX_VALUE);
}

/** Equal values count once, so a saturated sensor does not become the middle. */
function findFences(rebuild: Rebuild, from: i32, to: i32, space: Scratch): void {
  const count = min(rebuild.end, SAMPLED_ROWS);
  const values = space.matrix.reset(1, count).row(0);
  for (let column = from; column < to; column++) {
    for (let i = 0; i < count; i++) values[i] = sampled(rebuild, i)[column];
    sort(values, count);
    let distinct = 1;
    for (let i = 1; i < count; i++) if (values[i] != values[i - 1]) values[distinct++] = values[i];
    const tail = distinct < MIN_VALUES ? 0 : max(1, distinct / 20);
    const marks = rebuild.next.fences.marks.row(column);
    marks[Mark.halfWidth] = values[distinct - 1 - tail] / 2 - values[tail] / 2;
    marks[Mark.middle] = values[tail] + marks[Mark.halfWidth];
    reachOut(rebuild, column, uses(Mechanism.outliers) ? marks[Mark.halfWidth] : 0);
  }
}

/** From −1 to 1 over a column's middle, and at most 1.5 in size. */
function placeOf(marks: Vector, value: f64, bySize: bool): f64 {
  const offset = value - marks[Mark.middle];
  const place = offset ? within(offset / marks[Mark.halfWidth], -1.5, 1.5) : 0;
  return bySize ? abs(place) : place;
}

/**
 * Whether a column's mean over some rows differs from that over all. Its own outliers are no evidence, or a glitch
 * in all columns would confirm itself.
 * @param bySize Whether to compare distances from the middle, which finds rows that gather at both ends.
 */
function differs(rebuild: Rebuild, column: i32, bySize: bool, indices: Vector, count: i32): bool {
  const fences = rebuild.next.fences;
  const marks = fences.marks.row(column);
  const all = min(rebuild.end, SAMPLED_ROWS);
  let mean = 0.0;
  let square = 0.0;
  for (let i = 0; i < all; i++) {
    const place = placeOf(marks, sampled(rebuild, i)[column], bySize);
    mean += place / all;
    square += (place * place) / all;
  }
  let difference = 0.0;
  for (let i = 0; i < count; i++) {
    const value = rebuild.rows.row(<i32>indices[i])[column];
    if (!fences.isBeyond(column, value))
      difference += (placeOf(marks, value, bySize) - mean) / count;
  }
  // The floor keeps one rare value from being significant.
  const variance = max(square - mean * mean, 0.1);
  return abs(difference) > PROOF * sqrt(variance / count + variance / all);
}

/** If the values beyond one fence are real, moves the fences over their median. Returns whether they were. */
function widen(rebuild: Rebuild, column: i32, side: f64, space: Scratch): bool {
  const fences = rebuild.next.fences;
  const middle = fences.marks.row(column)[Mark.middle];
  const distances = space.matrix.reset(2, rebuild.end).row(0);
  const burstStarts = space.matrix.row(1);
  let count = 0;
  let bursts = 0;
  let shortSteps = 0;
  for (let i = 0, previous = -2; i < rebuild.end; i++) {
    const value = rebuild.rows.row(i)[column];
    const distance = side * (value - middle);
    if (!(distance > 0) || !fences.isBeyond(column, value)) continue;
    const step = count ? abs(distance - distances[count - 1]) : 0;
    if (step > 0 && step < REGION_STEP * distance) shortSteps++;
    // A burst along a path lies in one place, so it counts once.
    if (i > previous + 1) burstStarts[bursts++] = i;
    distances[count++] = distance;
    previous = i;
  }
  let isReal = 2 * count > rebuild.end || (column < nIn && 2 * shortSteps >= max(count, 4));
  for (let j = 0; !isReal && bursts > 1 && j < 2 * (nIn + nOut); j++)
    isReal = j / 2 != column && differs(rebuild, j / 2, j % 2 == 1, burstStarts, bursts);
  if (isReal) reachOut(rebuild, column, selectNth(distances, 0, count, (count - 1) / 2));
  return isReal;
}

function widenFences(rebuild: Rebuild, from: i32, to: i32, space: Scratch): void {
  for (let column = from; column < to; column++)
    while (widen(rebuild, column, 1, space) || widen(rebuild, column, -1, space));
}

function markOutliers(rebuild: Rebuild, _from: i32, _to: i32, _space: Scratch): void {
  const fences = rebuild.next.fences;
  let count = 0;
  for (let i = 0; i < rebuild.end; i++) if (fences.isOutlier(rebuild.rows.row(i))) count++;
  for (let j = 0; j < nIn + nOut; j++) fences.marks.row(j)[Mark.isBlamed] = 0;
  // Where most rows are beyond some fence, there is no usual range.
  for (let i = 0; count && 2 * count <= rebuild.end && i < rebuild.end; i++) {
    const row = rebuild.rows.row(i);
    for (let j = fences.judgedColumns(row) - 1; j >= 0; j--) {
      if (!fences.isBeyond(j, row[j])) continue;
      rebuild.verdicts[i] = Verdict.outlier;
      fences.marks.row(j)[Mark.isBlamed] = 1;
    }
  }
}

export function planOutliers(rebuild: Rebuild): void {
  const rows = <f64>rebuild.end;
  const sorted = min(rows, SAMPLED_ROWS);
  rebuild.plan.each(findFences, rebuild, nIn + nOut, 20 * rows + sorted * sorted);
  rebuild.plan.inTurn(widenFences, rebuild, nIn + nOut, 20 * rows);
  rebuild.plan.once(markOutliers, rebuild, 10 * rows * (nIn + nOut));
}
