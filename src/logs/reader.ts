// Reads one log or several as rows for a model. The command line and the routes both use it.

import { counted, invalidInput } from '../base/errors.js';
import { MAX_VALUE } from '../lwpr/checks.js';
import { countRows, rowShapeOf, rowWidth } from '../shape/rows.js';
import { labelOf, listed, selectorOf } from '../formats/table/reading.js';
import type {
  Columns,
  Expectation,
  Piece,
  Reading,
  Spelling,
  TableOptions,
} from '../formats/table/reading.js';
import { Trends } from '../formats/table/rising.js';
import { Unpacker, type UnpackingLimit } from '../formats/unpacking.js';
import { expectationOfLog } from './derived/plan.js';
import { DerivingStage } from './derived/stage.js';
import { inFile, readFile, type DataFile } from './file.js';
import { GapFiller } from './gaps.js';
import { joined } from './joining.js';
import { namesToMatch } from './names.js';
import { paired } from './pairing.js';
import { RunFinder } from './runs.js';

export interface Log {
  file: DataFile;
  /** A second file with the same rows, if the first has only the inputs. */
  outputs?: DataFile;
  /** More files with other signals of the same run. */
  joined?: DataFile[];
}

/** What differs between the command line and the service. */
export interface Caller {
  spell: Spelling;
  unpacking: UnpackingLimit;
  warn: (message: string) => void;
  /** How to give a model its column names. */
  namingAdvice: string;
  /** The indices of the columns to collect in `copies`. */
  copied?: number[];
  /** May refuse a table for its width, before the rest of it is read. */
  checkShape?: (shape: { nIn: number; nOut: number }) => void;
}

/** Pairs each file of inputs with its file of outputs, and with an equal share of `toJoin`, in order. */
export function logsOf(
  files: DataFile[],
  outputs: DataFile[],
  spell: Spelling,
  toJoin: DataFile[] = [],
): Log[] {
  const each = toJoin.length && toJoin.length / files.length;
  if (!Number.isInteger(each))
    throw invalidInput(
      `there are ${files.length} logs, and ${counted(toJoin.length, 'file')} to join; give ${spell('join', 'NAME')} equally often for each log, in their order`,
    );
  if (outputs.length && outputs.length !== files.length) {
    throw invalidInput(
      `there ${files.length === 1 ? 'is' : 'are'} ${counted(files.length, 'file')} of inputs, and ${outputs.length} of outputs; give ${spell('outputsFrom', 'NAME')} once for each, or if the files have different signals of one run, give all but the first with ${spell('join', 'NAME')}`,
    );
  }
  return files.map((file, i) => ({
    file,
    outputs: outputs.at(i),
    joined: toJoin.slice(i * each, (i + 1) * each),
  }));
}

function withFileName<Result>({ file }: Log, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw inFile(file.name, error);
  }
}

export class LogReader {
  /** The columns of the rows that `pieces` gives. They are known once it has given some. */
  columns!: Columns;
  /** The columns that are read from the first log, without the derived ones. */
  readColumns!: Columns;
  /** How often each of `readColumns` has risen and fallen so far. */
  trends!: Trends;
  rows = 0;
  badRows = 0;
  /** For each row that was read, the cells that the caller wants as text. */
  readonly copies: string[][] = [];
  private readonly runs = new RunFinder();
  private readonly unpacker: Unpacker;
  private deriving?: DerivingStage;

  constructor(
    private readonly logs: Log[],
    readonly expected: Expectation,
    readonly options: TableOptions,
    readonly caller: Caller,
  ) {
    this.unpacker = new Unpacker(caller.unpacking);
  }

  /** The first row of each run so far, counted from 0. */
  get runStarts(): number[] {
    return this.deriving?.runStarts ?? this.runs.starts;
  }

  /** Rows per second so far, within runs, if the rows have times. */
  get rate(): number | undefined {
    return this.runs.rate;
  }

  /** Some rows at a time, each with its inputs and then its outputs. */
  async *pieces(): AsyncGenerator<Float64Array> {
    const hasOutputsFile = Boolean(this.logs[0].outputs);
    let expected = expectationOfLog(this.expected, this.options, hasOutputsFile, this.caller.spell);
    for (const log of this.logs) {
      const columns = yield* this.readLog(log, expected);
      // The later logs are matched to the earlier ones, as if the model had been taught those.
      const { inputs, outputs } = this.readColumns;
      const nOut = outputs.length || expected.nOut;
      const firstHeader = expected.firstHeader?.length
        ? expected.firstHeader
        : namesToMatch(columns, Boolean(log.outputs));
      const needsOutputs = outputs.length > 0;
      expected = { ...expected, nIn: inputs.length, nOut, firstHeader, needsOutputs };
    }
    if (this.deriving) yield* this.counting(this.deriving.end());
  }

  private *counting(rows: Float64Array): Generator<Float64Array> {
    this.rows += countRows(rows, rowShapeOf(this.columns));
    if (rows.length) yield rows;
  }

  private open(
    { file, outputs, joined: more = [] }: Log,
    expected: Expectation,
  ): AsyncGenerator<Piece> {
    const { options, unpacker } = this;
    const { spell, warn, copied } = this.caller;
    const reading: Reading = {
      expected,
      options,
      spell,
      warn,
      copied,
      largestValue: MAX_VALUE,
      isOneOfSeveral: this.logs.length > 1,
    };
    if (more.length) {
      const files = [file, ...more, ...(outputs ? [outputs] : [])];
      return joined(files, Boolean(outputs), { ...reading, isOneOfSeveral: false }, unpacker);
    }
    if (!outputs) return readFile(file, reading, unpacker);
    const [x, y] = [
      readFile(file, { ...reading, expected: { ...expected, only: 'inputs' } }, unpacker),
      readFile(outputs, { ...reading, expected: { ...expected, only: 'outputs' } }, unpacker),
    ];
    return paired(x, y, [file.name, outputs.name], reading);
  }

  private begin(columns: Columns, { derives }: Expectation): void {
    if (this.columns) return this.trends.restart();
    if (derives)
      this.deriving = new DerivingStage(columns, this.expected, this.options, this.caller);
    this.columns = this.deriving?.columns ?? columns;
    this.caller.checkShape?.(rowShapeOf(this.columns));
    this.readColumns = columns;
    this.trends = new Trends(rowWidth(rowShapeOf(columns)));
    const { inputs, firstHeader, needsOutputs } = this.expected;
    const hasHeader = columns.inputs.some(({ name, isNameUnsure }) => name && !isNameUnsure);
    const isUnchecked = !inputs?.length && !firstHeader?.length && !this.options.inputs?.length;
    if (hasHeader && isUnchecked && needsOutputs !== true) {
      this.caller.warn(
        `the model has no column names, so it took ${listed(columns.inputs.map(labelOf))} by position; ${this.caller.namingAdvice}`,
      );
    }
  }

  private async *readLog(log: Log, expected: Expectation): AsyncGenerator<Float64Array, Columns> {
    let last: Piece | undefined;
    let gaps: GapFiller | undefined;
    let goodRows = 0;
    this.runs.restart();
    for await (const piece of this.open(log, expected)) {
      const width = rowWidth(rowShapeOf(piece.columns));
      if (!last) this.begin(piece.columns, expected);
      last = piece;
      goodRows += piece.rowNumbers.length;
      const filled = this.options.fill ? (gaps ??= new GapFiller(width)).fill(piece) : piece;
      this.trends.add(filled.values);
      for (const cells of filled.copies ?? []) this.copies.push(cells);
      yield* this.counting(withFileName(log, () => this.rowsOf(filled)));
    }
    const { columns, rowCount } = last as Piece;
    this.badRows += rowCount - goodRows;
    if (2 * goodRows < rowCount) {
      const problem = `only ${goodRows} of ${rowCount} rows are good in both files, and the others are too many to skip`;
      throw inFile(
        log.file.name,
        invalidInput(goodRows ? problem : 'no row is good in both files'),
      );
    }
    if (gaps) this.reportGaps(log, columns, gaps);
    const prefix = log.file.name ? `${log.file.name}: ` : '';
    withFileName(log, () => this.deriving?.endLog((message) => this.caller.warn(prefix + message)));
    return columns;
  }

  /** Finds the piece's runs, and gives the rows that are ready. */
  private rowsOf(piece: Piece): Float64Array {
    const { times, runLabels, rowNumbers } = piece;
    const startsRun = (i: number, time: number): boolean => this.runs.add(time, runLabels?.[i]);
    if (this.deriving) return this.deriving.add(piece, startsRun);
    rowNumbers.forEach((_, i) => startsRun(i, times?.[i] ?? NaN));
    return piece.values;
  }

  private reportGaps({ file }: Log, { inputs, outputs }: Columns, gaps: GapFiller): void {
    const { spell, warn } = this.caller;
    if (gaps.emptyColumn >= 0) {
      const column = [...inputs, ...outputs][gaps.emptyColumn];
      const advice = `leave it out with ${spell('ignore', selectorOf(column))}`;
      throw inFile(
        file.name,
        invalidInput(`${labelOf(column)} has no value in any row; ${advice}`),
      );
    }
    if (gaps.emptyRows)
      warn(`passed over ${counted(gaps.emptyRows, 'row')} with no value in any chosen column`);
    if (gaps.earlyRows)
      warn(
        `passed over ${counted(gaps.earlyRows, 'row')} at the start, before every column had a value`,
      );
  }
}
