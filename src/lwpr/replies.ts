// Results as bytes. They are written in pieces, because the whole may not fit into one string.

import { joinBytes, type Dimensions } from '../formats/model-file.js';
import { widthOf, type ResultName } from './batch.js';
import type { Encoding } from './bodies.js';
import type { Lwpr } from './lwpr.js';
import { MEMBER_NAMES, type FieldQuery, type ReceptiveField } from './receptive-fields.js';
import { nest } from './results.js';

export interface Reply {
  encoding: Encoding;
  dimensions: Dimensions;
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
function interleave({ count, columns }: Reply): Float64Array {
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

function textBytes(pieces: Iterable<string>): Uint8Array {
  return joinBytes(Array.from(pieces, (piece) => Buffer.from(piece)));
}

export function encodeReply(reply: Reply): Uint8Array {
  return reply.encoding === 'json'
    ? textBytes(jsonPieces(reply))
    : new Uint8Array(interleave(reply).buffer);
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
