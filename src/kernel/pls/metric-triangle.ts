// Step 3 of learning without diagOnly, where the whole upper triangle of M is learned.

import { Descent, curvature, largestMagnitude } from './descent';
import {
  Field,
  Metric,
  isOn,
  matrixBytes,
  model,
  nIn,
  row,
  setting,
  vectorBytes,
} from '../memory/layout';
import { Setting } from '../protocol';
import { PAIR, Vector, add, addProduct, blend, both, dot, mul, pairOf } from '../math/vector';
import { setDifference, total } from '../math/vector';
import { Workspace } from '../memory/workspace';

/**
 * Computes every gradient g and curvature k from the old M and D, and then takes the descent steps.
 * Returns a sum that is finite only if the new values are.
 */
export function learnTriangle(field: Field, x: Vector, space: Workspace): f64 {
  const n = nIn;
  const bytes = vectorBytes;
  const terms = space.terms;
  const metric = field.metric;
  const D = metric.D;
  const M = metric.M;
  const g = space.matrix(0);
  const k = space.matrix(1);
  const d = space.d;
  const diagonalOfD = space.z;
  setDifference(d, x, field.c, bytes);
  for (let j = 0; j < n; j++) diagonalOfD[j] = row(D, j)[j];

  for (let i = 0; i < n; i++) {
    const start = pairOf(i);
    const M_i = row(M, i);
    const g_i = row(g, i);
    const k_i = row(k, i);
    const twiceMd = both(2 * dot(M_i.from(start), d.from(start), bytes - start));
    const rowSquares = both(dot(M_i.from(start), M_i.from(start), bytes - start));
    combineRows(g_i, M_i.from(<usize>i * 8), 8, row(D, i), n - i, start); // (MD)_i, for now
    let at = start;
    do {
      const u = mul(twiceMd, d.pair(at));
      const stiffness = addProduct(
        add(diagonalOfD.pair(at), rowSquares),
        M_i.pair(at),
        M_i.pair(at),
      );
      g_i.setPair(at, blend(both(terms.penaltyWeight), g_i.pair(at), both(terms.perU), u));
      k_i.setPair(at, curvature(terms, stiffness, u, d.pair(at)));
    } while ((at += PAIR) < bytes);
    if (i & 1) g_i[i - 1] = k_i[i - 1] = 0; // an odd row's first pair starts below the diagonal
  }

  const limit = both(0.1 * largestMagnitude(M, matrixBytes()));
  const tau = both(terms.tau);
  const alpha = metric.alpha;
  const finiteCheck = isOn(Setting.meta) ? adaptRates(metric, g, k, tau) : 0;
  let pair = model().triangle;
  do Descent.step(M, alpha, pair.at, g.pair(pair.at), tau, limit);
  while ((pair = pair.next).at);
  return finiteCheck + multiplyOut(metric);
}

/**
 * Meta learning. It updates b, alpha and h in three separate loops, because the processor cannot
 * overlap the iterations of one loop that does all three.
 */
function adaptRates(metric: Metric, g: Vector, k: Vector, tau: v128): f64 {
  const alpha = metric.alpha;
  const h = metric.h;
  const b = metric.b;
  const metaStep = mul(both(setting(Setting.metaRate)), tau);
  let finiteCheck = both(0);

  let pair = model().triangle;
  do Descent.adaptLogRate(b, h, pair.at, g.pair(pair.at), metaStep, pair.learned);
  while ((pair = pair.next).at);

  pair = model().triangle;
  do Descent.adaptRate(alpha, b, pair.at, pair.learned);
  while ((pair = pair.next).at);

  pair = model().triangle;
  do
    finiteCheck = add(
      finiteCheck,
      Descent.adaptTrace(h, alpha, pair.at, g.pair(pair.at), k.pair(pair.at), tau),
    );
  while ((pair = pair.next).at);
  return total(finiteCheck);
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
  const end = rows.from(<usize>count * bytes);
  // Two pairs at a time share the loads of the factors, and the processor can overlap their sums.
  // If the number of pairs is odd, the last one is computed twice.
  for (let at = start; at < bytes; at += 2 * PAIR) {
    const next = min(at + PAIR, bytes - PAIR);
    let left = both(0);
    let right = both(0);
    let factor = factors;
    let row_l = rows;
    do {
      left = addProduct(left, factor.both(0), row_l.pair(at));
      right = addProduct(right, factor.both(0), row_l.pair(next));
      factor = factor.from(factorStride);
    } while ((row_l = row_l.from(bytes)) != end);
    target.setPair(at, left);
    target.setPair(next, right);
  }
}

/** D ← MᵀM. Returns the trace, which bounds every entry and so is finite only if all of D is. */
function multiplyOut(metric: Metric): f64 {
  const bytes = vectorBytes;
  const D = metric.D;
  let trace = 0.0;
  for (let i = 0, n = nIn; i < n; i++) {
    const D_i = row(D, i);
    combineRows(D_i, metric.M.from(<usize>i * 8), bytes, metric.M, i + 1, pairOf(i));
    for (let j = 0, D_j = D; j < i; j++, D_j = D_j.from(bytes)) D_i[j] = D_j[i];
    trace += D_i[i];
  }
  return trace;
}
