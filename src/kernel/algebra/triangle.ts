// A Cholesky factor L that grows by a row at a time. It is stored in bands of four rows of equal length, so it
// takes half the memory of a square and each band is one pass over a vector.

import { Matrix, dotFour } from './matrix';
import { PAIR, Vector, add, addProduct, both, mul, sub } from '../math/vector';
import { create } from '../memory/layout';

const BAND = 4;

/** The length of vectors for a factor of this size. Their entries from the size on must be 0. */
export function inWholeBands(size: i32): i32 {
  return (size + BAND - 1) & ~(BAND - 1);
}

@unmanaged
export class Triangle {
  size: i32;
  /** Each of its rows has room for a square of 4×4 entries. */
  private squares: Matrix;

  static create(): Triangle {
    const triangle = create<Triangle>();
    triangle.squares = Matrix.create().reset(1, BAND * BAND);
    return triangle;
  }

  @inline
  row(index: i32): Vector {
    const band = index / BAND;
    const start = this.squares.row((band * (band + 1)) / 2);
    return start.from(<usize>((index % BAND) * BAND * (band + 1)) * 8);
  }

  /** @param entries Those before the diagonal. */
  append(entries: Vector, pivot: f64): void {
    const size = this.size++;
    const band = size / BAND;
    const squares = (band * (band + 1)) / 2;
    if (size % BAND == 0) {
      this.squares.reserve(squares + band + 1, squares);
      // The rows that are still to come act as those of the identity.
      for (let i = size; i < size + BAND; i++)
        for (let j = 0; j < size + BAND; j++) this.row(i)[j] = i == j ? 1 : 0;
    }
    const row = this.row(size);
    for (let j = 0; j < size; j++) row[j] = entries[j];
    row[size] = pivot;
  }

  /** Replaces v by L⁻¹·v. */
  solve(v: Vector): void {
    for (let i = 0, size = this.size; i < size; i += BAND) {
      const r0 = this.row(i);
      const stride = <usize>(i + BAND) * 8;
      const r1 = r0.from(stride);
      const r2 = r1.from(stride);
      const r3 = r2.from(stride);
      const part = v.from(<usize>i * 8);
      if (i) {
        const upper = part.pair(0);
        const lower = part.pair(PAIR);
        inline.always(dotFour(part, v, r0, r1, r2, r3, <usize>i * 8));
        part.setPair(0, sub(upper, part.pair(0)));
        part.setPair(PAIR, sub(lower, part.pair(PAIR)));
      }
      const a = (part[0] = part[0] / r0[i]);
      const b = (part[1] = (part[1] - r1[i] * a) / r1[i + 1]);
      const c = (part[2] = (part[2] - r2[i] * a - r2[i + 1] * b) / r2[i + 2]);
      part[3] = (part[3] - r3[i] * a - r3[i + 1] * b - r3[i + 2] * c) / r3[i + 3];
    }
  }

  /** Replaces v by L⁻ᵀ·v. */
  solveTransposed(v: Vector): void {
    for (let i = inWholeBands(this.size) - BAND; i >= 0; i -= BAND) {
      const r0 = this.row(i);
      const stride = <usize>(i + BAND) * 8;
      const r1 = r0.from(stride);
      const r2 = r1.from(stride);
      const r3 = r2.from(stride);
      const d = (v[i + 3] = v[i + 3] / r3[i + 3]);
      const c = (v[i + 2] = (v[i + 2] - r3[i + 2] * d) / r2[i + 2]);
      const b = (v[i + 1] = (v[i + 1] - r3[i + 1] * d - r2[i + 1] * c) / r1[i + 1]);
      const a = (v[i] = (v[i] - r3[i] * d - r2[i] * c - r1[i] * b) / r0[i]);
      if (!i) return;
      const of0 = both(a);
      const of1 = both(b);
      const of2 = both(c);
      const of3 = both(d);
      let at: usize = 0;
      do {
        const upper = addProduct(mul(of0, r0.pair(at)), of1, r1.pair(at));
        const lower = addProduct(mul(of2, r2.pair(at)), of3, r3.pair(at));
        v.setPair(at, sub(v.pair(at), add(upper, lower)));
      } while ((at += PAIR) < <usize>i * 8);
    }
  }
}
