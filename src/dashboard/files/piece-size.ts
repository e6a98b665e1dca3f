// How many rows go into each request of a job.

/** A request cannot be taken back, so this is about how long cancelling takes on a fast network. */
const WORK_MS = 300;
const FIRST_ROWS = 64;
const MAX_ROWS = 16_384;

export class PieceSize {
  rows = FIRST_ROWS;
  /** The time of the fastest request so far, taken as the fixed cost that fewer rows would not reduce. */
  private latencyMs = Infinity;

  /** Takes the time of a request with `rows` rows. */
  adapt(ms: number): void {
    this.latencyMs = Math.min(this.latencyMs, ms);
    const wantedMs = WORK_MS + 2 * this.latencyMs;
    this.rows = Math.ceil(Math.min(2 * this.rows, MAX_ROWS, (this.rows * wantedMs) / ms));
  }
}
