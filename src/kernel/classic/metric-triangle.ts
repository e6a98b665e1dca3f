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
import {
  PAIR,
  Vector,
  add,
  addProduct,
  blend,
  both,
  first,
  mul,
  pairOf,
  second,
} from '../math/vector';
import { firsts, seconds, setDifference, total } from '../math/vector';
import { Workspace } from '../memory/workspace';

/**
 * Computes every gradient g and curvature k from the old M and D, and then takes the descent steps.
 * Returns a sum that is finite only if the new values are.
 */
export function learnTriangle(field: Field, x: Vector, space: Workspace): f64 {
  const metric = field.metric;
  const g = space.matrix(0);
  const k = space.matrix(1);
  const diagonalOfD = space.z;
  setDifference(space.d, x, field.c, vectorBytes);
  for (let j = 0, n = nIn; j < n; j++) diagonalOfD[j] = row(metric.D, j)[j];
  for (let i = 0, n = nIn; i < n; i += 2) differentiateRows(metric, i, g, k, space);

  const M = metric.M;
  const limit = both(0.1 * largestMagnitude(M, matrixBytes()));
  const tau = both(space.terms.tau);
  const alpha = metric.alpha;
  const finiteCheck = isOn(Setting.meta) ? adaptRates(metric, g, k, tau) : 0;
  let pair = model().triangle;
  do Descent.step(M, alpha, pair.at, g.pair(pair.at), tau, limit);
  while ((pair = pair.next).at);
  return finiteCheck + multiplyOut(metric);
}

/**
 * Sets g and k in rows i and i + 1, which start in the same pair and so share their loads. Where there is
 * no row i + 1, row i stands in for it, and is written last.
 */
function differentiateRows(metric: Metric, i: i32, g: Vector, k: Vector, space: Workspace): void {
  const bytes = vectorBytes;
  const start = pairOf(i);
  const upper = <usize>i * bytes;
  const lower = i + 1 < nIn ? upper + bytes : upper;
  const upperM = metric.M.from(upper);
  const lowerM = metric.M.from(lower);
  const d = space.d;
  let upperMd = both(0);
  let lowerMd = upperMd;
  let upperSquares = upperMd;
  let lowerSquares = upperMd;
  let at = start;
  do {
    upperMd = addProduct(upperMd, upperM.pair(at), d.pair(at));
    lowerMd = addProduct(lowerMd, lowerM.pair(at), d.pair(at));
    upperSquares = addProduct(upperSquares, upperM.pair(at), upperM.pair(at));
    lowerSquares = addProduct(lowerSquares, lowerM.pair(at), lowerM.pair(at));
  } while ((at += PAIR) < bytes);
  upperMd = both(2 * total(upperMd));
  lowerMd = both(2 * total(lowerMd));
  upperSquares = both(total(upperSquares));
  lowerSquares = both(total(lowerSquares));

  const terms = space.terms;
  const D_i = metric.D.from(upper);
  const end = <usize>nIn * 8;
  at = start;
  do {
    let D_l = D_i.from(at);
    let upperMD = addProduct(both(0), upperM.both(i), D_l.pair(0));
    let lowerMD = both(0);
    for (let l = start + 8; l < end; l += 8) {
      D_l = D_l.from(bytes);
      upperMD = addProduct(upperMD, upperM.from(l).both(0), D_l.pair(0));
      lowerMD = addProduct(lowerMD, lowerM.from(l).both(0), D_l.pair(0));
    }
    const d_j = d.pair(at);
    const D_jj = space.z.pair(at);
    const upperU = mul(upperMd, d_j);
    const lowerU = mul(lowerMd, d_j);
    const upperStiffness = addProduct(add(D_jj, upperSquares), upperM.pair(at), upperM.pair(at));
    const lowerStiffness = addProduct(add(D_jj, lowerSquares), lowerM.pair(at), lowerM.pair(at));
    const upperK = curvature(terms, upperStiffness, upperU, d_j);
    const upperG = blend(both(terms.penaltyWeight), upperMD, both(terms.perU), upperU);
    // The lower row's first pair starts below the diagonal.
    const learned = at == start ? i64x2(0, -1) : i64x2(-1, -1);
    const lowerK = v128.and(curvature(terms, lowerStiffness, lowerU, d_j), learned);
    g.setPair(
      lower + at,
      v128.and(blend(both(terms.penaltyWeight), lowerMD, both(terms.perU), lowerU), learned),
    );
    k.setPair(lower + at, lowerK);
    g.setPair(upper + at, upperG);
    k.setPair(upper + at, upperK);
  } while ((at += PAIR) < bytes);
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

/**
 * D ← MᵀM, in squares of 2×2 entries. Returns the trace, which bounds every entry and so is finite only if
 * all of D is.
 */
function multiplyOut(metric: Metric): f64 {
  const n = nIn;
  const bytes = vectorBytes;
  const D = metric.D;
  const M = metric.M;
  let trace = 0.0;
  for (let i = 0; i < n; i += 2) {
    const start = pairOf(i);
    const hasLower = i + 1 < n;
    const D_i = D.from(<usize>i * bytes);
    const pastUpper = M.from(<usize>(i + 1) * bytes);
    for (let j = i; j < n; j += 2) {
      const at = pairOf(j);
      let upper = both(0);
      let lower = both(0);
      let M_l = M;
      do {
        upper = addProduct(upper, M_l.from(start).both(0), M_l.pair(at));
        lower = addProduct(lower, M_l.from(start).both(1), M_l.pair(at));
      } while ((M_l = M_l.from(bytes)) != pastUpper);
      if (hasLower) {
        lower = addProduct(lower, M_l.from(start).both(1), M_l.pair(at));
        D_i.setPair(bytes + at, lower);
      }
      // On the diagonal the mirrored square is the same one, and the entry above the diagonal counts.
      const D_j = D.from(<usize>j * bytes);
      D_j.setPair(start, firsts(upper, lower));
      if (j + 1 < n) D_j.setPair(bytes + start, seconds(upper, lower));
      D_i.setPair(at, upper);
      if (j == i) trace = trace + first(upper) + (hasLower ? second(lower) : 0);
    }
  }
  return trace;
}
