// Ridge regression for several targets that share their features: solved from sums, and then kept exact
// sample by sample.

import { factorRows, solveRows, solveTransposed } from './cholesky';
import { Matrix, addSquare, dotFour } from './matrix';
import { PAIR, Vector, add, addProduct, addScaled, blend, both, dot } from '../math/vector';
import { fill, first, mul, paddedBytes, second } from '../math/vector';

/** A view of one regression, within matrices that others own. */
@unmanaged
export class Regression {
  /** The number of features. */
  size: i32;
  targets: i32;
  /** The lower triangular V, for which VᵀV is the inverse of the features' sums of products. */
  root: Vector;
  /** One row for each target. */
  coefficients: Vector;
  stride: usize;
  /**
   * If not 0, an even number of first features. A second regression on those alone then has its coefficients
   * after the first one's. It needs no root of its own, since that is the root's first rows.
   */
  shortSize: i32;
  /** Scratch space, with four entries more than the size. */
  projection: Vector;

  /** Points it at two matrices, which have `size` columns. */
  view(root: Matrix, coefficients: Matrix, size: i32, shortSize: i32): Regression {
    this.size = size;
    this.shortSize = shortSize;
    this.root = root.row(0);
    this.coefficients = coefficients.row(0);
    this.stride = coefficients.stride;
    return this;
  }

  @inline
  rootRow(index: i32): Vector {
    return this.root.from(<usize>index * this.stride);
  }

  @inline
  coefficientsOf(target: i32): Vector {
    return this.coefficients.from(<usize>target * this.stride);
  }

  /** @param inverse L⁻ᵀ, for the Cholesky factor L of the features' sums. */
  takeRoot(inverse: Matrix): void {
    const size = this.size;
    for (let i = 0; i < size; i++) {
      const column = inverse.row(i);
      for (let j = i; j < size; j++) this.rootRow(j)[i] = column[j];
    }
  }

  /** @param factor L, and below it a row of L⁻¹·Σ features·target for each target. */
  takeCoefficients(factor: Matrix): void {
    for (let target = 0; target < this.targets; target++) {
      const solved = factor.row(this.size + target);
      solveTransposed(this.coefficientsOf(target), factor, solved, this.size);
      if (this.shortSize)
        solveTransposed(this.coefficientsOf(this.targets + target), factor, solved, this.shortSize);
    }
  }

  /** Sets `projection` to V·features. */
  private project(features: Vector): void {
    const last = this.size - 1;
    const projection = this.projection;
    for (let i = 0; i <= last; i += 4) {
      const end = min(i + 3, last);
      const r0 = this.rootRow(i);
      const r1 = this.rootRow(min(i + 1, last));
      const r2 = this.rootRow(min(i + 2, last));
      const target = projection.from(<usize>i * 8);
      inline.always(dotFour(target, features, r0, r1, r2, this.rootRow(end), paddedBytes(end + 1)));
    }
  }

  /**
   * Learns a sample by Carlson's update of the root. Unlike an update of the inverse itself, it cannot
   * lose definiteness to rounding. It takes two rows at a time, so the size must be even.
   * @param gain Scratch space.
   */
  learn(features: Vector, targets: Vector, gain: Vector): void {
    this.project(features);
    fill(gain, 0, paddedBytes(this.size));
    let variance = 1.0;
    for (let i = 0, size = this.size; i < size; i += 2) {
      const f = this.projection.pair(<usize>i * 8);
      const squares = mul(f, f);
      const before = f64x2(variance, variance + first(squares));
      const after = add(before, squares);
      variance = second(after);
      const perProduct = f64x2.div(both(1), f64x2.sqrt(mul(before, after)));
      const ofRows = mul(before, perProduct);
      const ofGains = f64x2.neg(mul(f, perProduct));
      const upper = this.rootRow(i);
      const lower = this.rootRow(i + 1);
      const ofUpper = both(first(ofRows));
      const ofLower = both(second(ofRows));
      const gainOfUpper = both(first(ofGains));
      const gainOfLower = both(second(ofGains));
      const fUpper = both(first(f));
      const fLower = both(second(f));
      let at: usize = 0;
      do {
        const above = upper.pair(at);
        const below = lower.pair(at);
        const gains = gain.pair(at);
        const between = addProduct(gains, fUpper, above);
        upper.setPair(at, blend(ofUpper, above, gainOfUpper, gains));
        lower.setPair(at, blend(ofLower, below, gainOfLower, between));
        gain.setPair(at, addProduct(between, fLower, below));
      } while ((at += PAIR) <= <usize>i * 8);
      if (i + 2 == this.shortSize)
        this.correct(this.targets, i + 2, features, targets, gain, variance);
    }
    this.correct(0, this.size, features, targets, gain, variance);
  }

  // prettier-ignore
  private correct(firstRow: i32, size: i32, features: Vector, targets: Vector, gain: Vector, variance: f64): void {
    for (let target = 0; target < this.targets; target++) {
      const coefficients = this.coefficientsOf(firstRow + target);
      const error = targets[target] - dot(coefficients, features, paddedBytes(size));
      addScaled(coefficients, error / variance, gain, paddedBytes(size));
    }
  }
}

/** Samples are gathered as columns, so that their products can be summed as a matrix product. */
const GATHERED_SAMPLES = 64;

/** The sums that a small regression is solved from. */
@unmanaged
export class Sums {
  /** Σ features·featuresᵀ, and below it a row of Σ features·target for each target. */
  products: Matrix;
  private gathered: Matrix;
  private size: i32;
  private targets: i32;
  private count: i32;

  init(): Sums {
    this.products = Matrix.create();
    this.gathered = Matrix.create();
    return this;
  }

  reset(size: i32, targets: i32): void {
    this.size = size;
    this.targets = targets;
    this.count = 0;
    this.products.reset(size + targets, size);
    this.gathered.reset(size + targets, GATHERED_SAMPLES);
  }

  add(features: Vector, targets: Vector): void {
    const gathered = this.gathered;
    const size = this.size;
    const column = this.count++;
    for (let j = 0; j < size; j++) gathered.row(j)[column] = features[j];
    for (let j = 0, n = this.targets; j < n; j++) gathered.row(size + j)[column] = targets[j];
    if (this.count == GATHERED_SAMPLES) this.flush();
  }

  /** Brings `products` up to date. */
  flush(): void {
    const rows = this.size + this.targets;
    if (this.count & 1) for (let j = 0; j < rows; j++) this.gathered.row(j)[this.count] = 0;
    addSquare(this.products, 1, this.gathered, 0, rows, this.size, this.count);
    this.count = 0;
  }

  /** Leaves Cholesky's factor in `products`, to whose diagonal the caller has added a ridge. */
  solve(regression: Regression): void {
    const size = this.size;
    factorRows(this.products, 0, size);
    solveRows(this.products, size, size + this.targets, this.products, 0, size);
    regression.takeCoefficients(this.products);
  }
}
