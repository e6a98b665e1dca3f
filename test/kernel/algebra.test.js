// The blocked and vectorised algebra, against the plain formulas. The sizes cross every block's edge.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import asc from 'assemblyscript/asc';
import t from 'tap';
import { near, seeded, times } from '../helpers/data.js';
import { ROOT, scratch } from '../helpers/service.js';

const outFile = join(scratch(t), 'algebra.wasm');
const { options } = JSON.parse(readFileSync(join(ROOT, 'src/kernel/asconfig.json')));
const config = JSON.stringify({ options: { ...options, outFile } });
const { error, stderr } = await asc.main(['test/kernel/algebra.ts', '--baseDir', ROOT], {
  readFile: (name, folder) =>
    name === 'asconfig.json' ? config : readFileSync(join(folder, name), 'utf8'),
});
if (error) throw new Error(stderr.toString());
const memory = new WebAssembly.Memory({ initial: 1, maximum: 65536, shared: true });
const kernel = (await WebAssembly.instantiate(readFileSync(outFile), { env: { memory } })).instance
  .exports;
kernel.initHeap();

const SIZES = [...times(13, (i) => i + 1), 31, 64, 65];
const TOLERANCE = 1e-10;
const random = seeded(1);
const randomRows = (rows, columns) => times(rows, () => times(columns, () => 2 * random() - 1));

const view = (matrix, row, columns) =>
  new Float64Array(memory.buffer, kernel.rowOf(matrix, row), columns);
const read = (matrix, rows, columns) => times(rows, (i) => [...view(matrix, i, columns)]);
function stored(rows, columns = rows[0].length) {
  const matrix = kernel.newMatrix(rows.length, columns);
  rows.forEach((row, i) => view(matrix, i, columns).set(row));
  return matrix;
}

const dot = (a, b) => a.reduce((sum, value, k) => sum + value * b[k], 0);
/** A·Bᵀ */
const products = (A, B) => A.map((a) => B.map((b) => dot(a, b)));
const transposed = (A) => A[0].map((_, j) => A.map((row) => row[j]));
const lower = (A) => A.map((row, i) => row.map((value, j) => (j <= i ? value : 0)));
const plusDiagonal = (A, value) => A.map((row, i) => row.with(i, row[i] + value));
const identity = (size) => times(size, (i) => times(size, (j) => Number(i === j)));

function definite(size) {
  const A = randomRows(size, size);
  return plusDiagonal(products(A, A), 1);
}

/** In ranges of eight rows, as a rebuild does it. */
function inParts(size, work) {
  for (let from = 0; from < size; from += 8) work(from, Math.min(from + 8, size));
}

t.test('a product changes just the block that it is asked for', async (t) => {
  for (const size of SIZES) {
    const [A, B, C] = [randomRows(5, size), randomRows(size, size), randomRows(5, size)];
    const [j0, k0] = [size >> 2, 2 * (size >> 2)];
    const result = stored(C);
    kernel.addProducts(result, -2, stored(A), stored(B), 1, 4, j0, size, k0, size);
    const isInside = (i, j) => i >= 1 && i < 4 && j >= j0;
    const expected = C.map((row, i) =>
      row.map((value, j) => value - (isInside(i, j) ? 2 * dot(A[i].slice(k0), B[j].slice(k0)) : 0)),
    );
    near(t, read(result, 5, size), expected, TOLERANCE, `size ${size}`);
  }
});

t.test('a square gets its lower triangle', async (t) => {
  for (const size of SIZES) {
    const [A, result] = [randomRows(size, 7), kernel.newMatrix(size, size)];
    kernel.addSquare(result, 1, stored(A), 0, size, size, 7);
    near(t, lower(read(result, size, size)), lower(products(A, A)), TOLERANCE, `size ${size}`);
  }
});

t.test("Cholesky's factor gives back the matrix, its solutions and its inverse", async (t) => {
  for (const size of SIZES) {
    const [G, B] = [definite(size), randomRows(3, size)];
    const [factor, solved] = [stored(lower(G)), stored(B)];
    const [U, inverse] = times(2, () => kernel.newMatrix(size, size));
    inParts(size, (from, to) => kernel.factorRows(factor, from, to));
    const L = lower(read(factor, size, size));
    near(t, products(L, L), G, TOLERANCE, `L·Lᵀ, size ${size}`);

    kernel.solveRows(solved, 0, 3, factor, 0, size);
    near(t, products(read(solved, 3, size), L), B, TOLERANCE, 'X·Lᵀ');

    inParts(size, (from, to) => kernel.invertRows(U, from, to, factor, size));
    inParts(size, (from, to) => kernel.multiplyInverse(inverse, from, to, U, size));
    const half = read(inverse, size, size);
    const whole = half.map((row, i) => row.map((value, j) => (j <= i ? value : half[j][i])));
    near(t, products(whole, G), identity(size), TOLERANCE, 'G⁻¹·G');
  }
});

t.test('a singular matrix has a finite factor', async (t) => {
  const factor = stored(times(6, () => Array(6).fill(1)));
  kernel.factorRows(factor, 0, 6);
  const L = lower(read(factor, 6, 6));
  near(t, products(L, L).flat(), Array(36).fill(1), TOLERANCE, 'which gives it back');
});

t.test('a triangle that grows by rows solves both ways', async (t) => {
  for (const size of SIZES) {
    const [L, given] = [plusDiagonal(lower(randomRows(size, size)), 4), randomRows(2, size)];
    const vectors = stored(given, size + 3);
    kernel.solveByTriangle(stored(L), size, vectors);
    const [v, w] = read(vectors, 2, size);
    const results = [...products([v], L), ...products([w], transposed(L))];
    near(t, results, given, TOLERANCE, `size ${size}`);
  }
});

t.test(
  'a regression meets its normal equations, whether it sums rows or learns them',
  async (t) => {
    const [ROWS, TARGETS, RIDGE] = [131, 3, 0.5];
    for (const size of SIZES.filter((one) => one % 2 === 0)) {
      const [X, Y] = [randomRows(ROWS, size), randomRows(ROWS, TARGETS)];
      const solves = (coefficients, features, label) => {
        const columns = transposed(X).slice(0, features);
        const G = plusDiagonal(products(columns, columns), RIDGE);
        const left = products(
          coefficients.map((row) => row.slice(0, features)),
          G,
        );
        near(t, left, products(transposed(Y), columns), TOLERANCE, `${label}, size ${size}`);
      };
      const [summed, learned] = times(2, () => kernel.newMatrix(2 * TARGETS, size));
      kernel.sumRows(stored(X), stored(Y), ROWS, RIDGE, size, TARGETS, summed);
      solves(read(summed, TARGETS, size), size, 'summed');

      const root = stored(
        identity(size).map((row) => row.map((value) => value / Math.sqrt(RIDGE))),
      );
      const short = 2 * Math.ceil(size / 4);
      kernel.learnRows(stored(X), stored(Y), ROWS, root, size, short, TARGETS, learned);
      const rows = read(learned, 2 * TARGETS, size);
      solves(rows.slice(0, TARGETS), size, 'learned');
      solves(rows.slice(TARGETS), short, 'its first features');
    }
  },
);

t.test('jets follow the rules of calculus', async (t) => {
  const results = kernel.newMatrix(1, 6);
  const at = (x, y) => (
    kernel.differentiate(x, y, kernel.rowOf(results, 0)),
    read(results, 1, 6)[0]
  );
  const STEP = 1e-6;
  for (const [x, y] of randomRows(10, 2)) {
    const [byX, byY] = [
      [STEP, 0],
      [0, STEP],
    ].map(([dx, dy]) => {
      const below = at(x - dx, y - dy);
      return at(x + dx, y + dy).map((value, i) => (value - below[i]) / (2 * STEP));
    });
    const value = Math.sin(x * x * Math.exp(y)) / (x * x + 3);
    near(t, at(x, y), [value, byX[0], byY[0], byX[1], byX[2], byY[2]], 1e-8, `at ${x}, ${y}`);
  }
});

t.test('a deviation survives a large offset, and that of rounding is 0', async (t) => {
  const rows = times(100, (i) => [1e9 + (i % 2), i % 2 ? 0.1 + 0.2 : 0.3]);
  const results = kernel.newMatrix(2, 2);
  const indices = kernel.rowOf(stored([[...rows.keys()]]), 0);
  kernel.measureColumns(
    stored(rows),
    indices,
    100,
    2,
    ...times(2, (i) => kernel.rowOf(results, i)),
  );
  const [means, deviations] = read(results, 2, 2);
  near(t, [...means, deviations[0]], [1e9 + 0.5, 0.3, 0.5], 1e-6, 'the moments');
  t.equal(deviations[1], 0);
});
