// Exports the kernel's algebra, for algebra.test.js to compile and call. An address stands for each object.
import { Regression, Sums } from '../../src/kernel/algebra/least-squares';
import { Matrix } from '../../src/kernel/algebra/matrix';
import { Triangle } from '../../src/kernel/algebra/triangle';
import { Vector } from '../../src/kernel/math/vector';
import { create } from '../../src/kernel/memory/layout';

export {
  factorRows,
  invertRows,
  multiplyInverse,
  solveRows,
} from '../../src/kernel/algebra/cholesky';
export { addProducts, addSquare } from '../../src/kernel/algebra/matrix';
export { measureColumns } from '../../src/kernel/algebra/moments';
export { initHeap } from '../../src/kernel/memory/heap';

export function newMatrix(rows: i32, columns: i32): Matrix {
  return Matrix.create().reset(rows, columns);
}

export function rowOf(matrix: Matrix, index: i32): Vector {
  return matrix.row(index);
}

/** Appends the rows of L one by one, and then solves with the first vector and, transposed, with the second. */
export function solveByTriangle(L: Matrix, size: i32, vectors: Matrix): void {
  const triangle = Triangle.create();
  for (let i = 0; i < size; i++) triangle.append(L.row(i), L.row(i)[i]);
  triangle.solve(vectors.row(0));
  triangle.solveTransposed(vectors.row(1));
}

/** A ridge regression that is solved from the first rows, and learns the others one by one. */
// prettier-ignore
export function regress(
  X: Matrix, Y: Matrix, weights: Vector, rows: i32, solvedRows: i32, ridge: f64,
  size: i32, targets: i32, coefficients: Matrix,
): Regression {
  const regression = create<Regression>();
  const scratch = newMatrix(2, size + 4);
  regression.size = size;
  regression.targets = targets;
  regression.root = newMatrix(size + 1, size).row(0);
  regression.coefficients = coefficients.row(0);
  regression.stride = coefficients.stride;
  regression.projection = scratch.row(0);
  const sums = create<Sums>().init();
  sums.reset(size, targets);
  for (let i = 0; i < solvedRows; i++) sums.add(X.row(i), Y.row(i), sqrt(weights[i]));
  sums.flush();
  for (let j = 0; j < size; j++) sums.products.row(j)[j] += ridge;
  sums.solve(regression);
  for (let i = solvedRows; i < rows; i++)
    regression.learn(X.row(i), Y.row(i), weights[i], scratch.row(1));
  return regression;
}

export function leverage(regression: Regression, features: Vector, halfGradient: Vector): f64 {
  return regression.leverage(features, halfGradient);
}
