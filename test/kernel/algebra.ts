// Exports the kernel's algebra, for algebra.test.js to compile and call. An address stands for each object.
import { Jet, Order } from '../../src/kernel/algebra/jet';
import { Regression, Sums } from '../../src/kernel/algebra/least-squares';
import { Matrix } from '../../src/kernel/algebra/matrix';
import { Triangle } from '../../src/kernel/algebra/triangle';
import { Vector } from '../../src/kernel/math/vector';
import { create, model, readShape } from '../../src/kernel/memory/layout';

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

/** A ridge regression that learns its rows one by one, beside one on its first `shortSize` features. */
// prettier-ignore
export function learnRows(
  X: Matrix, Y: Matrix, rows: i32, root: Matrix, size: i32, shortSize: i32, targets: i32, coefficients: Matrix,
): void {
  const regression = create<Regression>().view(root, coefficients, size, shortSize);
  const scratch = newMatrix(2, size + 4);
  regression.targets = targets;
  regression.projection = scratch.row(0);
  for (let i = 0; i < rows; i++) regression.learn(X.row(i), Y.row(i), scratch.row(1));
}

/** The same from its sums. */
// prettier-ignore
export function sumRows(X: Matrix, Y: Matrix, rows: i32, ridge: f64, size: i32, targets: i32, coefficients: Matrix): void {
  const regression = create<Regression>().view(coefficients, coefficients, size, 0);
  regression.targets = targets;
  const sums = create<Sums>().init();
  sums.reset(size, targets);
  for (let i = 0; i < rows; i++) sums.add(X.row(i), Y.row(i));
  sums.flush();
  for (let j = 0; j < size; j++) sums.products.row(j)[j] += ridge;
  sums.solve(regression);
}

/** Writes sin(a·b) / (a + 3), with a = x² and b = eʸ: its value, its gradient, and its Hessian's lower triangle. */
export function differentiate(x: f64, y: f64, results: Vector): void {
  model().nIn = 2;
  readShape();
  const a = Jet.create().reset(x * x, Order.hessian);
  const b = Jet.create().reset(Math.exp(y), Order.hessian);
  a.gradient[0] = b.gradient[1] = 1;
  const product = b.multiply(a).value;
  b.compose(Math.sin(product), Math.cos(product), -Math.sin(product));
  b.multiply(a.scale(1, 3).invert());
  const inner = newMatrix(2, 2);
  inner.row(0)[0] = 2 * x;
  inner.row(1)[0] = 2;
  inner.row(0)[1] = inner.row(1)[1] = Math.exp(y);
  b.changeInputs(inner.row(0), inner.row(1));
  results[0] = b.value;
  for (let j = 0; j < 2; j++) results[1 + j] = b.gradient[j];
  results[3] = b.hessian.row(0)[0];
  for (let j = 0; j < 2; j++) results[4 + j] = b.hessian.row(1)[j];
}
