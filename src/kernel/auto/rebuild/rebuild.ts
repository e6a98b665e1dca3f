// What the stages of a rebuild share. All of it follows from the members up to `maxFields`, the kept rows, the hyperparameters
// and the members of the current fit that samples do not change. So a model that is loaded can do it again.

import { divideUp } from '../../math/finite';
import { Sums } from '../../algebra/least-squares';
import { Matrix } from '../../algebra/matrix';
import { Vector } from '../../math/vector';
import { List } from '../../memory/heap';
import { create, lineSize, model, nOut } from '../../memory/layout';
import { Fit, MAX_PLACED_FIELDS } from '../sharp/fit';
import { Note } from '../kept-rows';
import { autoState } from '../state';
import { Plan } from './plan';

/** About the multiplications of one item: a fraction of a millisecond. */
const ITEM_WORK: f64 = 1e6;
/** What an exponential costs, in multiplications. */
export const EXP_WORK: f64 = 20;

/** The local fit with the least error so far. */
@unmanaged
export class BestLocal {
  error: f64;
  width: f64;
  ridge: f64;
  /** The mean number of fields that a row reaches. */
  active: f64;
}

@unmanaged
export class Rebuild {
  /** How many of the kept rows it is made from. 0 while there is no rebuild. */
  rows: i32;
  /** How many more rows arrive while it runs. It ends with the last of them. */
  laterRows: i32;
  /**
   * A search only improves the hyperparameters. A fit with those follows, and includes the rows that came
   * meanwhile.
   */
  isSearch: bool;
  /** Whether a search tries both a joint fit and local ones. */
  comparesKinds: bool;
  /** Whether it must forget the current metric, which was learned from a rest or from a stuck sensor. */
  startsAfresh: bool;
  /** Whether the rows have reached `keepSamples`. */
  isFull: bool;
  maxFields: i32;

  isPlanned: bool;
  plan: Plan;
  /** The new fit. */
  fit: Fit;

  /** For each row: z, and what the line leaves of y. */
  inputs: Matrix;
  targets: Matrix;
  /** The vectors below, each with an entry for every row. */
  perRow: Matrix;
  /** How many rows at the start of `order` do not repeat the row before. It is at least half of them. */
  distinctRows: i32;
  /** The correlation of each row's z with that of the row before: near 1 along a path, and 0 when shuffled. */
  continuity: f64;
  lineSums: Sums;

  /** The rows that the metric is fitted to, in blocks. */
  blocks: List<usize>;
  /** A, for which D = AᵀA. */
  transform: Matrix;
  /** The size and the direction of the last step of each of the metric's terms, and of the noise. */
  steps: Matrix;

  /** Of the joint fit: some rows' features as columns, their sums or L, and L⁻ᵀ. */
  features: Matrix;
  jointSums: Matrix;
  inverse: Matrix;
  /** The sums of every local field, and the width that they are for. */
  localSums: Matrix;
  summedWidth: f64;
  needsSums: bool;

  /** For each checked row: the outputs' errors, the leverage, and the number of active fields. */
  checks: Matrix;
  jointError: f64;
  bestLocal: BestLocal;

  /** Over the later rows: the new fit's squared error less the current one's, and its square. */
  loss: f64;
  squaredLoss: f64;

  static create(): Rebuild {
    const rebuild = create<Rebuild>();
    rebuild.plan = Plan.create();
    rebuild.fit = Fit.create();
    rebuild.inputs = Matrix.create();
    rebuild.targets = Matrix.create();
    rebuild.perRow = Matrix.create();
    rebuild.lineSums = create<Sums>().init();
    rebuild.blocks = create<List<usize>>();
    rebuild.transform = Matrix.create();
    rebuild.steps = Matrix.create();
    rebuild.features = Matrix.create();
    const largest = lineSize + MAX_PLACED_FIELDS;
    rebuild.jointSums = Matrix.create().upTo(largest + nOut, largest);
    rebuild.inverse = Matrix.create().upTo(largest, largest);
    rebuild.localSums = Matrix.create();
    rebuild.checks = Matrix.create();
    rebuild.bestLocal = create<BestLocal>();
    return rebuild;
  }

  resetPerRow(): void {
    this.perRow.reset(5, this.rows + this.laterRows);
  }

  /** The rows' indices in a random order. */
  @inline get order(): Vector {
    return this.perRow.row(0);
  }
  /** The new fit's nearest field, for the later rows too. */
  @inline get nearest(): Vector {
    return this.perRow.row(1);
  }
  @inline get nearestQ(): Vector {
    return this.perRow.row(2);
  }
  /** q to the nearest centre that is not the row itself. */
  @inline get spacing(): Vector {
    return this.perRow.row(3);
  }
  /** zᵀDz */
  @inline get ownQ(): Vector {
    return this.perRow.row(4);
  }

  @inline
  randomRow(index: i32): i32 {
    return <i32>this.order[index];
  }

  get seed(): f64 {
    return autoState().rows.notes(this.rows - 1)[Note.sampleNumber];
  }

  /** How many fields it places. */
  get fields(): i32 {
    return min(min(this.rows, MAX_PLACED_FIELDS), this.maxFields);
  }
}

export function currentRebuild(): Rebuild {
  return changetype<Rebuild>(model().rebuild);
}

/** How many units of work, each costing `workOfEach`, go into one item. */
export function perItem(workOfEach: f64): i32 {
  return <i32>max(1, ITEM_WORK / workOfEach);
}

/** How many items `count` such units need. */
export function itemsFor(count: i32, workOfEach: f64): i32 {
  return divideUp(count, perItem(workOfEach));
}
