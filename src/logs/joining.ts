// Reads files that hold different signals of one run as one table, side by side.

import { invalidInput } from '../base/errors.js';
import { NUMBERS_PER_PIECE, addRow } from '../formats/recordings/rows.js';
import { groupsOf } from '../formats/recordings/selection.js';
import { chooseColumns } from '../formats/table/columns.js';
import { headerNames, listed } from '../formats/table/reading.js';
import type { Piece, Reading, Survey, TableOptions } from '../formats/table/reading.js';
import { isNamedLikeTime } from '../formats/table/rising.js';
import { RowCollector } from '../formats/table/row-collector.js';
import { keyOf, without } from '../formats/table/selectors.js';
import { findTimeColumns } from '../formats/table/time-columns.js';
import type { Unpacker } from '../formats/unpacking.js';
import { align, type WholeFile } from './alignment.js';
import { inFile, previewFile, readFile, type DataFile } from './file.js';

/** A column of one of the files. Both are counted from 0. */
interface Source {
  file: number;
  index: number;
  name?: string;
}

/** Only the options on how a file is written apply to each. Those that choose columns apply to them all. */
function readingOfOne(reading: Reading, choice: TableOptions = {}): Reading {
  const { skipBadRows, fill, delimiter, decimal, header, encoding, transpose } = reading.options;
  const options = { skipBadRows, fill, delimiter, decimal, header, encoding, transpose, ...choice };
  return { ...reading, options, expected: { needsOutputs: false }, isOneOfSeveral: false };
}

/** All columns but the times, and the row numbers and run labels that an earlier file has too. */
function sourcesOf(surveys: Survey[], times: number[][], runs = ''): Source[] {
  const seen = new Set<string>();
  return surveys.flatMap((survey, file) => {
    const names = headerNames(survey);
    const sources = without([...Array(survey.count).keys()], times[file]).flatMap((index) => {
      const name = names?.[index];
      const isCounter = survey.rising.includes(index) && isNamedLikeTime(name);
      const isRepeated = name && seen.has(keyOf(name));
      return isRepeated && (isCounter || keyOf(name) === keyOf(runs))
        ? []
        : [{ file, index, name }];
    });
    for (const name of names ?? []) seen.add(keyOf(name));
    return sources;
  });
}

/**
 * A missing or duplicate name is prefixed with the file's position, since file names differ from run to
 * run.
 */
function namesOf(sources: Source[], timeName: string[], warn: Reading['warn']): string[] {
  const counts = new Map(timeName.map((name) => [name, 1]));
  for (const { name = '' } of sources) counts.set(keyOf(name), (counts.get(keyOf(name)) ?? 0) + 1);
  const names = sources.map(({ file, index, name }) =>
    name && counts.get(keyOf(name)) === 1 ? name : `file${file + 1}/${name || index + 1}`,
  );
  const renamed = names.filter((name, i) => name !== sources[i].name);
  if (renamed.length) warn(`columns without a name of their own are called ${listed(renamed)}`);
  return [...timeName, ...names];
}

async function readWhole(
  file: DataFile,
  [indices, runs]: [number[], number | undefined],
  reading: Reading,
  unpacker: Unpacker,
): Promise<WholeFile> {
  const position = (index: number): string => String(index + 1);
  const choice = {
    inputs: indices.map(position),
    runs: runs === undefined ? runs : position(runs),
  };
  const columns = indices.map((): number[] => []);
  const whole: WholeFile = {
    name: file.name ?? '',
    columns,
    rowNumbers: [],
    times: [],
    labels: [],
    rowCount: 0,
  };
  for await (const piece of readFile(file, readingOfOne(reading, choice), unpacker)) {
    unpacker.count(8 * piece.values.length);
    piece.values.forEach((value, at) => columns[at % columns.length].push(value));
    piece.rowNumbers.forEach((number, i) => {
      whole.rowNumbers.push(number);
      whole.times.push(piece.times?.[i] ?? NaN);
      if (piece.runLabels) whole.labels.push(piece.runLabels[i]);
    });
    whole.rowCount = piece.rowCount;
  }
  return whole;
}

/** @param endsWithOutputs Whether the last file has the outputs, unless they are chosen. */
export async function* joined(
  files: DataFile[],
  endsWithOutputs: boolean,
  reading: Reading,
  unpacker: Unpacker,
): AsyncGenerator<Piece> {
  const surveys: Survey[] = [];
  for (const file of files) {
    const preview = previewFile(file, readingOfOne(reading), unpacker, 0);
    surveys.push(
      (await preview.catch((error: unknown) => Promise.reject(inFile(file.name, error) as Error)))
        .survey,
    );
  }
  const times = surveys.map(
    (one) => findTimeColumns({ ...one, names: headerNames(one) })?.indices ?? [],
  );
  const timeName = times.some(({ length }) => length) ? ['time'] : [];
  const sources = sourcesOf(surveys, times, reading.options.runs);
  const where = (test: (source: Source) => boolean): number[] =>
    sources.flatMap((source, i) => (test(source) ? [timeName.length + i] : []));
  const names = namesOf(sources, timeName, reading.warn);
  const survey: Survey = {
    count: names.length,
    names,
    groups: groupsOf(names),
    withoutNumbers: where(({ file, index }) => surveys[file].withoutNumbers.includes(index)),
    rising: [
      ...timeName.keys(),
      ...where(({ file, index }) => surveys[file].rising.includes(index)),
    ],
  };
  const options = { ...reading.options };
  if (endsWithOutputs && !options.outputs?.length) {
    const last = without(
      where(({ file }) => file === files.length - 1),
      survey.withoutNumbers,
    );
    options.outputs = last.map((index) => String(index + 1));
  }
  // The time has served to join the files, and is no input unless it is chosen.
  if (timeName.length && !options.inputs?.length && !reading.expected.inputs?.includes('time'))
    options.ignore = [...(options.ignore ?? []), '1'];
  const time = timeName.length ? { indices: [0], secondsPerUnit: 1 } : undefined;
  const columns = { ...chooseColumns(survey, { ...reading, options }).columns, time };

  const chosen = [...columns.inputs, ...columns.outputs];
  const sourceAt = (index = -1): Source | undefined => sources[index - timeName.length];
  const runs = sourceAt(columns.runs);
  const [wholes, places]: [WholeFile[], number[]] = [[], []];
  for (const [f, file] of files.entries()) {
    const taken = chosen.map(({ index }) => index).filter((index) => sourceAt(index)?.file === f);
    const runsHere = runs?.file === f ? runs.index : undefined;
    if (!taken.length && runsHere !== undefined)
      throw invalidInput(`${file.name} has the runs, so choose another of its columns too`);
    if (!taken.length) continue;
    const indices = taken.map((index) => (sourceAt(index) as Source).index);
    wholes.push(await readWhole(file, [indices, runsHere], reading, unpacker));
    places.push(...taken);
  }
  if (!wholes.length) throw invalidInput('choose a column besides the time');

  const table = align(wholes, reading);
  const columnAt = new Map(places.map((index, i) => [index, table.columns[i]]));
  if (time) columnAt.set(0, table.times);
  const rows = new RowCollector(columns, reading);
  const rowsPerPiece = Math.ceil(NUMBERS_PER_PIECE / chosen.length);
  let next = 0;
  for (const [row, number] of table.rowNumbers.entries()) {
    if (row && row % rowsPerPiece === 0) yield rows.take();
    for (; next < number; next++)
      rows.reject(() => ({ problem: 'a row is bad in one of the files' }));
    next++;
    // A label may be text. The cast is safe, since that cell is only read as the row's run.
    const cellAt = (index: number): number => (columnAt.get(index) ?? table.labels)[row] as number;
    addRow(rows, chosen, cellAt, () => `row ${number + 1}`, reading);
  }
  yield rows.takeLast();
}
