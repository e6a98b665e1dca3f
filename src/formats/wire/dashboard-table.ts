// Reads a file that was dropped on the dashboard: first its start, for choosing columns, and then their rows.

import { joinBytes, splitBytes } from '../../bytes.js';
import type { PreviewColumn, TableHeading, TablePreview } from '../../dashboard-protocol.js';
import { LwprError, invalidInput } from '../../errors.js';
import type { Limits } from '../../limits.js';
import { MAX_VALUE } from '../../lwpr/checks.js';
import { describeSplit, splitTable, type HoldOut } from '../../lwpr/hold-out.js';
import { seeded } from '../../random.js';
import { previewFile, readFile, type DataFile } from '../logs/file.js';
import { headerOf, namedShape } from '../logs/names.js';
import { guessOutputs } from '../logs/output-guess.js';
import type { Reading, Survey, TableOptions } from '../table/reading.js';
import { Trends, isNamedLikeTime } from '../table/rising.js';
import { ColumnFinder, without } from '../table/selectors.js';
import { findTimeColumns } from '../table/time-columns.js';
import { Unpacker } from '../unpacking.js';
import { readBodyTable, unpackingWithin } from './table-body.js';

export interface DroppedFile {
  bytes: Uint8Array;
  options: TableOptions;
  /** Which rows to hold out, if a new model is to be scored. */
  holdOut?: HoldOut;
  limits: Limits;
}

const PREVIEW_ROWS = 6;
/** That of `lwpr train`, so that both hold out the same random rows. */
const SEED = 1;
const MAX_CELL_LENGTH = 64;
/** The page has a control for each column. */
const MAX_COLUMNS = 2048;

/** The labels of the page's controls. */
const LABELS: Record<string, string | undefined> = {
  skipBadRows: 'Skip bad rows',
  fill: 'Fill gaps',
  delimiter: 'Delimiter',
  decimal: 'Decimal mark',
  header: 'Header',
  encoding: 'Encoding',
  transpose: 'Samples',
  runs: 'Column of runs',
};
const VALUES: Record<string, string | undefined> = {
  'header=true': 'yes',
  'header=false': 'no',
  'transpose=true': 'in columns',
  'transpose=false': 'in rows',
};

/** Names a control where the routes would name a query parameter. */
function asControl(option: string, value: string): string {
  const label = LABELS[option];
  if (!label) return `“${option.replace(/s$/, '')}” above the column`;
  const isCheckbox = option === 'skipBadRows' || option === 'fill';
  return isCheckbox ? `“${label}”` : `“${label}: ${VALUES[`${option}=${value}`] ?? value}”`;
}

/** A joint may rise all through the first rows of a fast log, so only the whole file tells it from a clock. */
async function risingThroughout(
  file: DataFile,
  { rising, names }: Survey,
  reading: Reading,
  limits: Limits,
): Promise<number[]> {
  const doubtful = rising.filter((index) => !isNamedLikeTime(names?.[index]));
  if (!doubtful.length) return rising;
  const inputs = doubtful.map((index) => String(index + 1));
  const options = { ...reading.options, inputs, skipBadRows: true, fill: 'previous' as const };
  const lenient = { ...reading, options, warn: () => undefined };
  const trends = new Trends(doubtful.length);
  try {
    for await (const piece of readFile(file, lenient, new Unpacker(unpackingWithin(limits))))
      trends.add(piece.values);
  } catch (error) {
    // Reading the chosen columns will report it.
    if (!(error instanceof LwprError)) throw error;
  }
  return without(
    rising,
    doubtful.filter((_, j) => !trends.onlyRises(j)),
  );
}

export async function previewDropped({
  bytes,
  options,
  limits,
}: DroppedFile): Promise<TablePreview> {
  const warnings: string[] = [];
  const file = { chunks: () => splitBytes(bytes) };
  const reading: Reading = {
    expected: { needsOutputs: false },
    options,
    spell: asControl,
    warn: (message) => void warnings.push(message),
    largestValue: MAX_VALUE,
    isOneOfSeveral: false,
  };
  const unpacker = new Unpacker(unpackingWithin(limits));
  const { survey, rows } = await previewFile(file, reading, unpacker, PREVIEW_ROWS);
  const { count, withoutNumbers, groups, isCommentLikeHeader, namesInComment } = survey;
  if (count > MAX_COLUMNS)
    throw invalidInput(`the table has ${count} columns, and this page shows up to ${MAX_COLUMNS}`);

  const names = survey.names ?? (isCommentLikeHeader ? namesInComment : undefined);
  const time = findTimeColumns({ ...survey, names })?.indices ?? [];
  const timePair = time.length > 1 ? time : [];
  // Reading the rows will report a name that the table does not have.
  const runs = options.runs
    ? new ColumnFinder(count, names, groups, 'give its position').selectAny(options.runs)
    : [];
  const numeric = without([...Array(count).keys()], withoutNumbers, timePair, runs);
  let rising = await risingThroughout(file, survey, reading, limits);
  // So may an output, such as a temperature, and taking the column before it would be a worse guess.
  rising = rising.filter((index) => index !== numeric.at(-1) || isNamedLikeTime(names?.[index]));
  // The input of a sweep rises too, and a model needs it.
  if (without(numeric, rising).length < 2)
    rising = numeric.length > 2 ? rising.filter((index) => isNamedLikeTime(names?.[index])) : [];
  const outputs = guessOutputs({ names, groups }, without(numeric, rising));
  const columnAt = (index: number): PreviewColumn => {
    const name = names?.[index];
    if (timePair.includes(index)) return { name, role: 'ignore', reason: 'the time' };
    if (runs.includes(index)) return { name, role: 'ignore', reason: 'the runs' };
    if (!numeric.includes(index)) return { name, role: 'ignore', reason: 'no numbers' };
    if (rising.includes(index)) return { name, role: 'ignore', reason: 'only rises' };
    return { name, role: outputs.includes(index) ? 'output' : 'input' };
  };
  return {
    columns: Array.from({ length: count }, (_, index) => columnAt(index)),
    rows: rows.map((cells) => cells.map((cell) => cell.slice(0, MAX_CELL_LENGTH))),
    warnings,
  };
}

/** A `TableHeading`, and then the chosen columns as rows of doubles. */
export async function readDropped(file: DroppedFile): Promise<Uint8Array> {
  const { bytes, options, holdOut, limits } = file;
  const expected = { needsOutputs: Boolean(options.outputs?.length) };
  const { rows, columns, runStarts, badRows, warnings } = await readBodyTable(
    bytes,
    expected,
    { options },
    limits,
    asControl,
  );
  const header = headerOf(columns);
  if (!header && columns.inputs.some(({ name }) => name))
    warnings.push(
      'the names of the columns are not used, since one is repeated, empty or too long',
    );
  const heading: TableHeading = { shape: namedShape(columns), header, badRows, warnings };
  if (holdOut) {
    const split = splitTable(rows, heading.shape, holdOut, seeded(SEED), runStarts);
    heading.heldOut = { rows: [...split.heldOut], description: describeSplit(split, holdOut) };
  }
  const json = Buffer.from(JSON.stringify(heading));
  const padding = Buffer.alloc(-json.length & 7, ' ');
  const length = new Uint8Array(Float64Array.of(json.length + padding.length).buffer);
  return joinBytes([length, json, padding, new Uint8Array(rows.buffer)]);
}
