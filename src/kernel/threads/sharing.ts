// Runs a job with the model's learner. Each thread claims work until none is left, so one thread alone
// finishes any job, and none waits for a thread that has not started.

import { refreshMemorySize } from '../memory/heap';
import { currentJob } from '../memory/job';
import { model } from '../memory/layout';
import { cleanWorkspaces } from '../memory/workspace';
import { abandonAutoJob, startAutoJob, workOnAutoJob } from './auto-job';
import { abandonClassicJob, startClassicJob, workOnClassicJob } from './classic-job';

/** Makes room for a job. The host then writes the rows. */
export function openJob(learns: bool, rows: i32, columns: i32, cutoff: f64): void {
  refreshMemorySize();
  const job = currentJob();
  job.learns = learns;
  job.rows = rows;
  job.columns = columns;
  job.cutoff = cutoff;
  job.layOut();
}

/** Plans for a number of threads. From here on, an update must be worked to its end. */
export function startJob(threads: i32): void {
  const job = currentJob();
  job.claimed = 0;
  job.threads = threads;
  if (model().auto) startAutoJob(job, threads);
  else startClassicJob(job, threads);
}

/** One thread's part in the job. Returns when nothing is left for it to do. */
export function work(threadIndex: i32): void {
  refreshMemorySize();
  if (model().auto) workOnAutoJob(currentJob(), threadIndex);
  else workOnClassicJob(currentJob(), threadIndex);
}

/** Frees the threads that wait for one that has died. The model is then unfit for use. */
export function abandonJob(): void {
  refreshMemorySize();
  if (model().auto) abandonAutoJob();
  else abandonClassicJob();
}

/** Clears what a thread that died in a prediction has left. An auto model needs no clearing. */
export function resetScratch(): void {
  if (!model().auto) cleanWorkspaces();
}
