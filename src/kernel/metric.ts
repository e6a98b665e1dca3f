// Step 3 of learning: gradient descent on M, where D = MᵀM, against the leave-one-out error.
// Like the regression, each part returns a probe that is finite only if all that it wrote is.

import { firstDerivative, secondDerivative } from './activation';
import { Descent } from './descent';
import { Direction, Field, METRIC_MEMBERS, Metric, dense, diagonal, matrixBytes } from './layout';
import { model, nIn, row, vectorBytes } from './layout';
import { isMature } from './regression';
import { PAIR, Vector, add, addProduct, blend, both, dot, first, larger, mul } from './vector';
import { pairOf, second, setDifference, smaller, sub, total } from './vector';
import { Lesson, Workspace } from './workspace';

/** 1 − w·v vanishes when one sample makes up all of SSs2, as after a long rest. */
const SMALLEST_FREEDOM: f64 = 1e-12;

export function updateMetric(field: Field, w: f64, x: Vector, space: Workspace): f64 {
  const lesson = space.lesson;
  const e = lesson.e;
  const e_cv = lesson.e_cv;

  // With p_r = s_r/SSs2_r over the mature directions: v = Σ s·p, and Σ p·H and Σ p²·r.
  let v = 0.0;
  let pH = 0.0;
  let ppr = 0.0;
  for (let direction: Direction | null = field.first; direction; direction = direction.next) {
    if (!isMature(direction, field)) continue;
    const p = direction.s / direction.SSs2;
    v += direction.s * p;
    pH += p * direction.H;
    ppr += p * p * direction.r;
  }

  const lastUsed = field.lastUsed;
  const E = (lastUsed ? lastUsed : field.first).sum_e_cv2;
  const perW = 1 / field.first.sum_w;
  const ratio = field.sum_e2 / (E + 1e-10);
  const tau = smaller(1, ratio * ratio * (ratio * ratio));
  const A = (e_cv * e_cv - E * perW - 2 * (e * pH + ppr)) * perW;
  const slope = firstDerivative(w);
  lesson.tau = tau;
  lesson.penaltyWeight = w * perW * model().penaltyPerInput * 4;
  lesson.perU = slope * A;
  if (model().meta) {
    const B =
      (2 * (e * e * v - e_cv * e_cv * perW) + E * perW * perW + 4 * e * (perW + v) * pH) * perW;
    lesson.perUSquared = secondDerivative(w) * A + slope * slope * B;
  }

  let probe: f64;
  if (!model().diagOnly) probe = learnTriangle(field, x, space);
  else if (dense) probe = learnDiagonalOfDense(field, x, space);
  else probe = Diagonal.learn(field.metric, field.c, x, space);

  const freedom = 1 - w * v;
  const trust = abs(freedom) > SMALLEST_FREEDOM ? tau / freedom : 0;
  for (let direction: Direction | null = field.first; direction; direction = direction.next) {
    if (!isMature(direction, field)) continue;
    const influence = w * direction.s * e_cv;
    direction.H = direction.lambda * direction.H + trust * influence;
    direction.r = direction.lambda * direction.r + trust * influence * influence;
    probe += direction.H + direction.r;
  }
  return probe;
}

/** g = (w/W)·4γ·(MD)_ij + w′·u·A */
function gradient(lesson: Lesson, MD: v128, u: v128): v128 {
  return blend(both(lesson.penaltyWeight), MD, both(lesson.perU), u);
}

/** k, where `stiffness` is D_jj + Σ_l M_il² + M_ij². */
function curvature(lesson: Lesson, stiffness: v128, u: v128, d: v128): v128 {
  const fromError = blend(both(lesson.perUSquared), mul(u, u), both(2 * lesson.perU), mul(d, d));
  return addProduct(fromError, both(lesson.penaltyWeight), stiffness);
}

function largestMagnitude(values: Vector, bytes: usize): f64 {
  let largest = both(0);
  let at: usize = 0;
  do {
    largest = f64x2.pmax(largest, f64x2.abs(values.pair(at)));
  } while ((at += PAIR) < bytes);
  return larger(first(largest), second(largest));
}

class Diagonal {
  /** For a metric whose members each start with their diagonal. */
  @inline
  static learn(metric: Metric, c: Vector, x: Vector, space: Workspace): f64 {
    const bytes = vectorBytes;
    const lesson = space.lesson;
    const D = metric.D;
    const M = metric.M;
    const limit = both(0.1 * largestMagnitude(M, bytes));
    let probe = both(0);
    let at: usize = 0;
    do {
      const d = sub(x.pair(at), c.pair(at));
      const M_jj = M.pair(at);
      const u = mul(add(d, d), mul(M_jj, d));
      const g = gradient(lesson, mul(M_jj, D.pair(at)), u);
      if (model().meta) {
        const k = curvature(lesson, addProduct(D.pair(at), add(M_jj, M_jj), M_jj), u, d);
        probe = add(probe, Descent.adaptRates(metric, at, g, k, lesson.tau, i64x2.splat(-1)));
      }
      const learned = Descent.step(metric, at, g, lesson.tau, limit);
      D.setPair(at, mul(learned, learned));
      probe = add(probe, D.pair(at));
    } while ((at += PAIR) < bytes);
    return total(probe);
  }
}

/** diagOnly on a dense metric: the entries off the diagonal stay as they are. */
function learnDiagonalOfDense(field: Field, x: Vector, space: Workspace): f64 {
  const whole = field.metric;
  const diagonals = space.diagonals;
  for (let member = 0; member < METRIC_MEMBERS; member++) {
    for (let j = 0; j < nIn; j++) diagonals.member(member)[j] = whole.member(member)[diagonal(j)];
  }
  const probe = Diagonal.learn(diagonals, field.c, x, space);
  for (let member = 0; member < METRIC_MEMBERS; member++) {
    for (let j = 0; j < nIn; j++) whole.member(member)[diagonal(j)] = diagonals.member(member)[j];
  }
  return probe;
}

/** The whole upper triangle, row by row. A row needs its own old values and the old D, no more. */
function learnTriangle(field: Field, x: Vector, space: Workspace): f64 {
  const n = nIn;
  const bytes = vectorBytes;
  const lesson = space.lesson;
  const metric = field.metric;
  const D = metric.D;
  const d = space.d;
  const MD_i = space.Dd;
  const diagonalOfD = space.z;
  setDifference(d, x, field.c, bytes);
  for (let j = 0; j < n; j++) diagonalOfD[j] = row(D, j)[j];
  const limit = both(0.1 * largestMagnitude(metric.M, matrixBytes()));

  let probe = both(0);
  for (let i = 0; i < n; i++) {
    const start = pairOf(i);
    const M_i = row(metric.M, i);
    const twiceMd = both(2 * dot(M_i.from(start), d.from(start), bytes - start));
    const rowSquares = both(dot(M_i.from(start), M_i.from(start), bytes - start));
    combineRows(MD_i, M_i.from(<usize>i * 8), 8, row(D, i), n - i, start);

    // An odd row's first pair starts below the diagonal.
    let learned = i64x2(i & 1 ? 0 : -1, -1);
    let at = start;
    do {
      const entry = <usize>i * bytes + at;
      const u = mul(twiceMd, d.pair(at));
      const g = v128.and(gradient(lesson, MD_i.pair(at), u), learned);
      if (model().meta) {
        const M_ij = M_i.pair(at);
        const stiffness = addProduct(add(diagonalOfD.pair(at), rowSquares), M_ij, M_ij);
        const k = v128.and(curvature(lesson, stiffness, u, d.pair(at)), learned);
        probe = add(probe, Descent.adaptRates(metric, entry, g, k, lesson.tau, learned));
      }
      Descent.step(metric, entry, g, lesson.tau, limit);
      learned = i64x2.splat(-1);
    } while ((at += PAIR) < bytes);
  }
  return total(probe) + multiplyOut(metric);
}

/** target = Σ_l factor_l·(row l of `rows`), for `count` rows and the columns from byte `start`. */
function combineRows(
  target: Vector,
  factors: Vector,
  factorStride: usize,
  rows: Vector,
  count: i32,
  start: usize,
): void {
  const bytes = vectorBytes;
  let at = start;
  do {
    let sum = both(0);
    let factor = factors;
    let column = rows.from(at);
    for (let l = 0; l < count; l++) {
      sum = addProduct(sum, factor.both(0), column.pair(0));
      factor = factor.from(factorStride);
      column = column.from(bytes);
    }
    target.setPair(at, sum);
  } while ((at += PAIR) < bytes);
}

/** D ← MᵀM. The trace bounds every entry, so it serves as the probe. */
function multiplyOut(metric: Metric): f64 {
  const n = nIn;
  const D = metric.D;
  let trace = 0.0;
  for (let i = 0; i < n; i++) {
    const D_i = row(D, i);
    combineRows(D_i, metric.M.from(<usize>i * 8), vectorBytes, metric.M, i + 1, pairOf(i));
    for (let j = 0; j < i; j++) D_i[j] = row(D, j)[i];
    trace += D_i[i];
  }
  return trace;
}
