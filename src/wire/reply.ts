// Turns a finished batch into the bytes of a reply. Text is written in pieces, because the whole may
// not fit into one string.

import { asBuffer, joinBytes } from '../base/bytes.js';
import { columnNames, type NamedColumns } from '../shape/column-names.js';
import { orderOf, widthOf, type Batch } from '../lwpr/batch.js';
import type { ResultName } from '../lwpr/options.js';
import { nest } from '../lwpr/results.js';
import { npyHeader } from '../formats/arrays/npy.js';
import { headerLine, rowLines } from '../formats/table/writer.js';

export type Encoding = 'json' | 'packed' | 'csv' | 'npy';

/** What a reply says besides its results. JSON has these as members, and other forms as headers. */
export interface ReplyCounts {
  nData: number;
  saturated?: true;
  skipped?: number;
  replayed?: true;
  badRows?: number;
}

/** A reply as plain data that can be sent to a worker. */
export interface Reply {
  encoding: Encoding;
  columns: NamedColumns;
  /** Whether JSON has a list with an entry for each row, or just the one row. */
  isBatch: boolean;
  rowCount: number;
  /** The members of a JSON reply that come before the results. */
  head: object;
  results: [ResultName, Float64Array][];
}

const NUMBERS_PER_PIECE = 1 << 16;

export function countsOf(
  { nData, saturated, skipped, replayed }: Batch,
  badRows?: number,
): ReplyCounts {
  return {
    badRows,
    nData,
    saturated: saturated || undefined,
    skipped: skipped || undefined,
    replayed: replayed || undefined,
  };
}

/** The batch's results in the order that an encoding has them. */
export function resultsOf(batch: Batch, encoding: Encoding): Reply['results'] {
  if (batch.replayed) return [];
  const names = encoding === 'json' ? batch.options.results : batch.options.rowResults;
  return names.map((name) => [name, batch.result(name)]);
}

export function jsonPieces({ columns, isBatch, rowCount, head, results }: Reply): string[] {
  const pieces = [JSON.stringify(head).slice(0, -1)];
  for (const [name, values] of results) {
    const width = widthOf(name, columns);
    const rowsPerPiece = Math.ceil(NUMBERS_PER_PIECE / width);
    if (rowCount <= rowsPerPiece) {
      pieces.push(`,"${name}":${JSON.stringify(nest(values, name, columns, isBatch))}`);
      continue;
    }
    for (let row = 0; row < rowCount; row += rowsPerPiece) {
      const rows = nest(
        values.subarray(row * width, (row + rowsPerPiece) * width),
        name,
        columns,
        true,
      );
      pieces.push((row ? ',' : `,"${name}":[`) + JSON.stringify(rows).slice(1, -1));
    }
    pieces.push(']');
  }
  pieces.push('}');
  return pieces;
}

/** Puts the results side by side, so that each row has all of its own. */
export function interleave({
  rowCount,
  results,
}: Pick<Reply, 'rowCount' | 'results'>): Float64Array {
  if (results.length === 1) return results[0][1];
  const rows = new Float64Array(results.reduce((sum, [, values]) => sum + values.length, 0));
  const rowWidth = rows.length / rowCount;
  let offset = 0;
  for (const [, values] of results) {
    const width = values.length / rowCount;
    for (let row = 0; row < rowCount; row++) {
      for (let i = 0; i < width; i++) rows[row * rowWidth + offset + i] = values[row * width + i];
    }
    offset += width;
  }
  return rows;
}

/** Labels such as `torque`, `conf(torque)` and `jacobian(torque;angle)`. */
export function csvHeader(columns: NamedColumns, results: readonly ResultName[]): string[] {
  const inputs = columnNames(columns, 'inputs');
  return results.flatMap((name) => {
    let labels = columnNames(columns, 'outputs');
    for (let order = orderOf(name); order > 0; order--)
      labels = labels.flatMap((label) => inputs.map((input) => `${label};${input}`));
    return name === 'y' ? labels : labels.map((label) => `${name}(${label})`);
  });
}

function* csvPieces(reply: Reply): Generator<string> {
  const labels = csvHeader(
    reply.columns,
    reply.results.map(([name]) => name),
  );
  const values = interleave(reply);
  if (labels.length) yield headerLine(labels);
  const step = Math.ceil(NUMBERS_PER_PIECE / labels.length) * labels.length;
  for (let at = 0; at < values.length; at += step)
    yield rowLines(values.subarray(at, at + step), labels.length);
}

export function textBytes(pieces: Iterable<string>): Uint8Array {
  return joinBytes(Array.from(pieces, (piece) => Buffer.from(piece)));
}

export function encodeReply(reply: Reply): Uint8Array {
  if (reply.encoding === 'packed') return new Uint8Array(interleave(reply).buffer);
  if (reply.encoding === 'npy') {
    const values = interleave(reply);
    return joinBytes([npyHeader(reply.rowCount, values.length / reply.rowCount), asBuffer(values)]);
  }
  return textBytes(reply.encoding === 'json' ? jsonPieces(reply) : csvPieces(reply));
}
