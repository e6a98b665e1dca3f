// Dense matrices of doubles, and their product.

import { allocate } from '../memory/heap';
import { lineBytes } from '../memory/layout';
import { PAIR, Vector, addProduct, addScaled, both, copy, fill, paddedBytes } from '../math/vector';
import { setScaled, total, totals } from '../math/vector';

/** Rows that lie a multiple of this apart compete for the same lines of the cache. */
const CONFLICTING_STRIDE: usize = 512;

function strideFor(columns: i32): usize {
  const bytes = paddedBytes(max(columns, 1));
  return bytes % CONFLICTING_STRIDE ? bytes : bytes + PAIR;
}

/** Row after padded row. It keeps its storage when its shape changes, since the heap frees nothing. */
@unmanaged
export class Matrix {
  /** Bytes from one row to the next. */
  stride: usize;
  private data: Vector;
  private capacity: usize;
  private largest: usize;

  static create(): Matrix {
    return changetype<Matrix>(allocate(offsetof<Matrix>()));
  }

  /** Declares its largest shape, so that growing to it wastes little storage. */
  upTo(rows: i32, columns: i32): Matrix {
    this.largest = <usize>min(<u64>rows * strideFor(columns), <u64>i32.MAX_VALUE);
    return this;
  }

  @inline
  row(index: i32): Vector {
    return this.data.from(<usize>index * this.stride);
  }

  /** Gives it a new shape, and fills it with zeros. */
  reset(rows: i32, columns: i32): Matrix {
    this.stride = strideFor(columns);
    const old = this.data;
    this.reserve(max(rows, 1), 0);
    // New storage is 0 already, and touching all its pages at once would take milliseconds.
    if (this.data == old) fill(this.data, 0, <usize>max(rows, 1) * this.stride);
    return this;
  }

  /** Makes room for more rows. The first `rowsToKeep` keep their values. */
  reserve(rows: i32, rowsToKeep: i32): void {
    const bytes = <u64>rows * this.stride;
    if (bytes <= this.capacity) return;
    if (bytes > <u64>i32.MAX_VALUE) unreachable();
    const isNearLargest = bytes <= this.largest && 16 * bytes > this.largest;
    const doubled = min(this.capacity << 1, <usize>i32.MAX_VALUE);
    const capacity = isNearLargest ? this.largest : max(<usize>bytes, doubled);
    const data = changetype<Vector>(allocate(capacity));
    if (rowsToKeep) copy(data, this.data, <usize>rowsToKeep * this.stride);
    this.data = data;
    this.capacity = capacity;
  }

  /** Takes another matrix's first rows and columns. */
  copyFrom(other: Matrix, rows: i32, columns: i32): Matrix {
    this.stride = strideFor(columns);
    this.reserve(max(rows, 1), 0);
    for (let i = 0; i < rows; i++) copy(this.row(i), other.row(i), paddedBytes(columns));
    return this;
  }

  /** Multiplies its lower triangle. */
  scale(factor: f64, size: i32): void {
    for (let i = 0; i < size; i++) setScaled(this.row(i), factor, this.row(i), paddedBytes(i + 1));
  }

  /** Adds a multiple of another matrix's lower triangle. */
  addScaled(factor: f64, other: Matrix, size: i32): void {
    for (let i = 0; i < size; i++) addScaled(this.row(i), factor, other.row(i), paddedBytes(i + 1));
  }

  /** Adds factor·a·aᵀ to its lower triangle. */
  addSquareOf(factor: f64, a: Vector, size: i32): void {
    for (let i = 0; i < size; i++) addScaled(this.row(i), factor * a[i], a, paddedBytes(i + 1));
  }

  /** Adds factor·(a·bᵀ + b·aᵀ) to its lower triangle. */
  addOuter(factor: f64, a: Vector, b: Vector, size: i32): void {
    for (let i = 0; i < size; i++) {
      addScaled(this.row(i), factor * a[i], b, paddedBytes(i + 1));
      addScaled(this.row(i), factor * b[i], a, paddedBytes(i + 1));
    }
  }

  /** Copies what is below the diagonal to above it. */
  mirror(size: i32): void {
    for (let i = 1; i < size; i++) {
      const row = this.row(i);
      for (let j = 0; j < i; j++) this.row(j)[i] = row[j];
    }
  }
}

/** Sets four entries of `target` to the products of a vector with four others. */
// prettier-ignore
export function dotFour(
  target: Vector, x: Vector, r0: Vector, r1: Vector, r2: Vector, r3: Vector, bytes: usize,
): void {
  let s0 = both(0), s1 = s0, s2 = s0, s3 = s0;
  let at: usize = 0;
  do {
    const pair = x.pair(at);
    s0 = addProduct(s0, pair, r0.pair(at));
    s1 = addProduct(s1, pair, r1.pair(at));
    s2 = addProduct(s2, pair, r2.pair(at));
    s3 = addProduct(s3, pair, r3.pair(at));
  } while ((at += PAIR) < bytes);
  target.setPair(0, totals(s0, s1));
  target.setPair(PAIR, totals(s2, s3));
}

/** The columns of the result that `addProducts` works on at once. */
export const BLOCK_COLUMNS = 4;

function addFour(
  target: Vector,
  count: i32,
  factor: f64,
  s0: v128,
  s1: v128,
  s2: v128,
  s3: v128,
): void {
  if (count >= BLOCK_COLUMNS) {
    const scale = both(factor);
    const low = totals(s0, s1);
    const high = totals(s2, s3);
    target.setPair(0, addProduct(target.pair(0), scale, low));
    target.setPair(PAIR, addProduct(target.pair(PAIR), scale, high));
    return;
  }
  target[0] += factor * total(s0);
  if (count > 1) target[1] += factor * total(s1);
  if (count > 2) target[2] += factor * total(s2);
}

/**
 * C[i][j] += factor · Σ A[i][k]·B[j][k], for i in [i0, i1), j in [j0, j1) and k in [k0, k1). k0 must
 * be even. If k1 is odd, column k1 of A or of B must be 0.
 *
 * It works on two rows by four columns, which fills the registers and needs few loads. A block that
 * reaches over an edge repeats the last row or column, and drops those results.
 */
// prettier-ignore
export function addProducts(
  C: Matrix, factor: f64, A: Matrix, B: Matrix,
  i0: i32, i1: i32, j0: i32, j1: i32, k0: i32, k1: i32,
): void {
  if (k1 <= k0) return;
  const end = paddedBytes(k1);
  for (let j = j0; j < j1; j += BLOCK_COLUMNS) {
    const b0 = B.row(j), b1 = B.row(min(j + 1, j1 - 1));
    const b2 = B.row(min(j + 2, j1 - 1)), b3 = B.row(min(j + 3, j1 - 1));
    for (let i = i0; i < i1; i += 2) {
      const upper = A.row(i), lower = A.row(min(i + 1, i1 - 1));
      let u0 = both(0), u1 = u0, u2 = u0, u3 = u0, l0 = u0, l1 = u0, l2 = u0, l3 = u0;
      let at = <usize>k0 * 8;
      do {
        const u = upper.pair(at), l = lower.pair(at);
        let b = b0.pair(at);
        u0 = addProduct(u0, u, b); l0 = addProduct(l0, l, b);
        b = b1.pair(at);
        u1 = addProduct(u1, u, b); l1 = addProduct(l1, l, b);
        b = b2.pair(at);
        u2 = addProduct(u2, u, b); l2 = addProduct(l2, l, b);
        b = b3.pair(at);
        u3 = addProduct(u3, u, b); l3 = addProduct(l3, l, b);
      } while ((at += PAIR) < end);
      inline.always(addFour(C.row(i).from(<usize>j * 8), j1 - j, factor, u0, u1, u2, u3));
      if (i + 1 < i1)
        inline.always(addFour(C.row(i + 1).from(<usize>j * 8), j1 - j, factor, l0, l1, l2, l3));
    }
  }
}

/**
 * Adds factor·A·Aᵀ to the rows [i0, i1) of C, as far as the diagonal and the first `columns`. A has
 * `length` columns. A few entries above the diagonal change too.
 */
// prettier-ignore
export function addSquare(
  C: Matrix, factor: f64, A: Matrix, i0: i32, i1: i32, columns: i32, length: i32,
): void {
  for (let i = i0; i < i1; i += BLOCK_COLUMNS) {
    const end = min(i + BLOCK_COLUMNS, i1);
    addProducts(C, factor, A, A, i, end, 0, min(end, columns), 0, length);
  }
}

/** target[k] = z·(row from + k), for `count` rows of a line's size. Up to three entries after those are overwritten. */
export function dotRows(target: Vector, rows: Matrix, from: i32, count: i32, z: Vector): void {
  const bytes = lineBytes;
  const last = from + count - 1;
  for (let k = 0; k < count; k += 4) {
    const r0 = rows.row(from + k);
    const r1 = rows.row(min(from + k + 1, last));
    const r2 = rows.row(min(from + k + 2, last));
    const r3 = rows.row(min(from + k + 3, last));
    inline.always(dotFour(target.from(<usize>k * 8), z, r0, r1, r2, r3, bytes));
  }
}
