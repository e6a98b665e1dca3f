// How a model has learned: its curve, the marks on it, and its latest predictions. The history is part of
// the state that the commands determine, so it is the same after a replay and on every node.

import type { Learner } from '../../lwpr/engine/learner.js';
import type { LearningObserver, Reading } from '../../lwpr/engine/learning-report.js';
import type { HistoryMark, HistoryPoint, ModelHistory } from '../../lwpr/history.js';
import type { RecentErrors, RecentSample } from '../../lwpr/history.js';
import { Curve, type StoredCurve } from './curve.js';
import { LineErrors, type LineWindow } from './line-errors.js';
import { OnlineLine, type StoredLine } from './online-line.js';
import { RecentSamples } from './recent-samples.js';

const MAX_MARKS = 500;
/** The number of samples between two of the kernel's readings, so that no sample's error is missed. */
const LATEST_SAMPLES = 128;
/**
 * An imported model's line starts late. Its errors count once it has seen half of the samples, or this
 * many.
 */
const LINE_START_SAMPLES = 256;
/** Fitting a wider line would hold up the main thread. */
const MAX_LINE_INPUTS = 256;
/** About what V8 takes for a point, and for each of its outputs. */
const POINT_BYTES = 400;
const OUTPUT_BYTES = 48;

/** It is stored as JSON. What is missing is empty. */
export interface StoredHistory {
  curve?: StoredCurve;
  marks?: HistoryMark[];
  samples?: RecentSample[];
  line?: LineWindow[];
  lineFit?: StoredLine;
}

/** For a command that replaces a model. The time is stored with it, so every node has the same. */
export function withMark(stored: StoredHistory | undefined, mark: HistoryMark): StoredHistory {
  return {
    ...stored,
    marks: [...(stored?.marks ?? []), { ...mark, time: new Date().toISOString() }],
  };
}

/** Four digits are enough to plot, and halve a curve's JSON. NaN gives null. */
function shortened(figure: number): number | null {
  return Number.isNaN(figure) ? null : Number(Math.min(figure, 1e308).toPrecision(4));
}

export class History implements LearningObserver {
  private readonly curve: Curve;
  private readonly marks: HistoryMark[] = [];
  private readonly samples: RecentSamples;
  private readonly lineErrors: LineErrors;
  /** Only a model whose learner has `hasLine` gets one. */
  private line?: OnlineLine;

  constructor(
    readonly nOut: number,
    stored: StoredHistory = {},
  ) {
    this.curve = new Curve(stored.curve);
    this.samples = new RecentSamples(nOut, stored.samples);
    this.lineErrors = new LineErrors(nOut, stored.line);
    const { lineFit } = stored;
    if (lineFit) this.line = new OnlineLine(lineFit.means.length - nOut, nOut, lineFit);
    for (const mark of stored.marks ?? []) this.addMark(mark);
  }

  /** A copy, which later learning leaves alone. */
  get stored(): StoredHistory {
    return {
      curve: this.curve.stored,
      marks: [...this.marks],
      samples: this.samples.list,
      line: this.lineErrors.stored,
      lineFit: this.line?.stored,
    };
  }

  get memoryBytes(): number {
    return this.curve.points.length * (POINT_BYTES + this.nOut * OUTPUT_BYTES) + this.samples.bytes;
  }

  private pointOf({ nData, nmse, covered, fields, deviations }: Reading): HistoryPoint {
    const overVariance = (meanSquare: (output: number) => number): (number | null)[] =>
      deviations.map((deviation, output) =>
        deviation ? shortened(meanSquare(output) / deviation ** 2) : null,
      );
    return {
      nData,
      nmse,
      covered,
      fields,
      rmse: nmse.map(
        (ratio, output) => ratio && shortened(Math.sqrt(ratio) * Math.abs(deviations[output])),
      ),
      lineNmse: overVariance((output) => this.lineErrors.meanSquare(output)),
      latestNmse: overVariance((output) =>
        this.samples.squaredErrorAfter(nData - LATEST_SAMPLES, output),
      ),
    };
  }

  addReading(reading: Reading): void {
    this.curve.add(this.pointOf(reading));
  }

  addForecast(nData: number, heap: Float64Array, actualAt: number, predictedAt: number): void {
    this.samples.add(nData, heap, actualAt, predictedAt);
  }

  addRowForLine(nData: number, heap: Float64Array, rowAt: number, nIn: number): void {
    if (nIn > MAX_LINE_INPUTS) return;
    if (this.line?.nIn !== nIn) this.line = new OnlineLine(nIn, this.nOut);
    const { line } = this;
    if (line.count >= Math.min(nData / 2, LINE_START_SAMPLES))
      this.lineErrors.add(nData, heap, rowAt + nIn, line.predict(heap, rowAt));
    line.learn(heap, rowAt);
  }

  addRebuild(nData: number): void {
    this.addMark({ nData, kind: 'rebuild' });
  }

  /** With too many marks, the oldest rebuild is dropped first, since rebuilds are automatic and say least. */
  addMark(mark: HistoryMark): void {
    const { marks } = this;
    if (marks.push(mark) <= MAX_MARKS) return;
    const rebuild = marks.findIndex(({ kind }) => kind === 'rebuild');
    marks.splice(Math.max(rebuild, 0), 1);
  }

  /** The last point is the model as it is now. */
  report({ nData, reading }: Learner): ModelHistory {
    const earlier = this.curve.points.filter((point) => point.nData < nData);
    return {
      points: nData ? [...earlier, this.pointOf(reading)] : [],
      marks: [...this.marks],
    };
  }

  recentErrors({ progress, recentRmse, reading }: Learner): RecentErrors {
    const { lineNmse } = this.pointOf(reading);
    return { ...progress, rmse: recentRmse, lineNmse, samples: this.samples.list };
  }
}
