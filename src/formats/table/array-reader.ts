// Reads the variables of an array file as a table.

import { invalidInput } from '../../base/errors.js';
import { describe, isNumeric, type Variable } from '../arrays/variable.js';
import { arrange, type Block } from './arrangement.js';
import { chooseColumns } from './columns.js';
import { labelOf } from './reading.js';
import type { Column, Piece, Preview, Reading, Survey } from './reading.js';
import { Trends, isNamedLikeTime } from './rising.js';
import { RowCollector } from './row-collector.js';
import { keyOf } from './selectors.js';

const SAMPLE_NUMBERS = 1 << 16;
/** Below this many rows, a difference of one in length may be chance, rather than states and controls. */
const MIN_TRAJECTORY_ROWS = 10;
const NUMBERS_PER_PIECE = 1 << 16;

interface Source {
  block: Block;
  column: number;
}

function surveyOf(blocks: Block[], sources: Source[]): Survey {
  const count = sources.length;
  const nameOf = ({ block, column }: Source): string =>
    block.columns > 1 ? `${block.name}_${column + 1}` : block.name;
  const names = blocks[0].name ? sources.map(nameOf) : undefined;
  const trends = new Trends(count);
  const sample = Array.from(
    { length: Math.min(blocks[0].rows, Math.ceil(SAMPLE_NUMBERS / count)) },
    (_, row) => sources.map(({ block, column }) => block.at(row, column)),
  );
  for (const row of sample) trends.add(row);

  // MATLAB tells X from x, so a name as it is written comes before one in another case.
  const groups = new Map<string, number[]>();
  let first = 0;
  for (const { name, columns } of names ? blocks : []) {
    const group = Array.from({ length: columns }, () => first++);
    if (!groups.has(keyOf(name))) groups.set(keyOf(name), group);
    groups.set(name, group);
  }
  const rising = [...sources.keys()].filter((index) => trends.onlyRises(index, names?.[index]));
  return { count, names, groups, withoutNumbers: [], rising, firstRows: sample };
}

function sourcesOf(blocks: Block[]): Source[] {
  return blocks.flatMap((block) =>
    Array.from({ length: block.columns }, (_, column) => ({ block, column })),
  );
}

/** A shorter block repeats its last row, which is then only a filler beside the last state. */
function ofOneLength(blocks: Block[]): Block[] {
  const rows = Math.max(...blocks.map((block) => block.rows));
  return blocks.map((block) => {
    const at: Block['at'] = (row, column) => block.at(Math.min(row, block.rows - 1), column);
    return block.rows === rows ? block : { ...block, rows, at };
  });
}

/** The names of the variables with one more sample than another has, as states have beside controls. */
function statesAmong(variables: Variable[]): string[] {
  const lengths = variables.map((one) => (isNumeric(one) ? Math.max(...one.shape) : 0));
  const longest = Math.max(...lengths);
  if (longest < MIN_TRAJECTORY_ROWS || !lengths.includes(longest - 1)) return [];
  const names = variables.filter((_, i) => lengths[i] === longest).map(({ name }) => name);
  return names.filter((name) => !isNamedLikeTime(name));
}

/**
 * Previews the table that column positions refer to: the largest variable, and those with as many samples.
 * If the caller can use `next` and the file has states and controls, the table is made of those instead.
 */
export function previewArrays(variables: Variable[], reading: Reading, rowCount: number): Preview {
  const next = reading.expected.derives?.takesNext ? statesAmong(variables) : [];
  const expected = next.length ? reading.expected : { ...reading.expected, derives: undefined };
  const options = { ...reading.options, ...(next.length ? { next } : { inputs: ['1'] }) };
  const blocks = ofOneLength(arrange(variables, { ...reading, expected, options }).blocks);
  const sources = sourcesOf(blocks);
  const rows = Array.from({ length: Math.min(rowCount, blocks[0].rows) }, (_, row) =>
    sources.map(({ block, column }) => String(block.at(row, column))),
  );
  return {
    survey: surveyOf(blocks, sources),
    rows,
    variables: variables.length > 1 ? variables.map(describe) : undefined,
    states: next.length ? next : undefined,
  };
}

export function* readArrays(variables: Variable[], given: Reading): Generator<Piece> {
  const { blocks: arranged, options } = arrange(variables, given);
  const reading = { ...given, options };
  const blocks = ofOneLength(arranged);
  const sources = sourcesOf(blocks);
  const { columns } = chooseColumns(surveyOf(blocks, sources), reading);
  const chosen = [...columns.inputs, ...columns.outputs];
  const isShort = ({ index }: Column): boolean => !arranged.includes(sources[index].block);
  if (chosen.some(isShort)) columns.finalStateRow = blocks[0].rows - 1;
  const shortState = chosen.find((one) => isShort(one) && columns.next?.includes(one.index));
  if (shortState)
    throw invalidInput(
      `${labelOf(shortState)} has a sample less than the others, so it is no state`,
    );
  const rows = new RowCollector(columns, reading);
  const { largestValue, spell } = reading;

  const readRow = (row: number): void => {
    for (const one of chosen) {
      const { block, column } = sources[one.index];
      const value = block.at(row, column);
      if (Math.abs(value) <= largestValue || (options.fill && Number.isNaN(value))) {
        rows.add(value);
        continue;
      }
      const skip = options.skipBadRows
        ? ''
        : `skip such rows with ${spell('skipBadRows', 'true')}, `;
      return rows.reject(() => ({
        problem: `row ${row + 1}, ${labelOf(one)} is ${value}; it must be a number within ±${largestValue}`,
        advice: Number.isNaN(value)
          ? `Fix it, ${skip}or give each gap the last value above it with ${spell('fill', 'previous')}`
          : undefined,
      }));
    }
    rows.endRow((index) => sources.at(index)?.block.at(row, sources[index].column) ?? NaN);
  };
  const rowsPerPiece = Math.ceil(NUMBERS_PER_PIECE / chosen.length);
  for (let row = 0; row < blocks[0].rows; row++) {
    if (row && row % rowsPerPiece === 0) yield rows.take();
    readRow(row);
  }
  yield rows.takeLast();
}
