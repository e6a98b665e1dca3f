// Reads the columns of a Parquet file, one row group at a time.

import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import type { ColumnMetaData, Compressors, FileMetaData, SchemaTree } from 'hyparquet';
import type * as columnModule from 'hyparquet/src/column.js';
import type * as pageModule from 'hyparquet/src/datapage.js';
import { asBuffer } from '../../base/bytes.js';
import { LwprError, invalidInput, messageOf } from '../../base/errors.js';
import type { Unpacker } from '../unpacking.js';
import { checkChunkSize, limited, loadDecompressor } from './compression.js';
import { checkRuns, levelsOf, type Levels } from './parquet-runs.js';

/** Bytes that can be read at any place. */
export interface RandomAccess {
  size: number;
  read(start: number, end: number): Promise<Uint8Array>;
}

export interface ParquetField {
  name: string;
  /** Whether it has only numbers, perhaps in lists and structs. Other fields, such as images, are never read. */
  isNumeric: boolean;
}

/** Times become seconds. */
const PARSERS = {
  timestampFromMilliseconds: (count: bigint) => Number(count) / 1e3,
  timestampFromMicroseconds: (count: bigint) => Number(count) / 1e6,
  timestampFromNanoseconds: (count: bigint) => Number(count) / 1e9,
};
/** Where pandas stores an index without a name. */
const PANDAS_INDEX = /^__index_level_\d+__$/;

/** Imports by file path, since ts-node's loader cannot follow the pattern in the package's exports. */
function innerModule<Module>(name: string): Promise<Module> {
  const path = createRequire(import.meta.url).resolve(`hyparquet/src/${name}.js`);
  return import(pathToFileURL(path).href) as Promise<Module>;
}

function isNumeric({ children, element }: SchemaTree): boolean {
  if (children.length) return children.every(isNumeric);
  const kind = element.logical_type?.type ?? element.converted_type ?? '';
  if (element.type?.endsWith('BYTE_ARRAY')) return kind === 'DECIMAL' || kind === 'FLOAT16';
  return kind !== 'DATE' && kind !== 'NULL';
}

function unreadable(error: unknown): unknown {
  if (error instanceof LwprError || (error instanceof Error && 'syscall' in error)) return error;
  return invalidInput(`the Parquet file is damaged: ${messageOf(error).slice(0, 200)}`);
}

async function compressorsFor(unpacker: Unpacker): Promise<Compressors> {
  const within = (size: number): { maxOutputLength: number } => ({ maxOutputLength: size || 1 });
  return {
    ZSTD: await loadDecompressor('zstd', unpacker),
    GZIP: limited((packed, size) => gunzipSync(packed, within(size)), unpacker),
    BROTLI: limited((packed, size) => brotliDecompressSync(packed, within(size)), unpacker),
  };
}

export class ParquetFile {
  private constructor(
    private readonly bytes: RandomAccess,
    private readonly metadata: FileMetaData,
    private readonly schema: SchemaTree,
    private readonly compressors: Compressors,
    private readonly unpacker: Unpacker,
    readonly fields: ParquetField[],
    /** How many rows each row group has. */
    readonly groupSizes: number[],
  ) {}

  static async open(bytes: RandomAccess, unpacker: Unpacker): Promise<ParquetFile> {
    const { parquetMetadata, parquetSchema } = await import('hyparquet');
    const end = asBuffer(await bytes.read(Math.max(0, bytes.size - 8), bytes.size));
    if (bytes.size < 12 || end.toString('latin1', 4) !== 'PAR1')
      throw invalidInput(
        'the Parquet file is cut off, or was not closed; it cannot be read without its end, which describes the columns',
      );
    try {
      const length = end.readUInt32LE() + 8;
      if (length > bytes.size) throw new Error('its footer is longer than the file');
      checkChunkSize(length, 'the footer');
      const footer = new Uint8Array(await bytes.read(bytes.size - length, bytes.size));
      const metadata = parquetMetadata(footer.buffer);
      const schema = parquetSchema(metadata);
      const fields = schema.children
        .map((tree) => ({ name: tree.element.name, isNumeric: isNumeric(tree) }))
        .filter(({ name }) => !PANDAS_INDEX.test(name));
      if (fields.some(({ name }) => typeof name !== 'string'))
        throw new Error('a column has no name');
      const sizes = metadata.row_groups.map((group) => Number(group.num_rows));
      if (!sizes.every((size) => size >= 0)) throw new Error('a row group has no size');
      const compressors = await compressorsFor(unpacker);
      return new ParquetFile(bytes, metadata, schema, compressors, unpacker, fields, sizes);
    } catch (error) {
      throw unreadable(error);
    }
  }

  private async slice(start: number, end = this.bytes.size): Promise<ArrayBuffer> {
    if (!(start >= 0 && start <= end && end <= this.bytes.size))
      throw new Error('a column lies outside the file');
    checkChunkSize(end - start, 'a column of a row group');
    return new Uint8Array(await this.bytes.read(start, end)).buffer;
  }

  /** The library allocates whatever the pages' headers state, so they are checked and added up first. */
  private async measure(chunk: ColumnMetaData, levels: Levels): Promise<number> {
    const { parquetHeader } = await innerModule<typeof columnModule>('column');
    const { decompressPage } = await innerModule<typeof pageModule>('datapage');
    if (!['UNCOMPRESSED', 'SNAPPY', ...Object.keys(this.compressors)].includes(chunk.codec))
      throw invalidInput(
        `the Parquet file is compressed with ${chunk.codec}; convert it with pandas.read_parquet(FILE).to_parquet('log.parquet')`,
      );
    const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    const view = new DataView(await this.slice(start, start + Number(chunk.total_compressed_size)));
    let [bytes, values] = [0, 0];
    for (const reader = { view, offset: 0 }; reader.offset < view.byteLength - 1;) {
      const header = parquetHeader(reader);
      const details =
        header.data_page_header ?? header.data_page_header_v2 ?? header.dictionary_page_header;
      const count = details?.num_values ?? 0;
      if (![count, header.compressed_page_size, header.uncompressed_page_size].every((n) => n >= 0))
        throw new Error('a page has no size');
      const page = new Uint8Array(view.buffer, reader.offset, header.compressed_page_size);
      reader.offset += page.length;
      bytes += header.uncompressed_page_size;
      if (!header.dictionary_page_header) values += count;
      else checkChunkSize(8 * count, 'a dictionary');
      checkChunkSize(bytes, 'a column of a row group');
      this.unpacker.countPassing(header.uncompressed_page_size);
      checkRuns(header, page, levels, (packed, size) =>
        decompressPage(packed, size, chunk.codec, this.compressors),
      );
    }
    return Math.max(bytes, 8 * values);
  }

  /** The cells of a field in a row group, or its first `count`. */
  async readField(name: string, group: number, count = this.groupSizes[group]): Promise<unknown[]> {
    const { parquetReadObjects } = await import('hyparquet');
    try {
      const rowGroup = this.metadata.row_groups[group];
      let size = 0;
      for (const { meta_data: chunk } of rowGroup.columns)
        if (chunk?.path_in_schema[0] === name)
          size += await this.measure(chunk, levelsOf(this.schema, chunk.path_in_schema));
      checkChunkSize(Math.max(size, 8 * this.groupSizes[group]), `${name} in a row group`);
      this.unpacker.countPassing(size);
      if (8 * this.groupSizes[group] > size) throw new Error(`${name} has too few values`);
      const rows = await parquetReadObjects({
        file: { byteLength: this.bytes.size, slice: (start, end) => this.slice(start, end) },
        metadata: { ...this.metadata, row_groups: [rowGroup], num_rows: rowGroup.num_rows },
        compressors: this.compressors,
        parsers: PARSERS,
        columns: [name],
        rowEnd: count,
      });
      if (rows.length !== count) throw new Error(`${name} has too few values`);
      return rows.map((row): unknown => row[name]);
    } catch (error) {
      throw unreadable(error);
    }
  }
}
