// How threads share a job. Each claims work until none is left, so one thread alone finishes any
// job, and none waits for a thread that has not started.

import { reachOf } from './activation';
import { refreshMemorySize } from './heap';
import { Job, currentJob } from './job';
import { model, nOut } from './layout';
import { admitRows, learnRows, predictRows } from './rows';
import { LARGEST_TEAM, Team } from './team';
import { Workspace, provideSeats, workspaceAt } from './workspace';

/** Small stretches even out the threads' loads; large ones keep an output's fields in cache. */
const STRETCHES_PER_THREAD = 8;

/** Makes room for a job. The host then writes the rows. */
export function openJob(learns: bool, rows: i32, columns: i32, cutoff: f64): void {
  refreshMemorySize();
  const job = currentJob();
  job.learns = learns;
  job.rows = rows;
  job.columns = columns;
  job.cutoff = cutoff;
  job.reach = learns ? 0 : reachOf(cutoff);
  job.layOut();
}

function divideUp(count: i32, parts: i32): i32 {
  return (count + parts - 1) / parts;
}

/** Plans for a number of threads. From here on, an update must be worked to its end. */
export function startJob(threads: i32): void {
  const job = currentJob();
  provideSeats(threads);
  if (!job.learns) {
    job.claimed = 0;
    job.stretch = divideUp(
      job.rows,
      threads > 1 ? divideUp(threads * STRETCHES_PER_THREAD, nOut) : 1,
    );
    return;
  }
  job.teamSize = min(max(threads / nOut, 1), LARGEST_TEAM);
  // Outputs change hands, so that seven of them keep two threads busy to the end.
  job.stretch = threads > 1 && threads < nOut ? divideUp(job.rows, 2 * threads) : job.rows;
  for (let index = 0; index < nOut; index++) {
    store<i32>(stateOf(job, index), 0);
    if (job.teamSize > 1) Team.muster(model().outputs[index], job.teamSize);
  }
  admitRows(job);
}

/** One thread's part in the job. Returns when nothing is left for it to do. */
export function work(seat: i32): void {
  refreshMemorySize();
  const job = currentJob();
  if (job.learns) learn(job, seat);
  else predict(job, workspaceAt(seat));
}

/** Frees the threads that wait for one that has died. The model is then unfit for use. */
export function abandonJob(): void {
  refreshMemorySize();
  for (let index = 0; index < nOut; index++) {
    const team = changetype<Team | null>(model().outputs[index].team);
    if (team) team.disband();
  }
}

function predict(job: Job, space: Workspace): void {
  const perOutput = divideUp(job.rows, job.stretch);
  const claimed = changetype<usize>(job) + offsetof<Job>('claimed');
  let claim: i32;
  while ((claim = atomic.add<i32>(claimed, 1)) < perOutput * nOut) {
    const from = (claim % perOutput) * job.stretch;
    predictRows(
      job,
      model().outputs[claim / perOutput],
      from,
      min(from + job.stretch, job.rows),
      space,
    );
  }
}

function stateOf(job: Job, output: i32): usize {
  return job.outputStates + <usize>output * 4;
}

/** Claims the free output that is furthest behind, or returns −1. */
function claimOutput(job: Job, start: i32): i32 {
  while (true) {
    let chosen = -1;
    let least = 2 * job.rows;
    for (let i = 0; i < nOut && least > 0; i++) {
      const index = (start + i) % nOut;
      const state = atomic.load<i32>(stateOf(job, index));
      if (state & 1 || state >= least) continue;
      chosen = index;
      least = state;
    }
    if (chosen < 0 || atomic.cmpxchg<i32>(stateOf(job, chosen), least, least + 1) == least)
      return chosen;
  }
}

function learn(job: Job, seat: i32): void {
  const space = workspaceAt(seat);
  let index = seat;
  while ((index = claimOutput(job, index)) >= 0) {
    refreshMemorySize();
    const output = model().outputs[index];
    const team = job.teamSize > 1 ? changetype<Team>(output.team) : null;
    const from = atomic.load<i32>(stateOf(job, index)) >> 1;
    const to = min(from + job.stretch, job.rows);
    learnRows(job, output, from, to, space, team);
    if (team) team.disband();
    // Publishes the output's new state to whoever claims it next.
    atomic.store<i32>(stateOf(job, index), 2 * to);
  }
  if (job.teamSize > 1) {
    const output = model().outputs[seat % nOut];
    changetype<Team>(output.team).help(output, space);
  }
}
