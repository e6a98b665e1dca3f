// The few operations on small matrices that settings need. A matrix is a list of rows.

export type Matrix = number[][];

export function matrixOf(
  rows: number,
  columns: number,
  entry: (i: number, j: number) => number,
): Matrix {
  return Array.from({ length: rows }, (_, i) =>
    Array.from({ length: columns }, (_, j) => entry(i, j)),
  );
}

export function fromColumns(values: Float64Array, rows: number): Matrix {
  return matrixOf(rows, values.length / rows, (i, j) => values[j * rows + i]);
}

export function toColumns(matrix: Matrix): number[] {
  return matrix[0].flatMap((_, j) => matrix.map((row) => row[j]));
}

/** −0 counts as an entry, so that a file comes back with the bytes that it had. */
export function isDiagonal(matrix: Matrix): boolean {
  return matrix.every((row, i) => row.every((entry, j) => i === j || Object.is(entry, 0)));
}

/** The upper triangular M with MᵀM = D, if D is positive definite. */
export function cholesky(D: Matrix): Matrix | undefined {
  const M = D.map((row, i) => row.map((entry, j) => (j < i ? 0 : entry)));
  for (const [i, row] of M.entries()) {
    if (!(row[i] > 0)) return undefined;
    row[i] = Math.sqrt(row[i]);
    for (let j = i + 1; j < row.length; j++) row[j] /= row[i];
    for (let k = i + 1; k < row.length; k++) {
      if (row[k] !== 0) for (let j = k; j < row.length; j++) M[k][j] -= row[k] * row[j];
    }
  }
  return M;
}

/** MᵀM */
export function gram(M: Matrix): Matrix {
  return matrixOf(M.length, M.length, (i, j) => M.reduce((sum, row) => sum + row[i] * row[j], 0));
}
