// How well a model does on held-out rows, beside how well a line does. The dashboard loads this file in the
// browser, so it must import only files that also run there.

import { ErrorSums } from '../lwpr/error-sums.js';
import { rowWidth, sidesOfRow, takeColumns, takeInputs, takeOutputs } from '../shape/rows.js';
import { constantOutputsNote, heldOutNmse } from './held-out.js';
import { Line } from '../base/line.js';
import { spreadsOf, type Spread } from './spread.js';

export type Figures = (number | null)[];

export interface Scores {
  nmse: Figures;
  rmse: Figures;
  linearNmse: Figures;
  /** The share of the errors within 1.96 conf, which is 0.95 if conf is calibrated. */
  withinConf: Figures;
}

const CONF_FACTOR = 1.96;
/** A model gives this conf where it knows nothing. Any error is within it, so such a row counts as missed. */
const UNKNOWN_CONF = 1e20;
/**
 * A line counts as better only if the model's nMSE exceeds this many times the line's, plus
 * `NEGLIGIBLE_NMSE`.
 */
const CLEARLY_WORSE = 1.1;
const NEGLIGIBLE_NMSE = 1e-3;

export class HeldOutScores {
  private readonly ours: ErrorSums;
  private readonly linear: ErrorSums;
  private readonly line: Line;
  private readonly outputs: Spread[];
  private readonly within: number[];
  private count = 0;

  /** @param learned Rows that the model has learned, to which the line is fitted. */
  constructor(
    private readonly shape: { nIn: number; nOut: number },
    learned: Float64Array,
  ) {
    const { nOut } = shape;
    const spreads = sidesOfRow(spreadsOf(learned, rowWidth(shape)), shape);
    this.line = Line.through(learned, shape);
    this.outputs = spreads.y;
    [this.ours, this.linear] = [new ErrorSums(nOut), new ErrorSums(nOut)];
    this.within = Array<number>(nOut).fill(0);
  }

  /** @param answers For each of the rows, the model's y, conf and `covered`. */
  add(rows: Float64Array, answers: Float64Array): void {
    const { shape } = this;
    const { nOut } = shape;
    const actual = takeOutputs(rows, shape);
    const [y, conf] = [0, 1].map((part) =>
      takeColumns(answers, 3 * nOut, part * nOut, (part + 1) * nOut),
    );
    this.ours.add(y, actual);
    this.linear.add(this.line.predict(takeInputs(rows, shape)), actual);
    actual.forEach((value, at) => {
      if (conf[at] < UNKNOWN_CONF && Math.abs(value - y[at]) <= CONF_FACTOR * conf[at])
        this.within[at % nOut]++;
    });
    this.count += actual.length / nOut;
  }

  get scores(): Scores {
    const { ours, linear, outputs, count } = this;
    return {
      nmse: heldOutNmse(ours, outputs),
      rmse: ours.rmse,
      linearNmse: heldOutNmse(linear, outputs),
      withinConf: this.within.map((within) => (count ? within / count : null)),
    };
  }

  /** @param names Of the outputs. */
  warnings(names: string[]): string[] {
    const { nmse, linearNmse } = this.scores;
    const beaten = names.filter(
      (_, k) => (nmse[k] ?? 0) > CLEARLY_WORSE * (linearNmse[k] ?? Infinity) + NEGLIGIBLE_NMSE,
    );
    const advice = 'the function may be linear, or those rows may lie away from the learned ones';
    return [
      ...constantOutputsNote(this.ours, this.outputs, names),
      ...(beaten.length
        ? [`a line does better on the held-out rows of ${beaten.join(', ')}; ${advice}`]
        : []),
    ];
  }
}
