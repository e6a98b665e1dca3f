// Gives each row of a log the time by which columns are derived, and checks those times.

import { invalidInput } from '../../base/errors.js';
import type { Piece, Spelling, TableOptions } from '../../formats/table/reading.js';

/**
 * If more than this share of rows repeat the previous row's time, the stamps are too coarse for
 * derivatives.
 */
const MAX_STILL_SHARE = 3 / 4;
const RATE_TOLERANCE = 0.1;
const MIN_STEPS = 10;

/** Of one log. */
export class Clock {
  private rows = 0;
  private last = NaN;
  private steps = 0;
  private stillSteps = 0;
  private duration = 0;

  /** @param rate Rows per second. It replaces the log's own times. */
  constructor(
    private readonly rate: number | undefined,
    private readonly options: TableOptions,
    private readonly spell: Spelling,
  ) {}

  private get advice(): string {
    return `give the rows in a second with ${this.spell('rate', 'HZ')}`;
  }

  /**
   * Numbers the rows, for timing by a rate. A skipped bad row keeps its number, since it took a time step.
   * The rows that `fill` drops belong to other signals, so with `fill` the rows are numbered consecutively.
   */
  numbersOf({ rowNumbers }: Piece): number[] {
    return this.options.fill ? rowNumbers.map(() => this.rows++) : rowNumbers;
  }

  /** In seconds. Without `areNeeded`, a log that has no times gives undefined. */
  timesOf(piece: Piece, numbers: number[], areNeeded: boolean): number[] | undefined {
    const { rate } = this;
    const { times, rowNumbers } = piece;
    if (rate) return numbers.map((number) => number / rate);
    if (!times && areNeeded)
      throw invalidInput(`no column is a time, such as t or stamp, to derive by; ${this.advice}`);
    const lacking = times?.findIndex((time) => !Number.isFinite(time)) ?? -1;
    if (lacking < 0) return times;
    throw invalidInput(`row ${rowNumbers[lacking] + 1} has no time; fix it, or ${this.advice}`);
  }

  /** Takes the log's own time of each row, or NaN. */
  count(time: number, startsRun: boolean): void {
    const step = time - this.last;
    this.last = time;
    if (startsRun || Number.isNaN(step)) return;
    this.steps++;
    this.duration += step;
    if (step === 0) this.stillSteps++;
  }

  /**
   * Call it at the log's end.
   * @param modelStep The seconds between the rows that the model was made from, if it depends on them.
   */
  check(modelStep: number | undefined, warn: (message: string) => void): void {
    const { steps, stillSteps, duration } = this;
    if (steps < MIN_STEPS || this.options.rate) return;
    if (stillSteps > MAX_STILL_SHARE * steps) {
      if (this.rate) return;
      throw invalidInput(
        `the time stands still in ${stillSteps} of ${steps} steps; ${this.advice}`,
      );
    }
    if (!modelStep || Math.abs(duration / steps / modelStep - 1) <= RATE_TOLERANCE) return;
    const [own, made] = [steps / duration, 1 / modelStep].map((one) => +one.toPrecision(3));
    warn(`by its times the log has ${own} rows in a second, but the model is for ${made}`);
  }
}
