// Reads a Parquet file as a table. A list or a struct gives a column for each of its numbers.

import { invalidInput } from '../../base/errors.js';
import { chooseColumns } from '../table/columns.js';
import type { Piece, Preview, Reading, Survey } from '../table/reading.js';
import { Trends } from '../table/rising.js';
import { RowCollector } from '../table/row-collector.js';
import type { Unpacker } from '../unpacking.js';
import { ParquetFile, type RandomAccess } from './parquet-file.js';
import { NUMBERS_PER_PIECE, addRow } from './rows.js';
import { expectChoice, groupsOf } from './selection.js';

const SAMPLE_ROWS = 300;
/** A field with more numbers in a row is an image or the like. */
const MAX_FIELD_COLUMNS = 2048;

/** The way from a cell to one of its numbers. A step into a list has the length that the list must have. */
type Path = { key: string | number; length?: number }[];

interface Source {
  name: string;
  field: string;
  /** Absent if the field cannot be read as numbers. */
  path?: Path;
  sample: number[];
}

function pathsIn(cell: unknown): Path[] {
  if (typeof cell !== 'object' || cell === null) return [[]];
  const length = Array.isArray(cell) ? cell.length : undefined;
  // Truncating loses nothing, since a list that long is refused as too wide anyway.
  const entries: [string | number, unknown][] = Array.isArray(cell)
    ? [...cell.slice(0, MAX_FIELD_COLUMNS + 1).entries()]
    : Object.entries(cell);
  const paths: Path[] = [];
  for (const [key, inner] of entries) {
    for (const rest of pathsIn(inner)) paths.push([{ key, length }, ...rest]);
    if (paths.length > MAX_FIELD_COLUMNS) break;
  }
  return paths;
}

/** It is NaN for a null or an empty list, and undefined if a list has another length. */
function numberAt(cell: unknown, path: Path): number | undefined {
  let value = cell;
  for (const { key, length } of path) {
    if (value === null || value === undefined) return NaN;
    if (Array.isArray(value) && value.length !== length) return value.length ? undefined : NaN;
    value = (value as Record<string | number, unknown>)[key];
  }
  if (value === null || value === undefined) return NaN;
  return typeof value === 'object' ? undefined : Number(value);
}

/** The shape that most of the first rows have, so that one odd row does not make all the others bad. There is none if it is too wide. */
function usualPaths(cells: unknown[]): Path[] | undefined {
  const shapes = new Map<number, { paths: Path[]; count: number }>();
  for (const cell of cells) {
    const paths = cell === null || cell === undefined ? [] : pathsIn(cell);
    if (paths.length > MAX_FIELD_COLUMNS) return undefined;
    const count = (shapes.get(paths.length)?.count ?? 0) + 1;
    if (paths.length) shapes.set(paths.length, { paths, count });
  }
  return [...shapes.values()].sort((a, b) => b.count - a.count)[0]?.paths ?? [];
}

async function sourcesOf(file: ParquetFile, unpacker: Unpacker): Promise<Source[]> {
  if (!file.groupSizes.some(Boolean) || !file.fields.length)
    throw invalidInput('the Parquet file has no rows');
  const sources: Source[] = [];
  for (const { name: field, isNumeric } of file.fields) {
    const cells: unknown[] = [];
    for (const [group, size] of isNumeric ? file.groupSizes.entries() : []) {
      const count = Math.min(size, SAMPLE_ROWS - cells.length);
      if (count) cells.push(...(await file.readField(field, group, count)));
    }
    const paths = isNumeric ? usualPaths(cells) : undefined;
    if (!paths?.length) {
      sources.push({ name: field, field, path: paths && [], sample: [] });
      continue;
    }
    unpacker.count(8 * cells.length * paths.length);
    for (const path of paths) {
      const steps = path.map(({ key }) => (typeof key === 'number' ? `_${key + 1}` : `.${key}`));
      const sample = cells.map((cell) => numberAt(cell, path) ?? NaN);
      sources.push({ name: field + steps.join(''), field, path, sample });
    }
  }
  return sources;
}

function surveyOf(sources: Source[]): Survey {
  const names = sources.map(({ name }) => name);
  const indices = [...sources.keys()];
  const withoutNumbers = indices.filter((i) => sources[i].sample.every(Number.isNaN));
  const rising = indices.filter((i) => new Trends(1).add(sources[i].sample).onlyRises(0, names[i]));
  const last = sources.length - 1;
  const endsEmpty = withoutNumbers.includes(last) && Boolean(sources[last].path);
  const longest = sources.reduce((most, { sample }) => Math.max(most, sample.length), 0);
  const firstRows = Array.from({ length: longest }, (_, row) =>
    sources.map(({ sample }) => sample[row] ?? NaN),
  );
  return {
    count: names.length,
    names,
    groups: groupsOf(names),
    withoutNumbers,
    endsEmpty,
    rising,
    firstRows,
  };
}

export async function* readParquet(
  bytes: RandomAccess,
  reading: Reading,
  unpacker: Unpacker,
): AsyncGenerator<Piece> {
  if (reading.options.transpose)
    throw invalidInput(`${reading.spell('transpose', 'true')} is for .npy, .npz and .mat files`);
  const file = await ParquetFile.open(bytes, unpacker);
  const sources = await sourcesOf(file, unpacker);
  const numeric = sources.filter(({ sample }) => sample.length).map(({ name }) => name);
  if (sources.some(({ path }) => path?.length)) expectChoice(numeric, reading);
  const { columns } = chooseColumns(surveyOf(sources), reading);
  const chosen = [...columns.inputs, ...columns.outputs];
  const taken = chosen.map(({ index }) => sources[index]);
  const marks = [...(columns.time?.indices ?? []), columns.runs ?? []].flat();
  const needed = [...taken, ...marks.map((index) => sources[index])];
  const text = needed.find(({ path }) => !path);
  if (text)
    throw invalidInput(
      `${text.name} does not hold numbers, or holds over ${MAX_FIELD_COLUMNS} in a row; choose other columns`,
    );

  needed.push(...sources.filter(({ path }, index) => path && reading.copied?.includes(index)));

  const rows = new RowCollector(columns, reading);
  const rowsPerPiece = Math.ceil(NUMBERS_PER_PIECE / chosen.length);
  let rowCount = 0;
  const place = (): string => `row ${rowCount}`;
  for (const [group, size] of file.groupSizes.entries()) {
    if (!size) continue;
    const cells = new Map<string, unknown[]>();
    for (const { field } of needed)
      if (!cells.has(field)) cells.set(field, await file.readField(field, group));
    for (let row = 0; row < size; row++) {
      if (rowCount && rowCount % rowsPerPiece === 0) yield rows.take();
      rowCount++;
      const valueOf = ({ field, path = [] }: Source): number | undefined =>
        numberAt(cells.get(field)?.[row], path);
      const odd = taken.find((source) => valueOf(source) === undefined);
      const valueAt = (index: number): number => (sources[index] && valueOf(sources[index])) ?? NaN;
      if (!odd) addRow(rows, chosen, valueAt, place, reading);
      else
        rows.reject(() => ({
          problem: `${place()}, ${odd.field} is a list of another length than in the first rows`,
        }));
    }
  }
  yield rows.takeLast();
}

export async function previewParquet(
  bytes: RandomAccess,
  unpacker: Unpacker,
  rowCount: number,
): Promise<Preview> {
  const file = await ParquetFile.open(bytes, unpacker);
  const sources = await sourcesOf(file, unpacker);
  const total = file.groupSizes.reduce((sum, size) => sum + size);
  const rows = Array.from({ length: Math.min(rowCount, total) }, (_, row) =>
    sources.map(({ sample }) => String(sample[row] ?? '')),
  );
  return { survey: surveyOf(sources), rows };
}
