// Decides how the variables of an array file make a table: which belong together, and which way round.

import { invalidInput, type LwprError } from '../../errors.js';
import { sizeOfShape, type NumericVariable, type Variable } from '../arrays/variable.js';
import { SIDES, countOf, listed } from './reading.js';
import type { Reading, Side, TableOptions } from './reading.js';
import { keyOf, mentions } from './selectors.js';

/** A variable as columns of the table. */
export interface Block {
  name: string;
  rows: number;
  columns: number;
  at: (row: number, column: number) => number;
}

export interface Arrangement {
  /** They have the same number of rows. */
  blocks: Block[];
  /** The user's, with the variables X and Y for the sides that nothing else chooses. */
  options: TableOptions;
}

const MAX_COLUMNS = 1 << 16;
const USUAL_NAMES = { inputs: 'x', outputs: 'y' };

function isNumeric(variable: Variable): variable is NumericVariable {
  return 'at' in variable;
}

function describe(variable: Variable): string {
  const { name } = variable;
  return `${name} (${isNumeric(variable) ? variable.shape.join('×') || 'one number' : variable.holds.split(/,| \(/)[0]})`;
}

function unusable({ name, holds }: Exclude<Variable, NumericVariable>): LwprError {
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
  return needsOutputs === true ? [nIn + nOut] : [nIn, nIn + nOut];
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

/** The variables that some selectors refer to. A matrix X has the columns X_1, X_2 and so on. */
function mentioned(variables: Variable[], selectors: string[] = []): Variable[] {
  const exact = variables.filter(({ name }) => selectors.includes(name));
  const keys = selectors.filter((one) => !exact.some(({ name }) => name === one)).map(keyOf);
  const stems = keys.map((key) => key.replace(/_[\d?*].*/, ''));
  const isMentioned = (key: string): boolean =>
    stems.includes(key) || keys.some((selector) => mentions(selector, key));
  return variables.filter((one) => exact.includes(one) || isMentioned(keyOf(one.name)));
}

function sidesOf({ expected }: Reading): readonly Side[] {
  return expected.only ? [expected.only] : SIDES;
}

/** For each side, the variables that the user, the model's names or the usual names choose. */
function chooseVariables(variables: Variable[], reading: Reading): [Variable[], TableOptions] {
  const { expected, spell } = reading;
  const options = { ...reading.options };
  const sides = sidesOf(reading);
  const isChosen = sides.some((side) => options[side]?.length);
  const remembered = expected.firstHeader ?? [];
  const chosen = sides.flatMap((side) => {
    if (options[side]?.length) return mentioned(variables, options[side]);
    const names = expected[side]?.length ? expected[side] : isChosen ? [] : remembered;
    const known = mentioned(variables.filter(isNumeric), names);
    if (known.length) return known;
    const usual = variables.find(({ name }) => keyOf(name) === USUAL_NAMES[side]);
    const hasBoth = variables.filter(({ name }) => /^[xy]$/i.test(name)).length === 2;
    // Beside other signals, x and y are coordinates rather than the inputs and the outputs.
    const vectors = variables.filter((one) => isNumeric(one) && one.shape.length === 1);
    if (
      !usual ||
      isChosen ||
      vectors.length > 2 ||
      (!hasBoth && sides.length > 1 && expected.needsOutputs === true)
    )
      return [];
    options[side] = [usual.name];
    return [usual];
  });
  if (chosen.length || isChosen) return [chosen, options];
  const examples = sides.map((side) => spell(side, side === 'inputs' ? 'A,B' : 'C'));
  throw invalidInput(
    `the file has the variables ${listed(variables.map(describe))}; name those to take, as in ${examples.join(' and ')}`,
  );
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

  const directions = options.transpose === undefined ? [false, true] : [options.transpose];
  const [best] = directions
    .map((isTransposed) => {
      const { rows } = blockOf(leader, isTransposed);
      const members = numeric.filter((one) => blockOf(one, isTransposed).rows === rows);
      return { isTransposed, members };
    })
    .filter(({ members }) => needed.every((one) => members.includes(one)))
    .sort((a, b) => b.members.length - a.members.length);
  if (!best)
    throw invalidInput(`${listed(needed.map(describe))} must have the same number of samples`);
  const blocks = best.members.map((one) => blockOf(one, best.isTransposed));
  const matrix = blocks[best.members.indexOf(leader)];
  if (best.isTransposed && options.transpose === undefined)
    reading.warn(`took each column of ${describe(leader)} as a sample`);
  else if (best.members.every(({ shape }) => String(shape.slice(1)) === String(matrix.columns)))
    checkDirection(matrix, [], reading);

  const others = variables.filter((one) => !best.members.includes(one as NumericVariable));
  const takesRest =
    reading.expected.nIn === undefined && sidesOf(reading).some((side) => !options[side]?.length);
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
