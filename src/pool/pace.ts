// What one kind of work on one model has cost lately, and so how to cut and spread its next slice.
// Timing decides where and when rows are worked on. It cannot change a result.

/** The longest that others should wait behind a slice. */
const SLICE_MS = 15;
/** While no other work has come for a while, longer slices save trips and keep the caches warm. */
const UNCONTESTED_SLICE_MS = 60;
/** About what a trip through the pool costs the main thread, so cheaper work stays there. */
const TRIP_MS = 0.06;
/** Below this, waking a second worker costs what it saves. */
const SHARED_MS = 0.3;
/** Threads that divide an output's fields meet for every sample, so samples must be this heavy. */
const TEAM_ROW_MS = 0.004;
const TEAM_GAIN = 1.1;
/** Slices between two trials of the way that has been slower. */
const TEAM_TRIAL_INTERVAL = 8;
const SOLO_TRIAL_INTERVAL = 64;
const ROW_GROWTH = 4;

export interface Resources {
  idleThreads: number;
  /** Of those, how many would have a core to themselves. */
  idleCores: number;
  isContested: boolean;
}

export class Pace {
  /** The time of one row on one thread. */
  private rowMs = Infinity;
  /** Bounds a slice while the estimate rests on few rows. */
  private trustedRows = ROW_GROWTH;
  /** The time that passed for each row in the last slice without teams, and in the last two with. */
  private soloRowMs = Infinity;
  private teamRowMs = [0, 0];
  private slices = 0;

  /** @param outputs For updates, the number of outputs. Predictions divide freely. */
  constructor(private readonly outputs = Infinity) {}

  /** The rows that fit a slice. */
  mostRows({ idleThreads, isContested }: Resources): number {
    const threads = Math.max(1, Math.min(idleThreads, this.outputs));
    if (this.rowMs === Infinity) return this.trustedRows;
    return Math.min(
      this.trustedRows,
      ((isContested ? SLICE_MS : UNCONTESTED_SLICE_MS) * threads) / this.rowMs,
    );
  }

  /** 0 means the main thread. */
  threadsFor(rows: number, { idleThreads, idleCores }: Resources): number {
    const ms = rows * this.rowMs;
    if (ms < TRIP_MS) return 0;
    if (ms < SHARED_MS || ms === Infinity) return 1;
    const threads = Math.max(1, Math.min(idleThreads, this.outputs));
    const teamSize = Math.floor(idleCores / this.outputs);
    return teamSize > 1 && this.teamPays() ? teamSize * this.outputs : threads;
  }

  private teamPays(): boolean {
    if (this.rowMs / this.outputs < TEAM_ROW_MS) return false;
    this.slices++;
    // One slow slice may be a passing loss of a core.
    return Math.min(...this.teamRowMs) * TEAM_GAIN < this.soloRowMs
      ? this.slices % SOLO_TRIAL_INTERVAL !== 0
      : this.slices % TEAM_TRIAL_INTERVAL === 0;
  }

  /** @param workedMs What each thread spent. */
  record(rows: number, workedMs: number[]): void {
    const passedRowMs = Math.max(...workedMs) / rows;
    this.trustedRows = Math.max(this.trustedRows, ROW_GROWTH * rows);
    if (workedMs.length > this.outputs) {
      this.teamRowMs = [this.teamRowMs[1], passedRowMs];
      // A team's threads also wait, so its time only shows that rows are at least this heavy.
      this.rowMs = Math.max(this.rowMs, passedRowMs * this.outputs);
    } else {
      this.soloRowMs = passedRowMs;
      this.rowMs = workedMs.reduce((sum, ms) => sum + ms) / rows;
    }
  }
}
