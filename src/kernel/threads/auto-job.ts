// How threads share an auto model's job. A prediction divides by rows. In an update, the first thread to
// come learns the rows, and the others work ahead on the rebuild.

import { predictRow, updateRow } from '../auto/rows';
import { currentRebuild } from '../auto/rebuild/rebuild';
import { advanceRefit, expectsRebuild } from '../auto/rebuild/schedule';
import { Scratch, provideScratch, scratchAt } from '../auto/scratch';
import { autoState } from '../auto/state';
import { divideUp } from '../math/finite';
import { Job } from '../memory/job';

const CLAIMS_PER_THREAD = 8;
/** The multiplications that each thread does in one job of a refit: some ten milliseconds. */
const REFIT_WORK: f64 = 4e7;

export function startAutoJob(job: Job, threads: i32): void {
  provideScratch(threads);
  autoState().broad.restore(scratchAt(0));
  job.rowsPerClaim = divideUp(job.rows, threads * CLAIMS_PER_THREAD);
  if (job.learns) currentRebuild().plan.setStopped(!expectsRebuild(job.rows));
}

function predict(job: Job, space: Scratch): void {
  let from: i32;
  while ((from = job.claim() * job.rowsPerClaim) < job.rows) {
    for (let row = from; row < min(from + job.rowsPerClaim, job.rows); row++)
      predictRow(job, row, space);
  }
}

/** An update without rows is a part of a refit. */
function lead(job: Job, space: Scratch): void {
  if (!job.rows) advanceRefit(REFIT_WORK * job.threads, space);
  for (let row = 0; row < job.rows; row++) updateRow(job, row, space);
  currentRebuild().plan.setStopped(true);
}

export function workOnAutoJob(job: Job, threadIndex: i32): void {
  const space = scratchAt(threadIndex);
  if (!job.learns) predict(job, space);
  else if (job.claim() == 0) lead(job, space);
  else currentRebuild().plan.help(space);
}

export function abandonAutoJob(): void {
  currentRebuild().plan.setStopped(true);
}
