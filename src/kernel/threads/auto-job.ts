// How threads share an auto model's job. A prediction divides by rows. In an update, the first thread to
// come learns the rows, and the others work ahead on the rebuild.

import { advanceRefit, expectsRebuild } from '../auto/rebuild/schedule';
import { predictRow, settledSource, updateRow } from '../auto/rows';
import { AutoState, autoState } from '../auto/state';
import { Workspace, idleScratch, provideWorkspaces, workspaceAt } from '../auto/workspace';
import { divideUp } from '../math/finite';
import { Job } from '../memory/job';

const CLAIMS_PER_THREAD = 8;
/** The multiplications that each thread does in one job of a refit: some ten milliseconds. */
const REFIT_WORK: f64 = 4e7;

export function startAutoJob(job: Job, threads: i32): void {
  const state = autoState();
  provideWorkspaces(threads);
  job.rowsPerClaim = divideUp(job.rows, threads * CLAIMS_PER_THREAD);
  if (job.learns) state.rebuild.plan.setStopped(!expectsRebuild(state, job.rows));
  else for (let row = 0; row < job.rows; row++) settledSource(state, job, row, idleScratch());
}

function predict(state: AutoState, job: Job, space: Workspace): void {
  let from: i32;
  while ((from = job.claim() * job.rowsPerClaim) < job.rows) {
    for (let row = from; row < min(from + job.rowsPerClaim, job.rows); row++)
      predictRow(state, job, row, space.predictor);
  }
}

/** An update without rows is a part of a refit. */
function lead(state: AutoState, job: Job, space: Workspace): void {
  if (!job.rows) advanceRefit(state, REFIT_WORK * job.threads, space.scratch);
  for (let row = 0; row < job.rows; row++)
    updateRow(state, job, row, space.predictor, space.scratch);
  state.rebuild.plan.setStopped(true);
}

export function workOnAutoJob(job: Job, threadIndex: i32): void {
  const state = autoState();
  const space = workspaceAt(threadIndex);
  if (!job.learns) predict(state, job, space);
  else if (job.claim() == 0) lead(state, job, space);
  else state.rebuild.plan.help(space.scratch);
}

export function abandonAutoJob(): void {
  autoState().rebuild.plan.setStopped(true);
}
