// Decides how the variables of an array file make a table: which belong together, and which way round.

import { invalidInput, type LwprError } from '../../base/errors.js';
import { rowWidth } from '../../shape/rows.js';
import { describe, isNumeric, sizeOfShape } from '../arrays/variable.js';
import type { NumericVariable, OtherVariable, Variable } from '../arrays/variable.js';
import { SIDES, countOf, listed, sidesOf } from './reading.js';
import type { Reading, Spelling, TableOptions } from './reading.js';
import { keyOf } from './selectors.js';
import { chooseVariables, mentioned } from './variable-choice.js';

/** A variable as columns of the table. */
export interface Block {
  name: string;
  rows: number;
  columns: number;
  at: (row: number, column: number) => number;
}

export interface Arrangement {
  /** They have the same number of rows, except that controls may lack the last row of the states. */
  blocks: Block[];
  /** The user's options, with the variables X and Y filled in for the sides that nothing else chooses. */
  options: TableOptions;
}

const MAX_COLUMNS = 1 << 16;

function unusable({ name, holds }: OtherVariable): LwprError {
  return invalidInput(
    `${name || 'the array'} holds ${holds}; it must be a vector or a matrix of numbers`,
  );
}

function blockOf({ name, shape, at }: NumericVariable, isTransposed: boolean): Block {
  const [rows = 1, columns = 1] = shape;
  return isTransposed && shape.length === 2
    ? { name, rows: columns, columns: rows, at: (row, column) => at(column, row) }
    : { name, rows, columns, at };
}

/** The numbers of columns that fit the model, or none if it does not exist yet. */
function fittingWidths({ expected }: Reading): number[] {
  const { nIn, nOut, only, needsOutputs } = expected;
  if (nIn === undefined || nOut === undefined) return [];
  if (only) return [countOf(expected, only) as number];
  const width = rowWidth({ nIn, nOut });
  return needsOutputs === true ? [width] : [nIn, width];
}

/** Throws if the samples may as well be in the columns, as the C library's MATLAB functions want them. */
function checkDirection(block: Block, fits: number[], { options, spell }: Reading): void {
  const { name, rows, columns } = block;
  const hasChosen = Boolean(options.inputs ?? options.outputs ?? options.ignore);
  const isDoubtful = fits.length
    ? fits.includes(rows) && !fits.includes(columns) && (columns > rows || !hasChosen)
    : columns > rows;
  if (!isDoubtful || options.transpose !== undefined) return;
  throw invalidInput(
    `${name || 'the array'} has the shape ${rows}×${columns}; if each column is a sample say ${spell('transpose', 'true')}, and if each row is, ${spell('transpose', 'false')}`,
  );
}

function arrangeOne(variable: NumericVariable, reading: Reading): Block {
  const fits = fittingWidths(reading);
  const [length] = variable.shape;
  const isOneSample = variable.shape.length === 1 && fits.includes(length) && !fits.includes(1);
  if (isOneSample) return blockOf({ ...variable, shape: [length, 1] }, true);
  const block = blockOf(variable, reading.options.transpose ?? false);
  checkDirection(block, fits, reading);
  return block;
}

/** Two lengths that differ by one are likely of states and controls. */
function nextAdvice(variables: NumericVariable[], spell: Spelling): string {
  const lengthOf = ({ shape }: NumericVariable): number => Math.max(...shape);
  const states = variables.find((one) => variables.some((u) => lengthOf(u) + 1 === lengthOf(one)));
  return states
    ? `; for a model of how the states change, say ${spell('next', states.name)} and choose no outputs`
    : '';
}

/**
 * Decides whether to transpose the matrices, and finds the variables that then have as many rows as
 * `leader`.
 */
function chooseDirection(
  all: NumericVariable[],
  needed: NumericVariable[],
  leader: NumericVariable,
  { options: { transpose }, expected, spell }: Reading,
): { isTransposed: boolean; members: NumericVariable[] } {
  const fitting = (transpose === undefined ? [false, true] : [transpose])
    .map((isTransposed) => {
      const rowsOf = (one: NumericVariable): number => blockOf(one, isTransposed).rows;
      // A trajectory often has one more state than controls.
      const slack =
        expected.derives?.takesNext && rowsOf(leader) > blockOf(leader, isTransposed).columns
          ? 1
          : 0;
      const isLonger = needed.some((one) => rowsOf(one) === rowsOf(leader) + slack);
      const rows = rowsOf(leader) + (isLonger ? slack : 0);
      const members = all.filter((one) => [rows, rows - slack].includes(rowsOf(one)));
      return { isTransposed, rows, members };
    })
    .filter(({ members }) => needed.every((one) => members.includes(one)));
  if (!fitting.length)
    throw invalidInput(
      `${listed(needed.map(describe))} must have the same number of samples${nextAdvice(needed, spell)}`,
    );
  const [first, second = first] = fitting;
  // More members alone do not justify transposing: they may be vectors with an entry per column, such as means.
  return second.rows > first.rows && second.members.length > first.members.length ? second : first;
}

function arrangeSeveral(variables: Variable[], reading: Reading): Arrangement {
  const [chosen, options] = chooseVariables(variables, reading);
  const numeric = variables.filter(isNumeric);
  const selectors = SIDES.flatMap((side) => options[side] ?? []).map(keyOf);
  const unfit = chosen.find((one) => !isNumeric(one) && selectors.includes(keyOf(one.name)));
  if (unfit && !isNumeric(unfit)) throw unusable(unfit);
  const needed = numeric.filter((one) => chosen.includes(one));
  const [leader] = (needed.length ? needed : numeric).toSorted(
    (a, b) => sizeOfShape(b.shape) - sizeOfShape(a.shape),
  );

  const best = chooseDirection(numeric, needed, leader, reading);
  const blocks = best.members.map((one) => blockOf(one, best.isTransposed));
  const matrix = blocks[best.members.indexOf(leader)];
  if (best.isTransposed && options.transpose === undefined)
    reading.warn(`took each column of ${describe(leader)} as a sample`);
  else if (best.members.every(({ shape }) => String(shape.slice(1)) === String(matrix.columns)))
    checkDirection(matrix, [], reading);

  const others = variables.filter((one) => !best.members.includes(one as NumericVariable));
  const takesRest =
    reading.expected.nIn === undefined &&
    sidesOf(reading.expected).some((side) => !options[side]?.length);
  if (others.length && takesRest)
    reading.warn(
      `left out ${listed(others.map(describe))}, for lack of ${matrix.rows} rows of numbers`,
    );
  return { blocks, options };
}

export function arrange(variables: Variable[], reading: Reading): Arrangement {
  const numeric = variables.filter(isNumeric);
  if (!variables.length) throw invalidInput('the file has no variables');
  const [other] = variables.filter((one) => !isNumeric(one));
  if (!numeric.length && !isNumeric(other)) throw unusable(other);
  // Scalars such as a sample rate often come with the one array that holds the data.
  const arrays = numeric.filter(({ shape }) => shape.length);
  const named = mentioned(
    variables,
    SIDES.flatMap((side) => reading.options[side] ?? []),
  );
  const [only, ...more] = arrays.length ? arrays : numeric;
  const arrangement =
    more.length || named.some(({ name }) => name)
      ? arrangeSeveral(variables, reading)
      : { blocks: [{ ...arrangeOne(only, reading), name: '' }], options: reading.options };
  const columns = arrangement.blocks.reduce((sum, block) => sum + block.columns, 0);
  if (columns > MAX_COLUMNS)
    throw invalidInput(`the arrays have ${columns} columns, and a table may have ${MAX_COLUMNS}`);
  return arrangement;
}
