// Cholesky's factorisation G = L·Lᵀ, and what follows from it. Each function takes a range of rows, so
// that a large matrix can be done in parts. A range must start at a multiple of four.

import { BLOCK_COLUMNS, Matrix, addProducts } from './matrix';
import { Vector, addScaled, copy, fill, larger, paddedBytes } from '../math/vector';

/** Rounding can make a pivot negative. All callers work with entries near 1 or above. */
const SMALLEST_PIVOT: f64 = 1e-14;

/**
 * Finishes the columns [from, to) of some rows of X·L⁻ᵀ, once the earlier columns are subtracted. If X is L,
 * it is being factored, and each row ends at its pivot.
 */
function substitute(X: Matrix, i0: i32, i1: i32, L: Matrix, from: i32, to: i32): void {
  for (let j = from; j < to; j++) {
    const other = L.row(j);
    let i = i0;
    if (X == L && i <= j) {
      let rest = other[j];
      for (let k = from; k < j; k++) rest -= other[k] * other[k];
      other[j] = sqrt(larger(SMALLEST_PIVOT, rest));
      i = j + 1;
    }
    const perPivot = 1 / other[j];
    for (; i < i1; i++) {
      const row = X.row(i);
      let rest = row[j];
      for (let k = from; k < j; k++) rest -= row[k] * other[k];
      row[j] = rest * perPivot;
    }
  }
}

/** Turns rows of G's lower triangle into those of L. The rows before them must be done. */
export function factorRows(G: Matrix, from: i32, to: i32): void {
  for (let j = 0; j < to; j += BLOCK_COLUMNS) {
    const end = min(j + BLOCK_COLUMNS, to);
    addProducts(G, -1, G, G, max(from, j), to, j, end, 0, j);
    substitute(G, max(from, j), to, G, j, end);
  }
}

/** Multiplies rows of X by L⁻ᵀ. Their columns before `start` must be 0. */
export function solveRows(X: Matrix, from: i32, to: i32, L: Matrix, start: i32, size: i32): void {
  for (let j = start; j < size; j += BLOCK_COLUMNS) {
    const end = min(j + BLOCK_COLUMNS, size);
    addProducts(X, -1, X, L, from, to, j, end, start, j);
    substitute(X, from, to, L, j, end);
  }
}

/** Sets `target` to L⁻ᵀ·v, for the first `size` rows and columns of L. The size must be even. */
export function solveTransposed(target: Vector, L: Matrix, v: Vector, size: i32): void {
  copy(target, v, paddedBytes(size));
  for (let i = size - 1; i >= 0; i--) {
    const solved = target[i] / L.row(i)[i];
    if (i) addScaled(target, -solved, L.row(i), paddedBytes(i));
    target[i] = solved;
  }
}

/** Rows that are solved together. More would waste work on the zeros below the diagonal. */
const BAND = 8;

/** Sets rows of U, which must be 0, to those of the upper triangular L⁻ᵀ. Then G⁻¹ = U·Uᵀ. */
export function invertRows(U: Matrix, from: i32, to: i32, L: Matrix, size: i32): void {
  for (let i = from; i < to; i++) U.row(i)[i] = 1;
  for (let i = from; i < to; i += BAND) solveRows(U, i, min(i + BAND, to), L, i, size);
}

/** Sets rows of C to those of U·Uᵀ, as far as the diagonal. */
export function multiplyInverse(C: Matrix, from: i32, to: i32, U: Matrix, size: i32): void {
  for (let i = from; i < to; i++) fill(C.row(i), 0, paddedBytes(size));
  for (let i = from; i < to; i += BLOCK_COLUMNS) {
    const end = min(i + BLOCK_COLUMNS, to);
    addProducts(C, 1, U, U, i, end, 0, end, i, size);
  }
}
