// Tells whether a log's outputs depend on how fast its inputs change.

import { ErrorSums } from '../../lwpr/error-sums.js';
import { thinned } from '../../lwpr/hold-out.js';
import { rowWidth, sidesOfRow, takeInputs, takeOutputs, type RowShape } from '../../shape/rows.js';
import { Line } from '../../base/line.js';
import type { Spool } from '../data/spool.js';

/** Differences over this many rows to each side are tried. A fast, noisy log needs the longer ones. */
const REACHES = [2, 8, 32];
const MAX_ROWS = 2000;
const MAX_INPUTS = 64;
const MIN_ROWS_PER_WEIGHT = 5;
/** The differences must cut a line's error to below this share, and that error must be `MIN_NMSE` or more. */
const MAX_ERROR_SHARE = 0.6;
const MIN_NMSE = 0.01;

/** The rows whose neighbours at that distance are in the same run. */
function innerRows({ runStarts, count }: Spool, reach: number): Uint32Array {
  const rows: number[] = [];
  runStarts.forEach((start, run) => {
    for (let row = start + reach; row + reach < (runStarts[run + 1] ?? count); row++)
      rows.push(row);
  });
  return thinned(Uint32Array.from(rows), MAX_ROWS);
}

/** The rows, with the first and second difference of each input after the inputs. */
function withDifferences(spool: Spool, order: Uint32Array, reach: number): Float64Array {
  const { width, shape } = spool;
  const [before, now, after] = [-reach, 0, reach].map((by) => spool.read(order.map((r) => r + by)));
  const numbers: number[] = [];
  for (let at = 0; at < now.length; at += width) {
    const { x, y } = sidesOfRow(now.subarray(at, at + width), shape);
    const first = x.map((_, j) => after[at + j] - before[at + j]);
    const second = x.map((value, j) => after[at + j] - 2 * value + before[at + j]);
    numbers.push(...x, ...first, ...second, ...y);
  }
  return new Float64Array(numbers);
}

/** The mean nMSE, on the last third of the rows, of a line through the others. */
function lineError(rows: Float64Array, shape: RowShape): number {
  const width = rowWidth(shape);
  const cut = width * Math.floor((2 * rows.length) / width / 3);
  const [first, last] = [rows.subarray(0, cut), rows.subarray(cut)];
  const line = Line.through(first, shape);
  const sums = new ErrorSums(shape.nOut).add(
    line.predict(takeInputs(last, shape)),
    takeOutputs(last, shape),
  );
  const known = sums.nmse.filter((value) => value !== null);
  return known.reduce((sum, value) => sum + value, 0) / known.length;
}

export function deriveHint(spool: Spool): string | undefined {
  const { shape } = spool;
  if (!spool.formsPaths || shape.derivation || shape.nIn > MAX_INPUTS) return undefined;
  const wide = { nIn: 3 * shape.nIn, nOut: shape.nOut };
  for (const reach of REACHES) {
    const order = innerRows(spool, reach);
    if (order.length < MIN_ROWS_PER_WEIGHT * (wide.nIn + 1)) break;
    const plain = lineError(spool.read(order), shape);
    const share = lineError(withDifferences(spool, order, reach), wide) / plain;
    if (plain >= MIN_NMSE && share < MAX_ERROR_SHARE)
      return `the inputs' rates of change cut a line's error by ${Math.round(100 * (1 - share))}%. If the log lacks velocities or accelerations, name its positions with --derive`;
  }
  return undefined;
}
