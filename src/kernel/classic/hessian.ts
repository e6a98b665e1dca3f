// The Hessian of y, in normalised units. With δ = y_k − y and v = 2w″·δ·Dd + 2w′·(slope − ∇y), each field
// adds Dd·vᵀ + v·Ddᵀ + 2w′·δ·D.
//
// Some fields' terms are prepared first. Then each tile of 2×4 entries takes them all while it stays in
// registers, so an entry is loaded and stored once for many fields.

import { PAIR, Vector, add, addProduct, blend, both, fill, mul, pairOf, sub } from '../math/vector';
import { dense, matrixBytes, nIn, row, vectorBytes } from '../memory/layout';
import { HESSIAN_TERMS, HessianTerm, Hit, Workspace } from '../memory/workspace';
import { firstDerivative, secondDerivative } from '../search/activation';
import { deviation, halfGradientOfQ } from './prediction';

/** Completes a term that has its Dd. A metric that is held as its diagonal is added to `diagonal` at once. */
function prepare(term: HessianTerm, hit: Hit, diagonal: Vector, space: Workspace): void {
  const bytes = vectorBytes;
  const delta = deviation(hit, space);
  const twiceSlopeOfW = 2 * firstDerivative(hit.w);
  const perDd = both(2 * secondDerivative(hit.w) * delta);
  const perD = both((term.perD = twiceSlopeOfW * delta));
  const D = (term.D = hit.field.metric.D);
  const slope = hit.field.slope;
  const gradient = space.gradientOfY;
  const pairs = term.pairs;
  const isDiagonal = !dense;
  let at: usize = 0;
  do {
    const Dd = term.Dd.pair(at);
    const v = blend(both(twiceSlopeOfW), sub(slope.pair(at), gradient.pair(at)), perDd, Dd);
    pairs.setPair(2 * at, Dd);
    pairs.setPair(2 * at + PAIR, v);
    if (!isDiagonal) continue;
    const product = mul(v, Dd);
    diagonal.setPair(
      at,
      addProduct(add(diagonal.pair(at), add(product, product)), perD, D.pair(at)),
    );
  } while ((at += PAIR) < bytes);
}

/** Adds some terms to the tile at row j and byte `left`. What lies beyond the matrix is computed, and dropped. */
function addToTile(sum: Vector, j: i32, left: usize, first: HessianTerm, count: i32): void {
  const termBytes = HessianTerm.bytes;
  const upper = <usize>j * vectorBytes + left;
  const lower = j + 1 < nIn ? upper + vectorBytes : upper;
  const right = left < pairOf(j) ? PAIR : 0;
  let upperLeft = sum.pair(upper);
  let upperRight = sum.pair(upper + right);
  let lowerLeft = sum.pair(lower);
  let lowerRight = sum.pair(lower + right);
  const isDense = dense;
  let term = changetype<usize>(first);
  let ofRows = changetype<usize>(first.pairs) + 2 * pairOf(j);
  let ofColumns = first.pairs.from(2 * left);
  do {
    const Dd_j = v128.load64_splat(ofRows);
    const Dd_k = v128.load64_splat(ofRows, 8);
    const v_j = v128.load64_splat(ofRows, PAIR);
    const v_k = v128.load64_splat(ofRows, PAIR + 8);
    upperLeft = add(upperLeft, blend(Dd_j, ofColumns.lane(0, 1), v_j, ofColumns.lane(0, 0)));
    lowerLeft = add(lowerLeft, blend(Dd_k, ofColumns.lane(0, 1), v_k, ofColumns.lane(0, 0)));
    upperRight = add(upperRight, blend(Dd_j, ofColumns.lane(0, 3), v_j, ofColumns.lane(0, 2)));
    lowerRight = add(lowerRight, blend(Dd_k, ofColumns.lane(0, 3), v_k, ofColumns.lane(0, 2)));
    if (isDense) {
      const perD = both(changetype<HessianTerm>(term).perD);
      const D = changetype<HessianTerm>(term).D;
      upperLeft = addProduct(upperLeft, perD, D.pair(upper));
      upperRight = addProduct(upperRight, perD, D.pair(upper + right));
      lowerLeft = addProduct(lowerLeft, perD, D.pair(lower));
      lowerRight = addProduct(lowerRight, perD, D.pair(lower + right));
      term += termBytes;
    }
    ofRows += termBytes;
    ofColumns = ofColumns.from(termBytes);
  } while (--count);
  // The order matters: at an edge these addresses coincide, and the valid pair must be written last.
  sum.setPair(lower + right, lowerRight);
  sum.setPair(lower, lowerLeft);
  sum.setPair(upper + right, upperRight);
  sum.setPair(upper, upperLeft);
}

function addTerms(sum: Vector, count: i32, space: Workspace): void {
  const first = space.hessianTerm(0);
  for (let j = 0, n = nIn; j < n; j += 2)
    for (let left: usize = 0; left <= pairOf(j); left += 2 * PAIR)
      addToTile(sum, j, left, first, count);
}

/** The lower triangle of S times the Hessian. Call `predictGradient` for it first. */
export function predictHessian(space: Workspace): Vector {
  const sum = space.matrix(0);
  const diagonal = space.z;
  fill(sum, 0, matrixBytes());
  fill(diagonal, 0, vectorBytes);
  let terms = 0;
  for (let i = 0, count = space.hitCount; i < count; i++) {
    const hit = space.hit(i);
    if (!hit.contributes) continue;
    const term = space.hessianTerm(terms % HESSIAN_TERMS);
    if (terms >= HESSIAN_TERMS) halfGradientOfQ(hit.field, term.Dd, space);
    prepare(term, hit, diagonal, space);
    if (++terms % HESSIAN_TERMS == 0) addTerms(sum, HESSIAN_TERMS, space);
  }
  if (terms % HESSIAN_TERMS) addTerms(sum, terms % HESSIAN_TERMS, space);
  if (!dense) for (let j = 0, n = nIn; j < n; j++) row(sum, j)[j] = diagonal[j];
  return sum;
}
