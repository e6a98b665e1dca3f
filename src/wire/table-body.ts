// Tables that come as the body of a request: one file, or several in a form.

import { joinBytes, splitBytes } from '../base/bytes.js';
import { invalidInput } from '../base/errors.js';
import { checkDimensions, checkLimit, type Limits } from '../base/limits.js';
import type { DataFile } from '../logs/file.js';
import { LogReader, logsOf, type Log } from '../logs/reader.js';
import { judgeRisingColumns } from '../logs/rising-columns.js';
import { listed } from '../formats/table/reading.js';
import type { Columns, Expectation, Spelling, TableOptions } from '../formats/table/reading.js';
import type { UnpackingLimit } from '../formats/unpacking.js';
import { readForm, type FormPart } from './form.js';

/** How to read such a body. */
export interface TableBody {
  options: TableOptions;
  /** The Content-Type, if the body is a form. It gives the boundary between the parts. */
  formType?: string;
  /** The parts of the form that hold outputs. */
  outputsFrom?: string[];
  /** Those that hold more signals of the other parts' runs. */
  join?: string[];
  /** The indices of the columns whose cells are wanted as text. */
  copied?: number[];
}

export interface BodyTable {
  rows: Float64Array;
  columns: Columns;
  /** The first row of each run. */
  runStarts: number[];
  /** How many bad rows were skipped, if the caller asked for that. */
  badRows?: number;
  warnings: string[];
  /** For each row, the cells of the columns that are copied. */
  copies: string[][];
}

const MAX_WARNINGS = 16;

function asQuery(option: string, value: string): string {
  return `?${option}=${value}`;
}

export function unpackingWithin({ maxBodyBytes }: Limits): UnpackingLimit {
  return {
    bytesFor: () => maxBodyBytes,
    advice: ', which is --max-body-bytes; send less, or raise the limit',
  };
}

async function logsIn(
  bytes: Uint8Array,
  { formType, outputsFrom = [], join = [] }: TableBody,
): Promise<Log[]> {
  if (!formType) {
    if (!outputsFrom.length && !join.length) return [{ file: { chunks: () => splitBytes(bytes) } }];
    throw invalidInput(
      `${join.length ? 'join' : 'outputsFrom'} names a part of a multipart/form-data body; send both files in one, as curl -F x=@X.txt -F y=@Y.txt does`,
    );
  }
  const parts = await readForm(bytes, formType);
  const partsNamed = (name: string): FormPart[] => {
    const named = parts.filter((part) => part.name === name || part.fileName === name);
    if (named.length) return named;
    throw invalidInput(
      `the form has no part '${name.slice(0, 64)}'; it has ${listed(parts.map((part) => part.name))}`,
    );
  };
  const [outputs, toJoin] = [outputsFrom, join].map((names) =>
    [...new Set(names)].flatMap(partsNamed),
  );
  const fileOf = (part: FormPart): DataFile => ({
    name: listed([part.fileName ?? part.name]),
    chunks: () => splitBytes(part.bytes),
  });
  const inputs = parts.filter((part) => !outputs.includes(part) && !toJoin.includes(part));
  if (!inputs.length && toJoin.length)
    throw invalidInput('join names every part; leave out the first of each log');
  return logsOf(inputs.map(fileOf), outputs.map(fileOf), asQuery, toJoin.map(fileOf));
}

export async function readBodyTable(
  bytes: Uint8Array,
  expected: Expectation,
  table: TableBody,
  limits: Limits,
  spell: Spelling = asQuery,
): Promise<BodyTable> {
  const warnings = new Set<string>();
  const reader = new LogReader(await logsIn(bytes, table), expected, table.options, {
    spell,
    copied: table.copied,
    unpacking: unpackingWithin(limits),
    warn: (message) => void (warnings.size < MAX_WARNINGS && warnings.add(message)),
    checkShape: (shape) => expected.nIn === undefined && checkDimensions(shape, limits),
    namingAdvice: 'give it some by setting inputs and outputs',
  });
  const pieces: Uint8Array[] = [];
  for await (const rows of reader.pieces()) {
    checkLimit(limits, 'maxRows', reader.rows, 'rows or more');
    pieces.push(new Uint8Array(rows.buffer));
  }
  if (expected.needsOutputs) judgeRisingColumns(reader);
  return {
    rows: new Float64Array(joinBytes(pieces).buffer),
    columns: reader.columns,
    runStarts: reader.runStarts,
    badRows: table.options.skipBadRows ? reader.badRows : undefined,
    warnings: [...warnings],
    copies: reader.copies,
  };
}
