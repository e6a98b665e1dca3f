// What the stages of a rebuild share. All of it follows from the members up to `scatter`, the kept rows and the
// current lasting part. So a model that is loaded in the middle can do the work again.

import { Sums } from '../../algebra/least-squares';
import { Matrix } from '../../algebra/matrix';
import { Vector, paddedBytes } from '../../math/vector';
import { create, nOut, newVector } from '../../memory/layout';
import { KeptRows, MAX_GROUPS, Note } from '../kept-rows';
import { Lasting } from '../lasting/lasting';
import { Plan } from './plan';

/** With a smaller share of paths, rows count as a table. */
export const LEAST_PATH_SHARE: f64 = 0.1;

/** How much of the lasting part is made anew. Each kind does all that the one before it does. */
export enum Kind {
  /** There is no rebuild. */
  none,
  /** Judges all rows, and makes new scales, fields and fits from them. */
  placing,
  /** Improves the metric, and tries the fits on rows that it holds out. */
  search,
}

/** What becomes of a kept row. */
export enum Verdict {
  used,
  /** These two stay kept, since later rows may bear them out. */
  outlier,
  contradicted,
  dropped,
}

/** Indices into the used rows. Those before `split` are fitted first, and the fits are tried on the others. */
@unmanaged
export class RowList {
  indices: Vector;
  split: i32;
  count: i32;
}

@unmanaged
export class Rebuild {
  kind: Kind;
  /** It is made from the kept rows before this one. Once its plan has ended, it learns those up to `learnedRows`. */
  end: i32;
  learnedRows: i32;
  /** The numbers of the samples at which its plan began and ends. They are equal for a refit. */
  beganAt: f64;
  endsAt: f64;
  /** Whether the search forgets the current metric, which was learned from other rows than are left. */
  startsAfresh: bool;
  maxFields: i32;
  /** Those of `AutoState`, as they were at the start. */
  density: f64;
  pathShare: f64;
  scatter: Vector;

  isPlanned: bool;
  isRefit: bool;
  plan: Plan;
  /** How much of the plan the next sample is to see done. No result depends on it. */
  workDue: f64;
  rows: KeptRows;
  current: Lasting;
  next: Lasting;
  /** Whether it has found that the rows or their scales are not those that the last search saw. */
  hasOutgrownSearch: bool;

  /** The vectors below. */
  private perRow: Matrix;
  /** The kept rows that are the broad fit's centres. */
  groupCount: i32;
  groupCentres: Vector;

  /** All used rows, in a random order, and those that the broad fit takes. */
  used: RowList;
  broadRows: RowList;
  /** For each used row: z, the broad fit's y, and the sharp fit's. */
  inputs: Matrix;
  targets: Matrix;
  residuals: Matrix;
  lineSums: Sums;
  /** The mean square of the residuals, summed over the outputs. */
  lineError: f64;

  static create(rows: KeptRows): Rebuild {
    const rebuild = create<Rebuild>();
    rebuild.scatter = newVector(paddedBytes(nOut));
    rebuild.plan = Plan.create();
    rebuild.rows = rows;
    rebuild.current = Lasting.create();
    rebuild.next = Lasting.create();
    rebuild.perRow = Matrix.create();
    rebuild.groupCentres = newVector(paddedBytes(MAX_GROUPS));
    rebuild.used = create<RowList>();
    rebuild.broadRows = create<RowList>();
    rebuild.inputs = Matrix.create();
    rebuild.targets = Matrix.create();
    rebuild.residuals = Matrix.create();
    rebuild.lineSums = create<Sums>().init();
    return rebuild;
  }

  resetPerRow(): void {
    this.perRow.reset(8, this.end + 4);
    this.used.indices = this.perRow.row(6);
    this.broadRows.indices = this.perRow.row(7);
  }

  // For each kept row.
  @inline get verdicts(): Vector {
    return this.perRow.row(0);
  }
  /** Its group, and its squared distance from that group's centre. */
  @inline get groups(): Vector {
    return this.perRow.row(1);
  }
  @inline get distances(): Vector {
    return this.perRow.row(2);
  }

  // For each used row.
  /** Its index among the kept rows. */
  @inline get origins(): Vector {
    return this.perRow.row(3);
  }
  /** How many used rows of its group come before it. */
  @inline get ranks(): Vector {
    return this.perRow.row(4);
  }
  /** The nearest of the sharp fit's fields. */
  @inline get nearest(): Vector {
    return this.perRow.row(5);
  }

  @inline isUsed(keptRow: i32): bool {
    return this.verdicts[keptRow] == Verdict.used;
  }

  /** The raw sample of a used row. */
  sampleOf(usedRow: i32): Vector {
    return this.rows.row(<i32>this.origins[usedRow]);
  }

  numberOf(keptRow: i32): f64 {
    return this.rows.notes(keptRow)[Note.sampleNumber];
  }

  surpriseOf(keptRow: i32): f64 {
    return this.rows.notes(keptRow)[Note.judgedSurprise];
  }

  /** Whether the latest rows form no path. */
  get isTable(): bool {
    return this.pathShare < LEAST_PATH_SHARE;
  }

  /** Whether the latest rows are those of a control loop. */
  get isDense(): bool {
    return this.density > 0.3;
  }

  /** `maxFields` bounds the broad fit too, down to the groups that judging and thinning the rows need. */
  get mostGroups(): i32 {
    return min(min(this.end, MAX_GROUPS), max(this.maxFields, MAX_GROUPS / 8));
  }

  /** No more rows than this are held out. Stages are planned before the true numbers of rows are known. */
  get mostHeldOut(): i32 {
    return this.kind == Kind.search ? this.end / 4 : 0;
  }
}
