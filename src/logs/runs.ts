// Finds where the runs of some logs start: at a new log, a gap or a step back in time, or a new label.

import type { Cell } from '../formats/table/reading.js';

/** A gap is longer than both of these. A fast log that drops a few messages is still one run. */
const GAP_STEPS = 10;
const GAP_SECONDS = 0.5;
/** Messages of several topics may be a little out of order. */
const BACK_STEPS = 3;
/** The usual step is the mean of about this many of the latest. */
const REMEMBERED_STEPS = 50;
const MINUTE_SECONDS = 60;
const DAY_SECONDS = 86_400;

export class RunFinder {
  /** The first row of each run, counted from 0 through all logs. */
  readonly starts: number[] = [];
  private rows = 0;
  private isNewLog = true;
  private lastTime = NaN;
  private lastLabel?: Cell;
  private usualStep = 0;
  private steps = 0;
  private timedRows = 0;
  private timedSeconds = 0;

  /** Rows per second, within runs. */
  get rate(): number | undefined {
    return this.timedSeconds > 0 ? this.timedRows / this.timedSeconds : undefined;
  }

  /** Call it before each log. */
  restart(): void {
    this.isNewLog = true;
    this.lastTime = NaN;
    this.lastLabel = undefined;
    this.usualStep = this.steps = 0;
  }

  /** Takes the next row, and says whether it starts a run. A row without a time or a label belongs to the run before it. */
  add(seconds: number, label?: Cell): boolean {
    const step = seconds - this.lastTime;
    const [isBreak, isRelabelled] = [this.breaksAt(seconds), this.changesTo(label)];
    const isStart = this.isNewLog || isBreak || isRelabelled;
    if (isStart) this.starts.push(this.rows);
    else if (Math.abs(step) < DAY_SECONDS - MINUTE_SECONDS)
      [this.timedRows, this.timedSeconds] = [this.timedRows + 1, this.timedSeconds + step];
    this.isNewLog = false;
    this.rows++;
    return isStart;
  }

  private changesTo(label?: Cell): boolean {
    if (label === undefined || label === '' || Number.isNaN(label)) return false;
    const isChange = label !== (this.lastLabel ?? label);
    this.lastLabel = label;
    return isChange;
  }

  private breaksAt(seconds: number): boolean {
    if (!Number.isFinite(seconds)) return false;
    let step = seconds - this.lastTime;
    // A clock time without a date starts again at midnight.
    if (this.lastTime < DAY_SECONDS && step < MINUTE_SECONDS - DAY_SECONDS) step += DAY_SECONDS;
    this.lastTime = seconds;
    if (!(step > 0)) return step < -BACK_STEPS * this.usualStep;
    const longest = this.steps ? Math.max(GAP_STEPS * this.usualStep, GAP_SECONDS) : Infinity;
    // A gap enters the mean too, capped, so that after a lasting drop in rate not every row starts a new run.
    this.steps = Math.min(this.steps + 1, REMEMBERED_STEPS);
    this.usualStep += (Math.min(step, longest) - this.usualStep) / this.steps;
    return step > longest;
  }
}
