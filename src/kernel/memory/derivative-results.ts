// Writes one output's derivatives into a job's results, in raw units. A `cell` is row · nOut + output,
// `divisors` are what the learner divided the inputs by, and `scale` takes its output back to raw units.

import { finite } from '../math/finite';
import { Vector } from '../math/vector';
import { Column } from '../protocol';
import { Job } from './job';
import { nIn } from './layout';

/** Adding 0 turns −0, whose sign may stem from stale scratch, into 0. */
function reported(derivative: f64): f64 {
  return finite(derivative) + 0;
}

/** It does nothing if the job lacks the column. */
export function reportGradient(
  job: Job,
  column: Column,
  cell: i32,
  gradient: Vector,
  scale: f64,
  divisors: Vector,
): void {
  if (!job.has(column)) return;
  const target = job.column(column).from(<usize>(cell * nIn) * 8);
  for (let j = 0, n = nIn; j < n; j++) target[j] = reported((gradient[j] * scale) / divisors[j]);
}

/** @param triangle The lower one, with rows `stride` bytes apart. */
export function reportHessian(
  job: Job,
  cell: i32,
  triangle: Vector,
  stride: usize,
  scale: f64,
  divisors: Vector,
): void {
  const n = nIn;
  const target = job.column(Column.hessian).from(<usize>(cell * n * n) * 8);
  for (let i = 0; i < n; i++) {
    const row = triangle.from(<usize>i * stride);
    for (let j = 0; j <= i; j++) {
      const entry = reported((row[j] * scale) / (divisors[i] * divisors[j]));
      target[i * n + j] = entry;
      target[j * n + i] = entry;
    }
  }
}
