// What every reader of tables is given, and what it gives back, whatever the file's format.

import type { LearnerName } from '../../shape/learner-capabilities.js';
import type { Derivation } from '../../shape/column-names.js';
import type { Delimiter } from './cells.js';
import type { DecimalMark } from './numbers.js';

export const FILLS = ['previous'] as const;
export const SIDES = ['inputs', 'outputs'] as const;
export type Side = (typeof SIDES)[number];

/** What the user says about a table. Each is a flag and a query parameter. */
export interface TableOptions {
  /** Each entry of `inputs`, `outputs` and `ignore` is a name, a pattern, a position from 1, or a range. */
  inputs?: string[];
  outputs?: string[];
  ignore?: string[];
  /** The column whose value changes where a new run starts. It may have text. */
  runs?: string;
  /** The inputs that get two derivatives, and those whose change to the next row is an output. */
  derive?: string[];
  next?: string[];
  /** Rows per second. It replaces the table's own times. */
  rate?: number;
  /** Whether the table already has the columns that the model would derive. */
  derived?: boolean;
  skipBadRows?: boolean;
  fill?: (typeof FILLS)[number];
  delimiter?: Delimiter;
  decimal?: DecimalMark;
  header?: boolean;
  /** The text encoding. It is detected if not given, and ignored if the text is UTF-16. */
  encoding?: string;
  /** Whether the matrices of an array file have a sample in each column. */
  transpose?: boolean;
}

/** What the model expects of the columns. For a model that does not exist yet, most is unknown. */
export interface Expectation {
  nIn?: number;
  nOut?: number;
  inputs?: string[];
  outputs?: string[];
  firstHeader?: string[];
  derivation?: Derivation | null;
  /** Set if the rest describes only the columns that are read, and others are derived from them. */
  derives?: { takesNext: boolean; names?: string[] };
  learner?: LearnerName;
  /** `optional` takes the outputs only if the table has them. */
  needsOutputs: boolean | 'optional';
  /** Set if the inputs and the outputs are in separate files. */
  only?: Side;
}

/** Formats an option for a message as the user would write it, such as a flag or a query parameter. */
export type Spelling = (option: string, value: string) => string;

export interface Reading {
  expected: Expectation;
  options: TableOptions;
  spell: Spelling;
  warn: (message: string) => void;
  largestValue: number;
  /** Whether other logs are read with this one. */
  isOneOfSeveral: boolean;
  /** The indices of columns whose cells are wanted as text, whether or not they are chosen. */
  copied?: number[];
}

export interface Column {
  /** Among all the table's columns, from 0. */
  index: number;
  name?: string;
  /** Whether the name is from a comment, which may not have been meant as a header. */
  isNameUnsure?: boolean;
  /** Set if it is not in the table, but worked out from a column that is. */
  derived?: { source: Column; suffix: string };
}

/** A number, or else the cell's text. */
export type Cell = number | string;

export interface TimeColumns {
  /** One column, or the seconds and then the nanoseconds. */
  indices: number[];
  /** Applies if the time is a single column of numbers. */
  secondsPerUnit: number;
}

export interface Columns extends Record<Side, Column[]> {
  /** Where each row's time is, whether or not those columns are chosen. */
  time?: TimeColumns;
  /** The index of the column that `runs` names. */
  runs?: number;
  /** The indices of the inputs that the options of these names choose. */
  derive?: number[];
  next?: number[];
  /** The window, step and rate with which the derived columns were computed. */
  timing?: Omit<Derivation, 'derive' | 'next'>;
  /** The number of a last row that has only a state, since the other variables end before it. */
  finalStateRow?: number;
}

/** What a table's header and first rows show of its columns. Columns are counted from 0. */
export interface Survey {
  count: number;
  names?: string[];
  /** The cells of a comment above the data, which may be a header or not. */
  namesInComment?: string[];
  /** Whether its cells look like names, rather than like a sentence or a setting. */
  isCommentLikeHeader?: boolean;
  /** Names that stand for several columns. */
  groups?: Map<string, number[]>;
  /** The columns that have text, or nothing, in place of numbers. */
  withoutNumbers: number[];
  /** Whether the table's last column is one of `withoutNumbers`, and is empty. */
  endsEmpty?: boolean;
  rising: number[];
  /** Used to find the time column and its unit. */
  firstRows?: Cell[][];
  /** Whether every line looks like `1,5`, which may be two columns or one with a decimal comma. */
  mayBeOneColumn?: boolean;
}

/** The header, or a comment that looks like one. */
export function headerNames(survey: Survey): string[] | undefined {
  return survey.names ?? (survey.isCommentLikeHeader ? survey.namesInComment : undefined);
}

export interface TopicSummary {
  name: string;
  type: string;
  messages: number;
  /** Messages per second, from the first message to the last. */
  rate: number | null;
  /** Whether it gives any columns. */
  isRead: boolean;
}

/** A table's start, before any column is chosen. */
export interface Preview {
  survey: Survey;
  /** The first rows, as they are written. */
  rows: string[][];
  /** Of a recording. */
  topics?: TopicSummary[];
  /** Of an array file with several: each one's name and shape. */
  variables?: string[];
  /** Those of them that have one more sample than others, as states have beside controls. */
  states?: string[];
}

/** Some rows of a table. */
export interface Piece {
  columns: Columns;
  /** Row after row: the inputs, and then the outputs. With `fill`, a gap is NaN. */
  values: Float64Array;
  /** The number of each of those rows in the table, from 0. Bad rows that were skipped count too. */
  rowNumbers: number[];
  /** The time of each of those rows in seconds, or NaN. Absent if the table has no time. */
  times?: number[];
  /** The cell of each in the column that `runs` names. */
  runLabels?: Cell[];
  /** The cells of each in the columns that are copied. One that the format does not give is empty. */
  copies?: string[][];
  /** The table's rows so far, good or bad. */
  rowCount: number;
}

export function countOf({ nIn, nOut }: Expectation, side: Side): number | undefined {
  return side === 'inputs' ? nIn : nOut;
}

/** The sides that a file may hold. */
export function sidesOf({ only }: Expectation): readonly Side[] {
  return only ? [only] : SIDES;
}

export function isNeeded({ only, needsOutputs }: Expectation, side: Side): boolean {
  return only ? side === only : side === 'inputs' || needsOutputs === true;
}

/** The model's names, or else those of the first table that it was taught. */
export function knownNames(expected: Expectation, side: Side): string[] {
  const { firstHeader = [], nIn } = expected;
  if (expected[side]?.length) return expected[side];
  return side === 'inputs' ? firstHeader.slice(0, nIn) : firstHeader.slice(nIn);
}

const MAX_LISTED = 40;
const MAX_SHOWN_LENGTH = 64;

/** Names for a message, which stays short however many or long they are. */
export function listed(names: string[]): string {
  const shown = names.slice(0, MAX_LISTED).map((name) => name.slice(0, MAX_SHOWN_LENGTH));
  return shown.join(', ') + (names.length > MAX_LISTED ? ', …' : '');
}

export function labelOf({ index, name, isNameUnsure, derived }: Column): string {
  return name && !isNameUnsure ? name : `column ${index + 1}${derived?.suffix ?? ''}`;
}

/** What chooses the column in an option, with no need for quotes in a shell or a URL. */
export function selectorOf(column: Column): string {
  const label = labelOf(column);
  return /^[a-z_/][\w./]{0,63}$/i.test(label) ? label : String(column.index + 1);
}
