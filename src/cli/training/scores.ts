// How well a model does on some rows, beside how well a line does.

import { columnLabels } from '../../shape/column-names.js';
import { ErrorSums } from '../../lwpr/error-sums.js';
import type { Split } from '../../lwpr/hold-out.js';
import { rowWidth, takeInputs, takeOutputs, takeRows } from '../../shape/rows.js';
import type { Settings } from '../../lwpr/settings/types.js';
import { untaughtSource } from '../../lwpr/sources.js';
import { indices } from '../../base/random.js';
import { HeldOutScores, type Figures } from '../../tuning/held-out-scores.js';
import { Line } from '../../base/line.js';
import type { OpenModel } from '../backends/backend.js';
import type { Spool } from '../data/spool.js';
import { figure } from '../terminal.js';

/** Scores the lasting part. The line is fitted to the rows that the model has learned. */
export async function scoreHeldOut(
  model: OpenModel,
  spool: Spool,
  { train, heldOut }: Split,
): Promise<HeldOutScores> {
  const scores = new HeldOutScores(spool.shape, spool.read(spool.sample(train)));
  const options = { include: ['conf'], source: untaughtSource() } as const;
  for (const rows of spool.pieces(heldOut))
    scores.add(rows, await model.predict(takeInputs(rows, spool.shape), options));
  return scores;
}

/**
 * The most numbers that are kept for fitting a line. A longer table is thinned to between half and all of
 * this.
 */
const MAX_KEPT_NUMBERS = 1 << 20;
/** An nMSE above this, where every row is covered, comes from a y that barely varies. */
const MEANINGLESS_NMSE = 100;

/** Compares predictions with the outputs of a table, as it goes by. */
export class TableComparison {
  private readonly sums: ErrorSums;
  private readonly width: number;
  /** Every `step`-th row. */
  private kept: Float64Array[] = [];
  private step = 1;
  private count = 0;

  constructor(private readonly settings: Settings) {
    this.sums = new ErrorSums(settings.nOut);
    this.width = rowWidth(settings);
  }

  get isEmpty(): boolean {
    return !this.count;
  }

  /** @param all Rows of x and y. Those whose y is NaN, as at the ends of a run with derived columns, do not count. */
  add(predicted: Float64Array, all: Float64Array): void {
    const { width, settings } = this;
    const known = indices(all.length / width).filter(
      (i) => !Number.isNaN(all[(i + 1) * width - 1]),
    );
    const rows = takeRows(all, width, known);
    this.sums.add(takeRows(predicted, settings.nOut, known), takeOutputs(rows, settings));
    for (let at = 0; at < rows.length; at += width) {
      if (this.count++ % this.step) continue;
      if (this.kept.push(rows.slice(at, at + width)) * width <= MAX_KEPT_NUMBERS) continue;
      this.kept = this.kept.filter((_, i) => i % 2 === 0);
      this.step *= 2;
    }
  }

  /**
   * The nMSE of the best line through the table itself. It is omitted for few rows, which any line would
   * fit.
   */
  private get linearNmse(): Figures {
    const { width, kept, settings } = this;
    const { nIn, nOut } = settings;
    if (kept.length <= 2 * (nIn + 1)) return [];
    const rows = new Float64Array(kept.length * width);
    kept.forEach((row, i) => rows.set(row, i * width));
    const line = Line.through(rows, settings);
    const [x, y] = [takeInputs(rows, settings), takeOutputs(rows, settings)];
    return new ErrorSums(nOut).add(line.predict(x), y).nmse;
  }

  summary(isAllCovered: boolean): string {
    const { nmse, rmse, deviations } = this.sums;
    const { linearNmse } = this;
    const parts = columnLabels(this.settings, 'outputs').map((name, k) => {
      const isConstant = nmse[k] === null || (isAllCovered && nmse[k] > MEANINGLESS_NMSE);
      const remark = isConstant
        ? `it varies by only ${figure(deviations[k])} here, so the nMSE says little`
        : `the best line's nMSE ${figure(linearNmse[k])}`;
      return `${name} ${figure(nmse[k])} (RMSE ${figure(rmse[k])}; ${remark})`;
    });
    return `nMSE against the table: ${parts.join(', ')}`;
  }
}
