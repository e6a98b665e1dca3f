// Drops the cells that a later one can best stand in for. So a rest, or an hour in one corner, costs few cells. A
// cell's worth is its squared distance to the nearest later one, plus that to the nearest of all the others. Without
// the second, a path would be worn away from its start.

import { Matrix, dotRows } from '../../algebra/matrix';
import { dot, setProduct } from '../../math/vector';
import { lineBytes } from '../../memory/layout';
import { Scratch } from '../scratch';
import { Process, TIME_NOTE } from './process';

/** The newest cells always stay. */
const PROTECTED_CELLS = 20;
/** At this age, a cell's worth counts half. That keeps the recent path densely covered. */
const HALVING_AGE: f64 = 300;

enum Row {
  worth,
  later,
  second,
  square,
  isGone,
}

/** Finds a cell's two neighbours among those that are left, and its worth. */
function appraise(process: Process, cell: i32, table: Matrix, space: Scratch): void {
  const count = process.cells.count;
  const squares = table.row(Row.square);
  const isGone = table.row(Row.isGone);
  const distances = space.products;
  setProduct(space.offset, process.points.row(cell), process.scaling.share, lineBytes);
  dotRows(distances, process.points, 0, count, space.offset);
  let later = count - 1;
  let second = cell;
  for (let other = count - 1; other >= 0; other--) {
    const isOut = other == cell || isGone[other] != 0;
    distances[other] = isOut ? Infinity : squares[cell] + squares[other] - 2 * distances[other];
    if (other > cell && distances[other] < distances[later]) later = other;
  }
  for (let other = 0; other < count; other++)
    if (distances[other] < distances[second] && other != later) second = other;
  const age = process.cells.notes(count - 1)[TIME_NOTE] - process.cells.notes(cell)[TIME_NOTE];
  table.row(Row.worth)[cell] = (distances[later] + distances[second]) / (1 + age / HALVING_AGE);
  table.row(Row.later)[cell] = later;
  table.row(Row.second)[cell] = second;
}

/** Drops cells of a process that has learned none yet, until `most` are left. */
export function thinCells(process: Process, most: i32, space: Scratch): void {
  const cells = process.cells;
  if (cells.count <= most) return;
  process.placeCells(0, cells.count, space.probe);
  const table = space.matrix.reset(5, cells.count);
  const worths = table.row(Row.worth);
  const isGone = table.row(Row.isGone);
  for (let i = 0; i < cells.count; i++) {
    setProduct(space.offset, process.points.row(i), process.scaling.share, lineBytes);
    table.row(Row.square)[i] = dot(space.offset, process.points.row(i), lineBytes);
  }
  const candidates = cells.count - PROTECTED_CELLS;
  for (let i = 0; i < candidates; i++) appraise(process, i, table, space);
  for (let left = cells.count; left > most; left--) {
    let gone = -1;
    for (let i = 0; i < candidates; i++)
      if (!isGone[i] && (gone < 0 || worths[i] < worths[gone])) gone = i;
    isGone[gone] = 1;
    cells.mark(gone);
    for (let i = 0; i < candidates; i++) {
      const hasLost = table.row(Row.later)[i] == gone || table.row(Row.second)[i] == gone;
      if (hasLost && !isGone[i]) appraise(process, i, table, space);
    }
  }
  cells.dropMarked();
}
