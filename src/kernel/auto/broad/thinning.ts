// Drops the cells that a later one can best stand in for. So a rest, or an hour in one corner, costs few
// cells. A cell's worth is its squared distance to the nearest later one, plus that to the nearest of all the
// others. Without the second term, a path's cells would be dropped one after another from its start.

import { Matrix, dotRows } from '../../algebra/matrix';
import { PAIR, add, both, dot, paddedBytes, setProduct, sub } from '../../math/vector';
import { create, lineBytes, lineSize } from '../../memory/layout';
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

/** Runs in small steps, so that no single sample takes long. Cells that arrive meanwhile are all kept. */
@unmanaged
export class Thinning {
  /** How many of the process's cells will be dropped when thinning ends. */
  surplus: i32;
  /** The cells that it chooses among, and how many of those it has appraised and marked. */
  private count: i32;
  private appraised: i32;
  private marked: i32;
  private table: Matrix;

  static create(): Thinning {
    const thinning = create<Thinning>();
    thinning.table = Matrix.create();
    return thinning;
  }

  /** For a process that has learned no cell yet, and is to keep `most` of them. */
  begin(process: Process, most: i32): void {
    this.count = process.cells.count;
    this.surplus = max(this.count - most, 0);
    this.appraised = this.marked = 0;
  }

  private get candidates(): i32 {
    return this.count - PROTECTED_CELLS;
  }

  /** About the multiplications that are left. Dropping a cell takes some three new appraisals. */
  get work(): f64 {
    if (!this.surplus) return 0;
    const appraisals = this.candidates - this.appraised + 3 * (this.surplus - this.marked);
    return <f64>appraisals * this.count * (lineSize + 30);
  }

  /** Call it while there is a surplus. */
  step(process: Process, space: Scratch): void {
    if (!this.appraised) this.measure(process, space);
    if (this.appraised < this.candidates) return this.appraise(process, this.appraised++, space);
    this.markCheapest(process, space);
    if (++this.marked < this.surplus) return;
    process.cells.dropMarked();
    this.surplus = 0;
  }

  private measure(process: Process, space: Scratch): void {
    const squares = this.table.reset(5, this.count).row(Row.square);
    process.placeCells(0, this.count, space.probe);
    for (let i = 0; i < this.count; i++) {
      setProduct(space.offset, process.points.row(i), process.scaling.share, lineBytes);
      squares[i] = dot(space.offset, process.points.row(i), lineBytes);
    }
  }

  /** Finds a cell's two neighbours among those that are left, and its worth. */
  private appraise(process: Process, cell: i32, space: Scratch): void {
    const count = this.count;
    const table = this.table;
    const squares = table.row(Row.square);
    const isGone = table.row(Row.isGone);
    const distances = space.products;
    setProduct(space.offset, process.points.row(cell), process.scaling.share, lineBytes);
    dotRows(distances, process.points, 0, count, space.offset);
    const own = squares.both(cell);
    for (let at: usize = 0; at < paddedBytes(count); at += PAIR) {
      const products = distances.pair(at);
      const square = sub(add(own, squares.pair(at)), add(products, products));
      distances.setPair(
        at,
        v128.bitselect(both(Infinity), square, f64x2.ne(isGone.pair(at), both(0))),
      );
    }
    distances[cell] = Infinity;

    let later = count - 1;
    let toLater = distances[later];
    for (let other = count - 2; other > cell; other--)
      if (distances[other] < toLater) toLater = distances[(later = other)];
    distances[later] = Infinity;
    let second = cell;
    let toSecond = Infinity;
    for (let other = 0; other < count; other++)
      if (distances[other] < toSecond) toSecond = distances[(second = other)];

    const age = process.cells.notes(count - 1)[TIME_NOTE] - process.cells.notes(cell)[TIME_NOTE];
    table.row(Row.worth)[cell] = (toLater + toSecond) / (1 + age / HALVING_AGE);
    table.row(Row.later)[cell] = later;
    table.row(Row.second)[cell] = second;
  }

  private markCheapest(process: Process, space: Scratch): void {
    const table = this.table;
    const worths = table.row(Row.worth);
    const isGone = table.row(Row.isGone);
    const candidates = this.candidates;
    let gone = -1;
    for (let i = 0; i < candidates; i++)
      if (!isGone[i] && (gone < 0 || worths[i] < worths[gone])) gone = i;
    isGone[gone] = 1;
    process.cells.mark(gone);
    for (let i = 0; i < candidates; i++) {
      const hasLost = table.row(Row.later)[i] == gone || table.row(Row.second)[i] == gone;
      if (hasLost && !isGone[i]) this.appraise(process, i, space);
    }
  }
}
