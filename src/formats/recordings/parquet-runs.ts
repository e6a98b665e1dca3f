// Checks the run lengths in a Parquet page. hyparquet repeats a value as often as a run says, so one
// damaged length would fill the heap and end the process.

import type { SchemaTree } from 'hyparquet';
import type { parquetHeader } from 'hyparquet/src/column.js';
import { asBuffer } from '../../base/bytes.js';
import type { Decompress } from './compression.js';

/** The greatest repetition and definition levels of a column. */
export type Levels = [repetition: number, definition: number];

/** Values are packed in groups of eight, and some writers pad a page to whole blocks of those. */
const MAX_PADDING = 512;

export function levelsOf(schema: SchemaTree, path: string[]): Levels {
  let node: SchemaTree | undefined = schema;
  const kinds = path.map((name) => {
    node = node?.children.find(({ element }) => element.name === name);
    return node?.element.repetition_type;
  });
  const repeated = kinds.filter((kind) => kind === 'REPEATED');
  return [repeated.length, kinds.filter((kind) => kind !== 'REQUIRED').length];
}

function checkSection(bytes: Uint8Array, bitWidth: number, count: number): void {
  if (bitWidth > 32) throw new Error('a page has too wide values');
  for (let [at, seen] = [0, 0]; at < bytes.length && seen < count;) {
    let word = 0;
    for (let scale = 1, more = true; more; scale *= 128) {
      word += (bytes[at] & 127) * scale;
      more = bytes[at++] > 127;
    }
    const [isPacked, length] = [word % 2, Math.floor(word / 2)];
    seen += isPacked ? 8 * length : length;
    at += isPacked ? length * bitWidth : Math.ceil(bitWidth / 8);
    if (!(seen <= count + MAX_PADDING)) throw new Error('a run is longer than its page');
  }
}

export function checkRuns(
  header: ReturnType<typeof parquetHeader>,
  stored: Uint8Array,
  levels: Levels,
  decompress: Decompress,
): void {
  const v2 = header.type === 'DATA_PAGE_V2' ? header.data_page_header_v2 : undefined;
  const details = v2 ?? header.data_page_header;
  if (!details) return;
  const { num_values: count, encoding } = details;
  if (v2 && !(v2.num_nulls >= 0)) throw new Error('a page has no size');
  // Version 1 compresses the levels with the values, and puts each section's length before it.
  let rest = v2 ? stored : decompress(stored, header.uncompressed_page_size);
  const nextSection = (length?: number): Uint8Array => {
    const start = length === undefined ? 4 : 0;
    const end = start + (length ?? asBuffer(rest).readUInt32LE());
    const section = rest.subarray(start, end);
    rest = rest.subarray(end);
    return section;
  };
  const lengths = [v2?.repetition_levels_byte_length, v2?.definition_levels_byte_length];
  levels.forEach((level, i) => {
    if (level || v2) checkSection(nextSection(lengths[i]), 32 - Math.clz32(level), count);
  });
  if (encoding !== 'RLE' && !encoding.endsWith('DICTIONARY')) return;
  if (v2 && v2.is_compressed !== false && rest.length)
    rest = decompress(rest, header.uncompressed_page_size - (stored.length - rest.length));
  if (encoding === 'RLE') checkSection(nextSection(), 1, count);
  else checkSection(rest.subarray(1), rest[0], count);
}
