// Results as bytes. They are written in pieces, because the whole may not fit into one string.

import { joinBytes } from '../bytes.js';
import type { Dimensions } from '../formats/model-file.js';
import { headerLine, rowLines } from '../formats/table/writer.js';
import { orderOf, widthOf, type ResultName } from './batch.js';
import type { Encoding } from './bodies.js';
import type { Lwpr } from './lwpr.js';
import { MEMBER_NAMES, type FieldQuery, type ReceptiveField } from './receptive-fields.js';
import { nest } from './results.js';
import type { Settings } from './settings.js';

export type ColumnNames = Pick<Settings, 'inputs' | 'outputs'>;

export interface Reply {
  encoding: Encoding;
  dimensions: Dimensions & ColumnNames;
  isBatch: boolean;
  count: number;
  /** nData and its like, which only JSON carries. */
  summary: object;
  columns: [ResultName, Float64Array][];
}

export interface MemberQuery extends FieldQuery {
  members?: (keyof ReceptiveField)[];
}

const NUMBERS_PER_PIECE = 1 << 16;

function* jsonPieces({ dimensions, isBatch, count, summary, columns }: Reply): Generator<string> {
  yield JSON.stringify(summary).slice(0, -1);
  for (const [name, values] of columns) {
    const width = widthOf(name, dimensions);
    const rowsPerPiece = Math.ceil(NUMBERS_PER_PIECE / width);
    yield `,"${name}":${isBatch ? '[' : ''}`;
    for (let row = 0; row < count; row += rowsPerPiece) {
      const rows = nest(
        values.subarray(row * width, (row + rowsPerPiece) * width),
        name,
        dimensions,
        true,
      );
      yield (row ? ',' : '') + JSON.stringify(rows).slice(1, -1);
    }
    if (isBatch) yield ']';
  }
  yield '}';
}

/** Each row has all of its columns side by side. */
export function interleave({ count, columns }: Pick<Reply, 'count' | 'columns'>): Float64Array {
  if (columns.length === 1) return columns[0][1];
  const rows = new Float64Array(columns.reduce((sum, [, values]) => sum + values.length, 0));
  const rowWidth = rows.length / count;
  let offset = 0;
  for (const [, values] of columns) {
    const width = values.length / count;
    for (let row = 0; row < count; row++) {
      for (let i = 0; i < width; i++) rows[row * rowWidth + offset + i] = values[row * width + i];
    }
    offset += width;
  }
  return rows;
}

/** Without names, the inputs are x1, x2, … and the outputs y1, y2, … */
export function columnNames(dimensions: Reply['dimensions'], side: 'inputs' | 'outputs'): string[] {
  const [letter, length] = side === 'inputs' ? ['x', dimensions.nIn] : ['y', dimensions.nOut];
  return Array.from({ length }, (_, index) => dimensions[side][index] ?? `${letter}${index + 1}`);
}

/** As `torque`, `conf(torque)` and `jacobian(torque;angle)`. */
export function csvHeader({
  dimensions,
  columns,
}: Pick<Reply, 'dimensions' | 'columns'>): string[] {
  const inputs = columnNames(dimensions, 'inputs');
  return columns.flatMap(([name]) => {
    let labels = columnNames(dimensions, 'outputs');
    for (let order = orderOf(name); order > 0; order--)
      labels = labels.flatMap((label) => inputs.map((input) => `${label};${input}`));
    return name === 'y' ? labels : labels.map((label) => `${name}(${label})`);
  });
}

function* csvPieces(reply: Reply): Generator<string> {
  const [names, values] = [csvHeader(reply), interleave(reply)];
  if (names.length) yield headerLine(names);
  const stretch = Math.ceil(NUMBERS_PER_PIECE / names.length) * names.length;
  for (let at = 0; at < values.length; at += stretch)
    yield rowLines(values.subarray(at, at + stretch), names.length);
}

function textBytes(pieces: Iterable<string>): Uint8Array {
  return joinBytes(Array.from(pieces, (piece) => Buffer.from(piece)));
}

export function encodeReply(reply: Reply): Uint8Array {
  if (reply.encoding === 'packed') return new Uint8Array(interleave(reply).buffer);
  return textBytes(reply.encoding === 'json' ? jsonPieces(reply) : csvPieces(reply));
}

export function encodeFields(
  model: Lwpr,
  { members = MEMBER_NAMES, ...query }: MemberQuery,
): Uint8Array {
  function* pieces(): Generator<string> {
    const fields = model.walkFields(query, members);
    yield `{"total":${model.fields[query.output ?? 0]},"fields":[`;
    let separator = '';
    for (const field of fields) {
      yield separator + JSON.stringify(field);
      separator = ',';
    }
    yield ']}';
  }
  return textBytes(pieces());
}
