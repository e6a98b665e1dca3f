// Remembers what one kind of work on one model has cost, and plans its next slice from that: how many
// rows it gets, and how many threads. Timing decides only where and when rows are worked on, so it
// cannot change a result.
//
// Threads usually take one output each. Where there are more threads than outputs, several can share
// an output's fields as a "team". Teams are not always faster, so both ways are timed.

/** The longest that others should wait behind a slice. */
const SLICE_MS = 15;
/**
 * When no other work has come for a while, longer slices save round trips to workers and keep the caches
 * warm.
 */
const UNCONTENDED_SLICE_MS = 60;
/** About what a round trip to a worker costs the main thread. Cheaper work runs on the main thread itself. */
const WORKER_TRIP_MS = 0.15;
/**
 * A trip also delays the reply. So a control loop that is alone in the pool runs work up to this long on
 * the main thread.
 */
const CONTROL_TICK_MS = 1.5;
/** Below this, waking a second worker costs what it saves. */
const MIN_SHARED_MS = 0.3;
/**
 * Threads that divide an output's fields synchronise at every sample, so a sample must take at least this
 * long.
 */
const MIN_TEAM_ROW_MS = 0.004;
const MIN_TEAM_GAIN = 1.1;
/** The most speed-up that a team can have per thread. It exceeds 1, since together they have more cache. */
const MAX_TEAM_EFFICIENCY = 1.25;
/** Every so many slices, the way that was slower is tried again. */
const TEAM_TRIAL_INTERVAL = 8;
const SOLO_TRIAL_INTERVAL = 64;
const ROW_GROWTH = 4;

export interface Resources {
  idleThreads: number;
  /** Of those, how many would have a core to themselves. */
  idleCores: number;
  /** Whether other work has wanted the pool lately. */
  isContended: boolean;
}

export class CostEstimator {
  /** The time of one row on one thread, in the last slice and in the one before. */
  private rowMs = Infinity;
  private earlierRowMs = Infinity;
  /** Keeps slices small while the estimate is based on few rows. */
  private rowLimit = ROW_GROWTH;
  /** The elapsed time for each row in the last slice without teams, and in the last two with. */
  private soloRowMs = Infinity;
  private teamRowMs = [0, 0];
  private slices = 0;

  /** @param parts How many threads can work without forming teams. Predictions have no limit. */
  constructor(private readonly parts = Infinity) {}

  /** One slow slice, as when a rebuild starts or the thread was descheduled, says little of the next. */
  private get usualRowMs(): number {
    return Math.min(this.rowMs, this.earlierRowMs);
  }

  /** The rows that fit a slice. */
  maxRows({ idleThreads, isContended }: Resources): number {
    const threads = Math.max(1, Math.min(idleThreads, this.parts));
    if (this.rowMs === Infinity) return this.rowLimit;
    return Math.min(
      this.rowLimit,
      ((isContended ? SLICE_MS : UNCONTENDED_SLICE_MS) * threads) / this.rowMs,
    );
  }

  /** The number of worker threads for a slice, or 0 to do it on the main thread. */
  threadsFor(rows: number, { idleThreads, idleCores }: Resources): number {
    const ms = rows * this.rowMs;
    if (rows * this.usualRowMs < WORKER_TRIP_MS) return 0;
    if (ms < MIN_SHARED_MS || ms === Infinity) return 1;
    const threads = Math.max(1, Math.min(idleThreads, this.parts));
    const teamSize = Math.floor(idleCores / this.parts);
    return teamSize > 1 && this.shouldUseTeams() ? teamSize * this.parts : threads;
  }

  /**
   * The same for rows that are too few to share.
   * @param isOnlyModel Whether the pool's last slice was of this model too.
   */
  threadsForFew(rows: number, isOnlyModel: boolean): number {
    return rows * this.usualRowMs < (isOnlyModel ? CONTROL_TICK_MS : WORKER_TRIP_MS) ? 0 : 1;
  }

  private shouldUseTeams(): boolean {
    if (this.rowMs / this.parts < MIN_TEAM_ROW_MS) return false;
    this.slices++;
    // Take the better of two timings, since one slice may have briefly lost a core.
    return Math.min(...this.teamRowMs) * MIN_TEAM_GAIN < this.soloRowMs
      ? this.slices % SOLO_TRIAL_INTERVAL !== 0
      : this.slices % TEAM_TRIAL_INTERVAL === 0;
  }

  /** @param workedMs What each thread spent. */
  record(rows: number, workedMs: number[]): void {
    const elapsedRowMs = Math.max(...workedMs) / rows;
    this.rowLimit = Math.max(this.rowLimit, ROW_GROWTH * rows);
    this.earlierRowMs = this.rowMs;
    if (workedMs.length > this.parts) {
      this.teamRowMs = [this.teamRowMs[1], elapsedRowMs];
      // A team's threads also wait, so its time gives only bounds for one thread's.
      const [least, most] = [elapsedRowMs * this.parts, elapsedRowMs * workedMs.length];
      this.rowMs = Math.min(Math.max(this.rowMs, least), most);
      // If the solo timing is far above the upper bound, its thread was cold or descheduled. Take it again.
      if (this.soloRowMs * this.parts > MAX_TEAM_EFFICIENCY * most) this.soloRowMs = 0;
    } else {
      this.soloRowMs = elapsedRowMs;
      this.rowMs = workedMs.reduce((sum, ms) => sum + ms) / rows;
    }
  }
}
