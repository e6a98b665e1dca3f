// How threads share a classic model's job: by output, and a prediction by rows too.

import { divideUp } from '../math/finite';
import { refreshMemorySize } from '../memory/heap';
import { Job } from '../memory/job';
import { model, nOut } from '../memory/layout';
import { numberRow } from '../memory/samples';
import { updateFields } from '../classic/field-update';
import { beginRow, finishRow, predictRows } from '../classic/rows';
import { Column } from '../protocol';
import { reachOf } from '../search/activation';
import { MAX_TEAM_SIZE, Team } from './team';
import { Workspace, provideWorkspaces, workspaceAt } from '../memory/workspace';

/** Small claims even out the threads' loads; large ones keep an output's fields in cache. */
const CLAIMS_PER_THREAD = 16;

export function startClassicJob(job: Job, threads: i32): void {
  job.reach = job.learns ? 0 : reachOf(job.cutoff);
  provideWorkspaces(threads);
  if (!job.learns) {
    job.rowsPerClaim = divideUp(
      job.rows,
      threads > 1 ? divideUp(threads * CLAIMS_PER_THREAD, nOut) : 1,
    );
    return;
  }
  job.teamSize = min(max(threads / nOut, 1), MAX_TEAM_SIZE);
  // With fewer threads than outputs, each claims part of an output's rows, so all finish together.
  job.rowsPerClaim = threads > 1 && threads < nOut ? divideUp(job.rows, threads) : job.rows;
  for (let index = 0; index < nOut; index++) {
    store<i32>(stateOf(job, index), 0);
    if (job.teamSize > 1) Team.init(model().outputs[index], job.teamSize);
  }
  for (let row = 0; row < job.rows; row++) {
    numberRow(job, row, model().hasLastSample ? model().lastSample : null);
    job.column(Column.rebuilt)[row] = 0;
  }
}

export function workOnClassicJob(job: Job, threadIndex: i32): void {
  if (job.learns) learn(job, threadIndex);
  else predict(job, workspaceAt(threadIndex));
}

export function abandonClassicJob(): void {
  for (let index = 0; index < nOut; index++) {
    const team = changetype<Team | null>(model().outputs[index].team);
    if (team) team.stop();
  }
}

function predict(job: Job, space: Workspace): void {
  const perOutput = divideUp(job.rows, job.rowsPerClaim);
  let claim: i32;
  while ((claim = job.claim()) < perOutput * nOut) {
    const from = (claim % perOutput) * job.rowsPerClaim;
    predictRows(
      job,
      model().outputs[claim / perOutput],
      from,
      min(from + job.rowsPerClaim, job.rows),
      space,
    );
  }
}

function stateOf(job: Job, output: i32): usize {
  return job.outputStates + <usize>output * 4;
}

/**
 * Whether the next rows of an output are a thread's own. All outputs' rows, laid end to end, are divided
 * evenly, so that an output's fields stay in one core's cache from slice to slice.
 */
function isOwn(job: Job, output: i32, rowsDone: i32, threadIndex: i32): bool {
  return (
    ((<i64>output * job.rows + rowsDone) * job.threads) / (<i64>nOut * job.rows) == threadIndex
  );
}

/** Claims the free output that is furthest behind, among the thread's own if there is one. Returns −1 for none. */
function claimOutput(job: Job, threadIndex: i32): i32 {
  while (true) {
    let chosen = -1;
    let chosenState = 0;
    let least = i32.MAX_VALUE;
    for (let index = 0; index < nOut && least > 0; index++) {
      const state = atomic.load<i32>(stateOf(job, index));
      const rowsDone = state >> 1;
      if (state & 1 || rowsDone == job.rows) continue;
      const rank = isOwn(job, index, rowsDone, threadIndex) ? rowsDone : job.rows + rowsDone;
      if (rank >= least) continue;
      chosen = index;
      chosenState = state;
      least = rank;
    }
    if (
      chosen < 0 ||
      atomic.cmpxchg<i32>(stateOf(job, chosen), chosenState, chosenState + 1) == chosenState
    )
      return chosen;
  }
}

function learn(job: Job, threadIndex: i32): void {
  const space = workspaceAt(threadIndex);
  let index: i32;
  while ((index = claimOutput(job, threadIndex)) >= 0) {
    refreshMemorySize();
    const output = model().outputs[index];
    const team = job.teamSize > 1 ? changetype<Team>(output.team) : null;
    const from = atomic.load<i32>(stateOf(job, index)) >> 1;
    const to = min(from + job.rowsPerClaim, job.rows);
    for (let row = from; row < to; row++) {
      if (beginRow(job, output, row, space)) {
        if (team) team.updateFields(output, space, threadIndex);
        else updateFields(output, space);
      }
      finishRow(job, output, row, space);
    }
    if (team) team.stop();
    // Publishes the output's new state to whoever claims it next.
    atomic.store<i32>(stateOf(job, index), 2 * to);
  }
  if (job.teamSize > 1) {
    const output = model().outputs[(threadIndex * nOut) / job.threads];
    changetype<Team>(output.team).help(output, threadIndex);
  }
}
