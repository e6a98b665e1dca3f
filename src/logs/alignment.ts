// Brings the rows of several files together: by their times if all have them, and else by their numbers.

import { counted, invalidInput } from '../base/errors.js';
import { reportResampling } from '../formats/recordings/resampling-report.js';
import { heldAt, resample, type Signal } from '../formats/resampling.js';
import { listed, type Cell, type Reading } from '../formats/table/reading.js';

/** The good rows of a file. */
export interface WholeFile {
  name: string;
  columns: number[][];
  rowNumbers: number[];
  /** NaN where a row has none. */
  times: number[];
  /** Empty unless the file has the column of runs. */
  labels: Cell[];
  /** Counts both good and bad rows. */
  rowCount: number;
}

export interface Aligned {
  /** The first file's columns, then the second's, and so on. */
  columns: ArrayLike<number>[];
  /** A number that is missing is a bad row that was skipped. */
  rowNumbers: number[];
  times: ArrayLike<number>;
  labels: Cell[];
}

const hasTimes = ({ times }: WholeFile): boolean => times.some(Number.isFinite);

function byRow(files: WholeFile[]): Aligned {
  const [first] = files;
  const other = files.find(({ rowCount }) => rowCount !== first.rowCount);
  if (other) {
    const timeless = files.filter((file) => !hasTimes(file)).map(({ name }) => name);
    throw invalidInput(
      `${first.name} has ${counted(first.rowCount, 'row')}, but ${other.name} has ${other.rowCount}; to be joined by time, ${listed(timeless)} would need a column such as t or stamp`,
    );
  }
  const places = files.map(({ rowNumbers }) => new Map(rowNumbers.map((number, i) => [number, i])));
  const rowNumbers = first.rowNumbers.filter((number) => places.every((one) => one.has(number)));
  const kept = <Item>(list: Item[], f: number): Item[] =>
    rowNumbers.map((number) => list[places[f].get(number) as number]);
  const timed = Math.max(files.findIndex(hasTimes), 0);
  return {
    columns: files.flatMap(({ columns }, f) => columns.map((column) => kept(column, f))),
    rowNumbers,
    times: kept(files[timed].times, timed),
    labels: files.flatMap(({ labels }, f) => (labels.length ? kept(labels, f) : [])),
  };
}

/** The rows whose times rise strictly. Of several at one time, that is the last. */
function risingRows({ name, times, rowNumbers }: WholeFile, warn: Reading['warn']): number[] {
  const wrong = times.findIndex((time, i) => !(time >= (times[i - 1] ?? time)));
  if (wrong >= 0)
    throw invalidInput(
      `${name}: row ${rowNumbers[wrong] + 1} ${Number.isNaN(times[wrong]) ? 'has no time' : 'goes back in time'}, so the files cannot be joined; give each run in files of its own, with rising times`,
    );
  const rows = [...times.keys()].filter((i) => times[i] !== times[i + 1]);
  if (rows.length < times.length)
    warn(
      `${name}: passed over ${counted(times.length - rows.length, 'row')} with the time of the next`,
    );
  return rows;
}

function byTime(files: WholeFile[], reading: Reading): Aligned {
  const rows = files.map((file) => risingRows(file, reading.warn));
  const clocks = files.map(({ times }, f) => Float64Array.from(rows[f], (i) => times[i]));
  const signals = files.flatMap(({ columns }, f): Signal[] =>
    columns.map((all) => ({ times: clocks[f], values: Float64Array.from(rows[f], (i) => all[i]) })),
  );
  const result = resample(signals);
  const sources = files.flatMap(({ name, columns }) => columns.map(() => name));
  reportResampling(result, signals, sources, () => 'leave that file out', reading.warn);
  const labels = files.flatMap((file, f) => {
    if (!file.labels.length) return [];
    const held = heldAt({ times: clocks[f], values: Float64Array.from(rows[f]) }, result.times);
    return Array.from(held, (row) => file.labels[row]);
  });
  const { columns, times } = result;
  return { columns, rowNumbers: [...times.keys()], times, labels };
}

export function align(files: WholeFile[], reading: Reading): Aligned {
  const [first] = files;
  // Equal times need no interpolation, and may then start again for each run.
  const isLikeFirst = ({ times, rowNumbers, rowCount }: WholeFile): boolean =>
    rowCount === first.rowCount &&
    times.length === first.times.length &&
    times.every((time, i) => time === first.times[i] && rowNumbers[i] === first.rowNumbers[i]);
  const timeless = files.filter((file) => !hasTimes(file));
  if (!timeless.length && !files.every(isLikeFirst)) return byTime(files, reading);
  if (timeless.length && timeless.length < files.length)
    reading.warn(
      `joined the files row by row, for lack of a time in ${listed(timeless.map(({ name }) => name))}`,
    );
  return byRow(files);
}
