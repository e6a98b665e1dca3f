// What an auto model has learned. A rebuild that is under way adds nothing that cannot be worked out again.

import { Vector } from '../math/vector';
import { create, lineBytes, model, nIn, nOut, newVector } from '../memory/layout';
import { AUTO_METHOD } from '../protocol';
import { Trust } from './trust';
import { Broad } from './broad/broad';
import { Cells } from './samples/cells';
import { Outliers } from './samples/outliers';
import { StuckColumns } from './samples/stuck-columns';
import { Changes } from './sharp/changes';
import { Fit } from './sharp/fit';
import { KeptRows } from './kept-rows';
import { Hyperparameters } from './sharp/hyperparameters';
import { Run } from './sharp/rests';

@unmanaged
export class AutoState {
  /**
   * The method that learned last. After an old state is loaded, it is that state's method until the next
   * sample.
   */
  method: i32;
  stuck: StuckColumns;
  outliers: Outliers;
  /** Whether the parts have learned samples that were dropped since. */
  hasLearnedFaults: bool;
  cells: Cells;
  broad: Broad;
  trust: Trust;
  /** For each input, a mean of the squared gradients by it. */
  relevance: Vector;

  /** The sharp fit. It has no fields until the first sample. */
  fit: Fit;
  /** What the latest search found. */
  hyperparameters: Hyperparameters;
  rows: KeptRows;
  run: Run;
  /** For going through the kept rows. */
  spareRun: Run;
  changes: Changes;
  /** The rows that were learned since the start, or since the latest change. */
  learned: f64;
  /** What `learned` was when a joint fit was last compared with local ones. */
  comparedAt: f64;
  rowsUntilRebuild: f64;
  /** Rises with each row that the fit does not cover, and falls slowly with the others. */
  surprise: f64;

  static create(): AutoState {
    const state = create<AutoState>();
    state.method = AUTO_METHOD;
    state.stuck = StuckColumns.create();
    state.outliers = Outliers.create();
    state.cells = Cells.create();
    state.broad = Broad.create();
    state.trust = Trust.create();
    state.relevance = newVector(lineBytes);
    state.fit = Fit.create();
    state.hyperparameters = Hyperparameters.create();
    state.rows = KeptRows.create();
    state.run = Run.create();
    state.spareRun = Run.create();
    state.changes = Changes.create();
    return state;
  }

  /** A model that was saved by method 1 has only its sharp fit, and predicts with that until it learns. */
  get hasBroadPart(): bool {
    return this.broad.current.learned > 0;
  }

  /**
   * Resets the running errors once neither part holds faulty samples, which would otherwise distort them for
   * long.
   */
  forgetFaultyErrors(): void {
    if (!this.hasLearnedFaults || this.changes.rebuildsToRecover > 0) return;
    if (this.broad.faultySuccessors || this.broad.oldSamples) return;
    this.hasLearnedFaults = false;
    this.trust.forget();
    this.broad.errors.forget();
  }

  /** Makes a fit the one that answers. Its deviations become the units of the deadband. */
  install(fit: Fit): void {
    this.fit = fit;
    for (let j = 0; j < nIn; j++) model().normIn[j] = fit.deviation[j];
    for (let j = 0; j < nOut; j++) model().normOut[j] = fit.deviation[nIn + j];
  }
}

export function autoState(): AutoState {
  return changetype<AutoState>(model().auto);
}
