// One candidate's model. It learns in stages, and is measured on the held-out rows after each.

import { Batch } from '../lwpr/batch.js';
import type { Learner } from '../lwpr/engine/learner.js';
import { createLearner } from '../lwpr/engine/learners.js';
import { ErrorSums } from '../lwpr/error-sums.js';
import type { PredictOptions } from '../lwpr/options.js';
import { countRows, rowWidth } from '../shape/rows.js';
import { defaultMaxFields } from '../lwpr/settings/definitions.js';
import type { LwprOptions } from '../lwpr/settings/types.js';
import type { Pool } from '../pool/pool.js';
import { settingsOf, type Candidate, type Gradients } from './candidates.js';
import { heldOutNmse } from './held-out.js';
import type { TrialResult } from './report.js';
import { robustError, type Study } from './study.js';

export interface Stage extends TrialResult {
  error: number;
  /**
   * The error with a penalty for size: ten times as many fields must lower the error by about the
   * study's `luck` to break even.
   */
  cost: number;
}

export const NEGLIGIBLE_ERROR = 1e-7;
/** The field limit for each output if the user gives none. */
const MAX_FIELDS = 5000;
/**
 * A trial may use this share of the field limit, because the final model also learns the held-out
 * rows and so needs a few more fields.
 */
const FIELD_MARGIN = 0.85;
const FIRST_STAGE_ROWS = 1500;
const MAX_SAMPLES = 400_000;
const MAX_EPOCHS = 200;
/** About how many Jacobian entries are computed to estimate the gradient statistics. */
const GRADIENT_ENTRIES = 100_000;

/** The total number of samples that have been learned at the end of each stage. */
function stageEnds(rows: number): number[] {
  const ends = [1 / 16, 1 / 8, 1 / 4, 1 / 2]
    .map((share) => Math.round(share * rows))
    .filter((end) => end >= FIRST_STAGE_ROWS);
  let epochs = Math.min(MAX_EPOCHS, Math.ceil(FIRST_STAGE_ROWS / rows));
  for (; epochs <= MAX_EPOCHS && epochs * rows <= MAX_SAMPLES; epochs = Math.ceil(1.3 * epochs))
    ends.push(epochs * rows);
  return ends;
}

export class Trial {
  readonly settings: LwprOptions;
  readonly stages: Stage[] = [];
  /** Whether the model needed more fields than its limit allows. */
  isTooLarge = false;
  private readonly model: Learner;
  private readonly width: number;
  private readonly ends: number[];
  /** The batch being learned. It is kept so that an interrupted stage can be resumed. */
  private batch?: Batch;

  constructor(
    readonly candidate: Candidate,
    private readonly study: Study,
    private readonly pool: Pool,
  ) {
    const { shape, options, train } = study;
    const limit =
      options.maxFields ?? Math.min(MAX_FIELDS, defaultMaxFields({ ...shape, learner: 'classic' }));
    this.settings = settingsOf(candidate, study);
    this.model = createLearner({ ...this.settings, maxFields: Math.ceil(FIELD_MARGIN * limit) });
    this.width = rowWidth(shape);
    this.ends = stageEnds(countRows(train, shape));
  }

  get isFinished(): boolean {
    return this.isTooLarge || this.stages.length === this.ends.length;
  }

  get samples(): number {
    return this.model.nData;
  }

  /**
   * Learns the next stage and measures the model. Returns false if `shouldContinue` interrupted the
   * stage, which a later call resumes, or if the model became too large.
   */
  async learnStage(shouldContinue: () => boolean): Promise<boolean> {
    const { train } = this.study;
    const end = this.ends[this.stages.length];
    while (this.samples < end) {
      if (!shouldContinue()) return false;
      if (!this.batch?.remaining) {
        const from = (this.samples * this.width) % train.length;
        this.batch = Batch.toLearn(
          train.subarray(from, from + (end - this.samples) * this.width),
          this.settings,
          { include: [] },
        );
      }
      await this.pool.runBackgroundSlice(this.model, this.batch);
      if ((this.isTooLarge = this.batch.saturated)) return false;
    }
    await this.measure();
    return true;
  }

  private async predict(queries: Float64Array, options: PredictOptions): Promise<Batch> {
    const batch = Batch.toPredict(queries, this.settings, options);
    while (batch.remaining) await this.pool.runBackgroundSlice(this.model, batch);
    return batch;
  }

  /** Measures the model as it is now on the held-out rows, and records that as a stage. */
  async measure(): Promise<void> {
    const { heldOutX, heldOutY, trainableRows, shape, luck } = this.study;
    const y = (await this.predict(heldOutX, {})).result('y');
    const error = robustError(y, this.study);
    const sums = new ErrorSums(shape.nOut).add(y, heldOutY);
    const size = this.model.fields.reduce((sum, count) => sum + count);
    this.stages.push({
      settings: this.settings,
      epochs: Math.max(1, Math.ceil(this.samples / trainableRows)),
      nmse: heldOutNmse(sums, this.study.outputs),
      rmse: sums.rmse,
      fields: this.model.fields,
      error,
      cost: (error + NEGLIGIBLE_ERROR) * size ** (luck / Math.LN10),
    });
  }

  async gradients(): Promise<Gradients> {
    const { heldOutX, inputs, outputs } = this.study;
    const [nIn, nOut] = [inputs.length, outputs.length];
    const rows = Math.min(heldOutX.length / nIn, Math.ceil(GRADIENT_ENTRIES / (nIn * nOut)));
    const jacobian = (
      await this.predict(heldOutX.subarray(0, rows * nIn), { include: ['jacobian'] })
    ).result('jacobian');
    const moments = inputs.map(({ norm }, j) => {
      let [squares, squaredMeans] = [0, 0];
      outputs.forEach((output, k) => {
        let sum = 0;
        for (let row = 0; row < rows; row++) {
          const slope = (jacobian[(row * nOut + k) * nIn + j] * norm) / output.norm;
          sum += slope / rows;
          squares += slope ** 2 / rows;
        }
        squaredMeans += sum ** 2;
      });
      return {
        size: Math.sqrt(squares),
        variation: Math.sqrt(Math.max(0, squares - squaredMeans)),
      };
    });
    return {
      size: moments.map(({ size }) => size),
      variation: moments.map(({ variation }) => variation),
    };
  }

  release(): void {
    this.pool.release(this.model);
  }
}
