// Ridge regression for several targets that share their features: solved from sums, and then kept exact
// sample by sample.

import { factorRows, invertRows, solveRows } from './cholesky';
import { Matrix, addSquare } from './matrix';
import {
  PAIR,
  Vector,
  addProduct,
  addScaled,
  blend,
  both,
  dot,
  fill,
  paddedBytes,
} from '../math/vector';

/** A view of one regression, within matrices that may hold many. */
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

  @inline
  rootRow(index: i32): Vector {
    return this.root.from(<usize>index * this.stride);
  }

  @inline
  coefficientsOf(target: i32): Vector {
    return this.coefficients.from(<usize>target * this.stride);
  }

  /**
   * Takes the solution of sums.
   * @param factor L, and below it a row of L⁻¹·Σ features·target for each target.
   * @param inverse L⁻ᵀ.
   */
  takeSolution(factor: Matrix, inverse: Matrix): void {
    const size = this.size;
    for (let i = 0; i < size; i++) {
      const column = inverse.row(i);
      for (let j = i; j < size; j++) this.rootRow(j)[i] = column[j];
      for (let target = 0; target < this.targets; target++)
        this.coefficientsOf(target)[i] = dot(column, factor.row(size + target), paddedBytes(size));
    }
  }

  /**
   * The variance of the prediction for some features, in units of the noise's.
   * @param halfGradient If given, it gets half of that variance's gradient by the features.
   */
  leverage(features: Vector, halfGradient: Vector | null = null): f64 {
    if (halfGradient) fill(halfGradient, 0, paddedBytes(this.size));
    let sum = 0.0;
    for (let i = 0, size = this.size; i < size; i++) {
      const f = dot(this.rootRow(i), features, paddedBytes(i + 1));
      sum += f * f;
      if (halfGradient) addScaled(halfGradient, f, this.rootRow(i), paddedBytes(i + 1));
    }
    return sum;
  }

  /**
   * Learns a sample by Carlson's update of the root. Unlike an update of the inverse itself, it cannot
   * lose definiteness to rounding. Returns the sample's leverage before.
   * @param gain Scratch space.
   */
  learn(features: Vector, targets: Vector, weight: f64, gain: Vector): f64 {
    const bytes = paddedBytes(this.size);
    fill(gain, 0, bytes);
    let variance = 1 / weight;
    let deviation = sqrt(variance);
    let leverage = 0.0;
    for (let i = 0, size = this.size; i < size; i++) {
      const row = this.rootRow(i);
      const rowBytes = paddedBytes(i + 1);
      const f = dot(row, features, rowBytes);
      leverage += f * f;
      const before = variance;
      const perProduct = 1 / (deviation * (deviation = sqrt((variance += f * f))));
      const ofRow = both(before * perProduct);
      const ofGain = both(-f * perProduct);
      const ofOldRow = both(f);
      let at: usize = 0;
      do {
        const entries = row.pair(at);
        const gains = gain.pair(at);
        row.setPair(at, blend(ofRow, entries, ofGain, gains));
        gain.setPair(at, addProduct(gains, ofOldRow, entries));
      } while ((at += PAIR) < rowBytes);
    }
    for (let target = 0; target < this.targets; target++) {
      const coefficients = this.coefficientsOf(target);
      const error = targets[target] - dot(coefficients, features, bytes);
      addScaled(coefficients, error / variance, gain, bytes);
    }
    return leverage;
  }
}

/** Samples are gathered as columns, so that their products can be summed as a matrix product. */
const GATHERED_SAMPLES = 64;

/** The weighted sums that a small regression is solved from. */
@unmanaged
export class Sums {
  /** Σ features·featuresᵀ, and below it a row of Σ features·target for each target. */
  products: Matrix;
  private gathered: Matrix;
  private inverse: Matrix;
  private size: i32;
  private targets: i32;
  private count: i32;

  init(): Sums {
    this.products = Matrix.create();
    this.gathered = Matrix.create();
    this.inverse = Matrix.create();
    return this;
  }

  reset(size: i32, targets: i32): void {
    this.size = size;
    this.targets = targets;
    this.count = 0;
    this.products.reset(size + targets, size);
    this.gathered.reset(size + targets, GATHERED_SAMPLES);
  }

  add(features: Vector, targets: Vector, rootOfWeight: f64): void {
    const gathered = this.gathered;
    const size = this.size;
    const column = this.count++;
    for (let j = 0; j < size; j++) gathered.row(j)[column] = rootOfWeight * features[j];
    for (let j = 0, n = this.targets; j < n; j++)
      gathered.row(size + j)[column] = rootOfWeight * targets[j];
    if (this.count == GATHERED_SAMPLES) this.flush();
  }

  /** Brings `products` up to date. */
  flush(): void {
    const rows = this.size + this.targets;
    if (this.count & 1) for (let j = 0; j < rows; j++) this.gathered.row(j)[this.count] = 0;
    addSquare(this.products, 1, this.gathered, 0, rows, this.size, this.count);
    this.count = 0;
  }

  /** Uses up `products`, to whose diagonal the caller has added a ridge. */
  solve(regression: Regression): void {
    const size = this.size;
    factorRows(this.products, 0, size);
    solveRows(this.products, size, size + this.targets, this.products, 0, size);
    invertRows(this.inverse.reset(size, size), 0, size, this.products, size);
    regression.takeSolution(this.products, this.inverse);
  }
}
