// The layout of rows: x and then y, as doubles end to end. The rows of a prediction have x alone.
// The dashboard loads this file in the browser, so it must import nothing.

export interface RowShape {
  nIn: number;
  nOut: number;
}

/** The shape of rows that have these columns. */
export function rowShapeOf(columns: Record<'inputs' | 'outputs', readonly unknown[]>): RowShape {
  return { nIn: columns.inputs.length, nOut: columns.outputs.length };
}

/** The doubles in one row. */
export function rowWidth(shape: RowShape, withY = true): number {
  return withY ? shape.nIn + shape.nOut : shape.nIn;
}

/** Where y starts in a row. */
export function yOffset(shape: RowShape): number {
  return shape.nIn;
}

export function countRows(rows: Float64Array, shape: RowShape): number {
  return rows.length / rowWidth(shape);
}

/** Divides one row, or any list with an item for each column. */
export function sidesOfRow<Row extends { slice(from: number, to?: number): Row }>(
  row: Row,
  shape: RowShape,
): { x: Row; y: Row } {
  return { x: row.slice(0, yOffset(shape)), y: row.slice(yOffset(shape)) };
}

/** The rows named, in that order, and of each the columns from `from` up to `to`. */
export function takeRows(
  rows: Float64Array,
  width: number,
  order: Uint32Array,
  from = 0,
  to = width,
): Float64Array<ArrayBuffer> {
  const taken = new Float64Array(order.length * (to - from));
  let at = 0;
  for (const row of order) for (let j = from; j < to; j++) taken[at++] = rows[row * width + j];
  return taken;
}

/** Like `takeRows`, but takes all rows by default. */
export function takeColumns(
  rows: Float64Array,
  width: number,
  from: number,
  to: number,
  order: Uint32Array = new Uint32Array(rows.length / width).map((_, row) => row),
): Float64Array<ArrayBuffer> {
  return takeRows(rows, width, order, from, to);
}

/** The x of the rows named, or else of all. */
export function takeInputs(
  rows: Float64Array,
  shape: RowShape,
  order?: Uint32Array,
): Float64Array<ArrayBuffer> {
  return takeColumns(rows, rowWidth(shape), 0, yOffset(shape), order);
}

/** The y of the rows named, or else of all. */
export function takeOutputs(
  rows: Float64Array,
  shape: RowShape,
  order?: Uint32Array,
): Float64Array<ArrayBuffer> {
  const width = rowWidth(shape);
  return takeColumns(rows, width, yOffset(shape), width, order);
}
