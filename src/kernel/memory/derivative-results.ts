// Writes one output's derivatives into a job's results, in raw units. A `cell` is row · nOut + output,
// `divisors` are what the learner divided the inputs by, and `scale` takes its output back to raw units.

import {
  PAIR,
  Vector,
  add,
  both,
  clamp,
  first,
  firsts,
  mul,
  pairOf,
  second,
  seconds,
} from '../math/vector';
import { Column } from '../protocol';
import { Job } from './job';
import { nIn } from './layout';

/** The nearest finite numbers, and 0 for NaN. Adding 0 turns −0, whose sign may stem from stale scratch, into 0. */
function reported(scaled: v128, divisors: v128): v128 {
  const derivatives = f64x2.div(scaled, divisors);
  const known = v128.and(derivatives, f64x2.eq(derivatives, derivatives));
  return add(clamp(known, both(f64.MAX_VALUE)), both(0));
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
  for (let j = 0, n = nIn; j < n; j += 2) {
    const pair = reported(mul(gradient.pair(pairOf(j)), both(scale)), divisors.pair(pairOf(j)));
    if (j + 1 < n) target.setPair(pairOf(j), pair);
    else target[j] = first(pair);
  }
}

/**
 * It goes by squares of 2×2 entries, which are mirrored in registers. Results have no padding.
 * @param triangle The lower one, with rows `stride` bytes apart.
 */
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
  const rowBytes = <usize>n * 8;
  const scales = both(scale);
  for (let i = 0; i + 1 < n; i += 2) {
    const source = triangle.from(<usize>i * stride);
    const inRow = target.from(<usize>i * rowBytes);
    let inColumn = target.from(pairOf(i));
    for (let at: usize = 0; at <= pairOf(i); at += PAIR, inColumn = inColumn.from(2 * rowBytes)) {
      const upper = reported(
        mul(source.pair(at), scales),
        mul(divisors.both(i), divisors.pair(at)),
      );
      const lower = reported(
        mul(source.pair(stride + at), scales),
        mul(divisors.both(i + 1), divisors.pair(at)),
      );
      // On the diagonal both squares are one, and each entry is written last from below the diagonal.
      inRow.setPair(at, upper);
      inColumn.setPair(0, firsts(upper, lower));
      inColumn.setPair(rowBytes, seconds(upper, lower));
      inRow.setPair(rowBytes + at, lower);
    }
  }
  if (n % 2 == 0) return;
  const last = n - 1;
  for (let j = 0; j < n; j += 2) {
    const entries = triangle.pair(<usize>last * stride + pairOf(j));
    const pair = reported(mul(entries, scales), mul(divisors.both(last), divisors.pair(pairOf(j))));
    target[last * n + j] = target[j * n + last] = first(pair);
    if (j < last) target[last * n + j + 1] = target[(j + 1) * n + last] = second(pair);
  }
}
