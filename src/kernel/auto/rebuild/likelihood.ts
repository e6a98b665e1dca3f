// The gradient of a Gaussian process's log likelihood on one block of rows. The covariance of two rows is
//
//   K = exp(−|u − u′|²/2) + z·z′/nIn + 1, plus the noise on the diagonal, with u = A·z.
//
// Each output has its own amplitude, at its most likely value. With α = K⁻¹·y and W = Σ α·αᵀ/amplitude − K⁻¹,
// averaged over the outputs, the gradient by any parameter is Σ W·∂K/2, entry by entry.

import { factorRows, invertRows, multiplyInverse } from '../../algebra/cholesky';
import { Matrix, addProducts, addSquare } from '../../algebra/matrix';
import { exponentiate } from '../../math/exp';
import { Vector, addScaled, copy, dot, fill, paddedBytes, setProduct } from '../../math/vector';
import { setDifference, setScaled } from '../../math/vector';
import { create, lineBytes, lineSize, nIn, nOut } from '../../memory/layout';
import { MAX_DENSE_INPUTS } from '../lasting/fields';
import { Rebuild } from './rebuild';

/** The cost of a block grows with the cube of its rows. */
export const BLOCK_ROWS = 256;
/** An output with less than this for yᵀK⁻¹y is constant, and says nothing. */
const LEAST_ENERGY: f64 = 1e-30;

/** Sets the first rows of `u` to A·z. */
function transformRows(u: Matrix, z: Matrix, rows: i32, A: Matrix): void {
  u.reset(rows, nIn);
  if (nIn <= MAX_DENSE_INPUTS) return addProducts(u, 1, z, A, 0, rows, 0, nIn, 0, nIn);
  for (let i = 0; i < rows; i++)
    for (let j = 0; j < nIn; j++) u.row(i)[j] = A.row(j)[j] * z.row(i)[j];
}

@unmanaged
export class Block {
  size: i32;
  private z: Matrix;
  private u: Matrix;
  /** A row for each input: z less its mean over the block, and then the same squared. */
  private zByInput: Matrix;
  /** A row for each output. */
  private y: Matrix;
  private alpha: Matrix;
  /** The exponential part of K. */
  private bumps: Matrix;
  /** K, then L, then K⁻¹, then W times the bumps. */
  private square: Matrix;
  private inverse: Matrix;
  /** A row for each input and a row of ones, and their products with `square`. */
  private uByInput: Matrix;
  private products: Matrix;

  /** The gradient by A, or with many inputs by its diagonal as one column. And estimates of its variance. */
  gradient: Matrix;
  variance: Matrix;
  /** The gradient by the noise's variance. */
  noiseGradient: f64;

  static create(): Block {
    const block = create<Block>();
    block.z = Matrix.create();
    block.u = Matrix.create();
    block.zByInput = Matrix.create();
    block.y = Matrix.create();
    block.alpha = Matrix.create();
    block.bumps = Matrix.create().upTo(BLOCK_ROWS, BLOCK_ROWS);
    block.square = Matrix.create().upTo(BLOCK_ROWS, BLOCK_ROWS);
    block.inverse = Matrix.create().upTo(BLOCK_ROWS, BLOCK_ROWS);
    block.uByInput = Matrix.create();
    block.products = Matrix.create();
    block.gradient = Matrix.create();
    block.variance = Matrix.create();
    return block;
  }

  /** @param rows The indices of the block's rows. */
  gather(rebuild: Rebuild, rows: Vector, size: i32): void {
    this.size = size;
    this.z.reset(size, lineSize);
    this.y.reset(nOut, size);
    this.zByInput.reset(2 * nIn, size);
    for (let a = 0; a < size; a++) {
      copy(this.z.row(a), rebuild.inputs.row(<i32>rows[a]), lineBytes);
      for (let output = 0; output < nOut; output++)
        this.y.row(output)[a] = rebuild.residuals.row(<i32>rows[a])[output];
    }
    for (let j = 0; j < nIn; j++) {
      const centred = this.zByInput.row(j);
      let sum = 0.0;
      for (let a = 0; a < size; a++) sum += this.z.row(a)[j];
      for (let a = 0; a < size; a++) centred[a] = this.z.row(a)[j] - sum / size;
      setProduct(this.zByInput.row(nIn + j), centred, centred, paddedBytes(size));
    }
  }

  // The five parts of one gradient, in order. Each is short enough to be an item of a plan, and two
  // come in halves, so that two threads can share even a single block.

  fillCovariance(A: Matrix, noise: f64): void {
    const size = this.size;
    const bumps = this.bumps.reset(size, size);
    const K = this.square.reset(size, size);
    transformRows(this.u, this.z, size, A);
    addSquare(bumps, 1, this.u, 0, size, size, nIn);
    addSquare(K, 1 / <f64>nIn, this.z, 0, size, size, lineSize);
    const halfNorms = this.products.reset(2, size).row(0);
    const ones = this.products.row(1);
    fill(ones, 1, paddedBytes(size));
    for (let a = 0; a < size; a++) halfNorms[a] = bumps.row(a)[a] / 2;
    for (let a = 0; a < size; a++) {
      const row = bumps.row(a);
      const bytes = paddedBytes(a + 1);
      setDifference(row, row, halfNorms, bytes);
      addScaled(row, -halfNorms[a], ones, bytes);
      exponentiate(row, bytes);
      addScaled(K.row(a), 1, row, bytes);
      addScaled(K.row(a), 1, ones, bytes);
      K.row(a)[a] += noise;
    }
  }

  factor(): void {
    factorRows(this.square, 0, this.size);
    this.inverse.reset(this.size, this.size);
  }

  /** @param half 0 or 1. The first fifth of the rows is half of the work. */
  invert(half: i32): void {
    const split = (this.size / 5) & ~7;
    invertRows(this.inverse, half ? split : 0, half ? this.size : split, this.square, this.size);
  }

  multiply(half: i32): void {
    const split = (this.size / 2) & ~7;
    multiplyInverse(
      this.square,
      half ? split : 0,
      half ? this.size : split,
      this.inverse,
      this.size,
    );
  }

  differentiate(): void {
    this.weighBumps();
    const size = this.size;
    const bytes = paddedBytes(size);
    const u = this.uByInput.reset(nIn + 1, size);
    for (let a = 0; a < size; a++) {
      for (let j = 0, n = nIn; j < n; j++) u.row(j)[a] = this.u.row(a)[j];
      u.row(nIn)[a] = 1;
    }
    const products = this.products.reset(nIn + 1, size);
    addProducts(products, 1, u, this.square, 0, nIn + 1, 0, size, 0, size);
    // Row j of `products` becomes the gradient by each row's u_j, and that of `u` its square.
    for (let j = 0; j < nIn; j++) {
      setProduct(u.row(j), u.row(j), products.row(nIn), bytes);
      setDifference(products.row(j), products.row(j), u.row(j), bytes);
      setProduct(u.row(j), products.row(j), products.row(j), bytes);
    }
    const isDense = nIn <= MAX_DENSE_INPUTS;
    const columns = isDense ? nIn : 1;
    this.gradient.reset(nIn, columns);
    this.variance.reset(nIn, columns);
    for (let j = 0; j < nIn; j++) {
      for (let column = 0; column < columns; column++) {
        const i = isDense ? column : j;
        this.gradient.row(j)[column] = dot(products.row(j), this.zByInput.row(i), bytes);
        this.variance.row(j)[column] = dot(u.row(j), this.zByInput.row(nIn + i), bytes);
      }
    }
  }

  /** Turns K⁻¹ into W times the bumps, and sets `noiseGradient` on the way. */
  private weighBumps(): void {
    const size = this.size;
    const W = this.square;
    W.mirror(size);
    const alpha = this.alpha.reset(nOut, size);
    addProducts(alpha, 1, this.y, W, 0, nOut, 0, size, 0, size);
    let varying = 0.0;
    for (let output = 0; output < nOut; output++) {
      const energy = dot(alpha.row(output), this.y.row(output), paddedBytes(size));
      const factor = energy > LEAST_ENERGY ? sqrt(size / energy) : 0;
      setScaled(alpha.row(output), factor, alpha.row(output), paddedBytes(size));
      if (factor) varying++;
    }
    let trace = 0.0;
    for (let a = 0; a < size; a++) {
      const row = W.row(a);
      const bytes = paddedBytes(a + 1);
      setScaled(row, varying ? -1 : 0, row, bytes);
      for (let output = 0; varying && output < nOut; output++)
        addScaled(row, alpha.row(output)[a] / varying, alpha.row(output), bytes);
      trace += row[a];
      setProduct(row, row, this.bumps.row(a), bytes);
    }
    W.mirror(size);
    this.noiseGradient = trace / 2;
  }
}
