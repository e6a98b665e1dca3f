// Adds the derived columns to the rows of some logs, as they go by. It never reaches from one run into another.

import type { Derivation } from '../../shape/column-names.js';
import type { RowShape } from '../../shape/rows.js';
import { Unwrapper } from './angles.js';
import { MAX_REACH, derivativesIn, spanAround, type Signals } from './filter.js';
import type { Sources } from './plan.js';
import { chooseWindow } from './window.js';

/** A new model's window and step are estimated from at most this many first rows. */
const SAMPLE_ROWS = 60_000;
const SAMPLE_NUMBERS = 1 << 22;
/** A change counts only over a step that is within this share of the usual one. */
const STEP_TOLERANCE = 0.5;
/** A parabola takes three rows. */
export const MIN_RUN_ROWS = 3;

export type Timing = Pick<Derivation, 'window' | 'step'>;

/** What becomes of a row that is not fit to learn or to score: it is left out, or its outputs are NaN. */
export type UnfitRows = 'leftOut' | 'kept';

/** The rows of a run that are still needed. Its signals are the sources, unwrapped. */
interface Run extends Signals {
  rows: Float64Array[];
  /** Each row's number in its log. */
  numbers: number[];
  /** Without times, `times` holds the numbers too. */
  hasTimes: boolean;
  unwrappers: Unwrapper[];
  /** The next row to give. */
  at: number;
  hasGiven: boolean;
}

export interface SourceRow {
  values: Float64Array;
  number: number;
  time?: number;
  startsRun: boolean;
}

export class Deriver {
  /** The first row of each run among those that were given. */
  readonly runStarts: number[] = [];
  /** The places of the inputs that were unwrapped. */
  readonly wrapped = new Set<number>();
  /** The rows whose next one is not a usual step later. */
  unevenSteps = 0;
  /** The rows of runs that are too short for a second derivative. */
  loneRows = 0;
  private readonly places: number[];
  private readonly runs: Run[] = [];
  private rowsAdded = 0;
  private rowsGiven = 0;

  /**
   * @param timing An existing model's timing. For a new model, it is estimated before the first rows are
   * given.
   */
  constructor(
    private readonly sources: Sources,
    private readonly read: RowShape,
    private readonly hasOutputs: boolean,
    private readonly unfitRows: UnfitRows,
    public timing?: Timing,
  ) {
    this.places = [...sources.derive, ...sources.next];
  }

  add({ values, number, time, startsRun }: SourceRow): void {
    const { places, runs } = this;
    if (startsRun) {
      const unwrappers = places.map(() => new Unwrapper());
      const lists = { times: [], values: [], rows: [], numbers: [] };
      runs.push({ ...lists, hasTimes: time !== undefined, unwrappers, at: 0, hasGiven: false });
    }
    const run = runs[runs.length - 1];
    run.rows.push(values);
    run.numbers.push(number);
    run.times.push(time ?? number);
    run.values.push(Float64Array.from(places, (j, s) => run.unwrappers[s].unwrapped(values[j])));
    places.forEach((j, s) => run.unwrappers[s].hasWrapped && this.wrapped.add(j));
    this.rowsAdded++;
  }

  /** The last row that was added is only the state after the one before it, so it is not given. */
  markLastAsState(): void {
    const { rows } = this.runs[this.runs.length - 1];
    rows[rows.length - 1] = new Float64Array();
  }

  /** The rows that are ready. @param isEnd Whether the last log has ended. */
  take(isEnd: boolean): Float64Array {
    const { runs, rowsAdded, read } = this;
    const hasSample = rowsAdded >= Math.min(SAMPLE_ROWS, SAMPLE_NUMBERS / (read.nIn + read.nOut));
    if (isEnd || hasSample) this.timing ??= this.measureTiming();
    if (!this.timing) return new Float64Array();
    const numbers: number[] = [];
    for (const [i, run] of runs.entries())
      this.give(run, isEnd || i < runs.length - 1, this.timing, numbers);
    runs.splice(0, runs.length - 1);
    return new Float64Array(numbers);
  }

  private measureTiming(): Timing {
    const timed = this.runs.filter((run) => run.hasTimes);
    const steps = timed.flatMap(({ times }) => times.slice(1).map((time, i) => time - times[i]));
    const rises = Float64Array.from(steps.filter((one) => one > 0)).sort();
    const step = rises.at(rises.length >> 1);
    const count = this.sources.derive.length;
    return {
      window: step && count ? chooseWindow(timed, count, step) : 0,
      step: step ? Number(step.toPrecision(6)) : null,
    };
  }

  private give(run: Run, hasEnded: boolean, timing: Timing, numbers: number[]): void {
    const { derive, next } = this.sources;
    const reach = derive.length ? MAX_REACH : Number(this.hasOutputs && next.length > 0);
    // Hold back one more row, since the last one may yet be marked as only a final state.
    const end = run.rows.length - (hasEnded ? 0 : reach + 1);
    for (; run.at < end; run.at++) {
      const row = this.rowOf(run, timing);
      if (!row) continue;
      if (!run.hasGiven) this.runStarts.push(this.rowsGiven);
      run.hasGiven = true;
      this.rowsGiven++;
      for (const value of row) numbers.push(value);
    }
    const spare = Math.max(run.at - reach - 1, 0);
    for (const list of [run.times, run.values, run.rows, run.numbers]) list.splice(0, spare);
    run.at -= spare;
  }

  private rowOf(run: Run, { window, step }: Timing): number[] | undefined {
    const { derive } = this.sources;
    const { nIn } = this.read;
    const read = run.rows[run.at];
    if (!read.length) return undefined;
    const span = derive.length ? spanAround(run.times, run.at, window) : undefined;
    const changes = this.hasOutputs ? this.changesAt(run, step) : [];
    const isFit = changes && !span?.isCutBefore && !span?.isCutAfter;
    if (!isFit && this.unfitRows === 'leftOut') return undefined;
    if (span && run.rows.length < MIN_RUN_ROWS) this.loneRows++;
    const x = [...read.subarray(0, nIn), ...(span ? derivativesIn(run, span, derive.length) : [])];
    if (!this.hasOutputs) return x;
    const y = [...read.subarray(nIn), ...(changes ?? this.sources.next)];
    return x.concat(isFit ? y : y.fill(NaN));
  }

  private changesAt(run: Run, step: number | null): number[] | undefined {
    const { derive, next } = this.sources;
    const { at, times, numbers, values } = run;
    if (!next.length) return [];
    if (at + 1 === values.length) return undefined;
    const steps =
      step && run.hasTimes ? (times[at + 1] - times[at]) / step : numbers[at + 1] - numbers[at];
    if (Math.abs(steps - 1) < STEP_TOLERANCE)
      return next.map((_, s) => values[at + 1][derive.length + s] - values[at][derive.length + s]);
    this.unevenSteps++;
    return undefined;
  }
}
