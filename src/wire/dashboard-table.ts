// Reads a file that was dropped on the dashboard: first its start, for choosing columns, and then their rows.

import { joinBytes, splitBytes } from '../base/bytes.js';
import type { TablePreview } from '../shape/table-preview.js';
import type { TableHeading } from './dashboard-protocol.js';
import { invalidInput } from '../base/errors.js';
import type { Limits } from '../base/limits.js';
import { MAX_VALUE } from '../lwpr/checks.js';
import { describeSplit, splitTable, type HoldOut } from '../lwpr/hold-out.js';
import { seeded } from '../base/random.js';
import { previewFile } from '../logs/file.js';
import { headerOf, namedShape } from '../logs/names.js';
import { guessRoles } from '../logs/roles.js';
import type { Expectation, Reading, TableOptions } from '../formats/table/reading.js';
import { Unpacker } from '../formats/unpacking.js';
import { readBodyTable, unpackingWithin } from './table-body.js';

export interface DroppedFile {
  bytes: Uint8Array;
  options: TableOptions;
  /** Which rows to hold out, if a new model is to be scored. */
  holdOut?: HoldOut;
  /** Set for a model that exists and derives columns. */
  expected?: Expectation;
  /** The indices of the columns that a download repeats, although the model does not use them. */
  copied?: number[];
  limits: Limits;
}

const PREVIEW_ROWS = 6;
/** The default seed of `lwpr train`, so that both hold out the same random rows. */
const SEED = 1;
const MAX_CELL_LENGTH = 64;
/** Limited because the page shows a control for each column. */
export const MAX_COLUMNS = 2048;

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
  rate: 'Rows per second',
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
  const needsNoValue = ['skipBadRows', 'fill', 'rate'].includes(option);
  return needsNoValue ? `“${label}”` : `“${label}: ${VALUES[`${option}=${value}`] ?? value}”`;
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
  const unpacking = unpackingWithin(limits);
  const preview = await previewFile(file, reading, new Unpacker(unpacking), PREVIEW_ROWS);
  const { count } = preview.survey;
  if (count > MAX_COLUMNS)
    throw invalidInput(`the table has ${count} columns, and this page shows up to ${MAX_COLUMNS}`);

  return {
    columns: await guessRoles(file, preview, reading, unpacking),
    rows: preview.rows.map((cells) => cells.map((cell) => cell.slice(0, MAX_CELL_LENGTH))),
    warnings,
  };
}

/** A `TableHeading`, and then the chosen columns as rows of doubles. */
export async function readDropped(file: DroppedFile): Promise<Uint8Array> {
  const { bytes, options, holdOut, copied, limits } = file;
  const expected = file.expected ?? { needsOutputs: Boolean(options.outputs?.length) };
  const { rows, columns, runStarts, badRows, warnings, copies } = await readBodyTable(
    bytes,
    expected,
    { options, copied },
    limits,
    asControl,
  );
  const header = headerOf(columns);
  if (!header && columns.inputs.some(({ name }) => name))
    warnings.push(
      'the names of the columns are not used, since one is repeated, empty or too long',
    );
  const heading: TableHeading = { shape: namedShape(columns), header, badRows, warnings, copies };
  if (holdOut) {
    const split = splitTable(rows, heading.shape, holdOut, seeded(SEED), runStarts);
    heading.heldOut = { rows: [...split.heldOut], description: describeSplit(split, holdOut) };
  }
  const json = Buffer.from(JSON.stringify(heading));
  const padding = Buffer.alloc(-json.length & 7, ' ');
  const length = new Uint8Array(Float64Array.of(json.length + padding.length).buffer);
  return joinBytes([length, json, padding, new Uint8Array(rows.buffer)]);
}
