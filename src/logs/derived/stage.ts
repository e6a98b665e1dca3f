// The step of reading logs that derives columns: it sets the deriver up, feeds it, and tells the user what it did.

import { counted, invalidInput } from '../../base/errors.js';
import { rowShapeOf, rowWidth } from '../../shape/rows.js';
import { labelOf, listed } from '../../formats/table/reading.js';
import type {
  Columns,
  Expectation,
  Piece,
  Spelling,
  TableOptions,
} from '../../formats/table/reading.js';
import { Clock } from './clock.js';
import { Deriver, MIN_RUN_ROWS } from './deriver.js';
import { sourcesOf, withDerived, type Sources } from './plan.js';

interface Voice {
  spell: Spelling;
  warn: (message: string) => void;
}

export class DerivingStage {
  /** The model's columns. Their `timing` is known once rows have been given. */
  readonly columns: Columns;
  private readonly sources: Sources;
  private readonly deriver: Deriver;
  private readonly rate?: number;
  private clock: Clock;

  /** @param read The columns of the first log. */
  constructor(
    private readonly read: Columns,
    private readonly expected: Expectation,
    private readonly options: TableOptions,
    private readonly voice: Voice,
  ) {
    const { derivation, needsOutputs, nOut } = expected;
    this.sources = sourcesOf(read, expected, options, voice.spell);
    const outputCount = read.outputs.length + this.sources.next.length;
    const hasOutputs = Boolean(needsOutputs) && outputCount === (nOut ?? outputCount);
    this.columns = withDerived(read, this.sources, hasOutputs, voice.spell);
    this.rate = options.rate ?? derivation?.rate ?? undefined;
    this.clock = new Clock(this.rate, options, voice.spell);
    const unfitRows = needsOutputs === true ? 'leftOut' : 'kept';
    const timing = derivation ?? undefined;
    this.deriver = new Deriver(this.sources, rowShapeOf(read), hasOutputs, unfitRows, timing);
  }

  get runStarts(): number[] {
    return this.deriver.runStarts;
  }

  /**
   * Gives the rows that are ready.
   * @param startsRun Is told each row's place in the piece and its time, and says whether a run starts there.
   */
  add(piece: Piece, startsRun: (row: number, time: number) => boolean): Float64Array {
    const { clock, deriver } = this;
    const width = rowWidth(rowShapeOf(this.read));
    const numbers = clock.numbersOf(piece);
    const times = clock.timesOf(piece, numbers, this.sources.derive.length > 0);
    numbers.forEach((number, i) => {
      const [ownTime, time] = [piece.times?.[i], times?.[i]];
      const isStart = startsRun(i, ownTime ?? time ?? NaN);
      const values = piece.values.subarray(i * width, (i + 1) * width);
      clock.count(ownTime ?? NaN, isStart);
      deriver.add({ values, number, time, startsRun: isStart });
      if (piece.rowNumbers[i] === piece.columns.finalStateRow) deriver.markLastAsState();
    });
    return this.take(false);
  }

  endLog(warn: Voice['warn']): void {
    const { derivation } = this.expected;
    const dependsOnStep = derivation && (derivation.next.length > 0 || derivation.rate !== null);
    this.clock.check((dependsOnStep && derivation.step) || undefined, warn);
    this.clock = new Clock(this.rate, this.options, this.voice.spell);
  }

  /** Gives the last rows. */
  end(): Float64Array {
    const rows = this.take(true);
    const { wrapped, unevenSteps, loneRows, runStarts, timing } = this.deriver;
    const { warn } = this.voice;
    const usualStep = timing?.step ? `about ${+timing.step.toPrecision(3)} s` : 'one row';
    const uneven = `in ${counted(unevenSteps, 'row')}, the next is not ${usualStep} later`;
    if (!runStarts.length)
      throw invalidInput(
        `no row is left to learn, since ${unevenSteps ? uneven : 'the runs are too short, and the rows at their ends lack the neighbours to derive from'}`,
      );
    if (wrapped.size) {
      const labels = listed([...wrapped].map((j) => labelOf(this.read.inputs[j])));
      warn(`took the jumps of a whole turn in ${labels} as the wrapping of an angle`);
    }
    if (unevenSteps) warn(`${uneven}, so their change is not used`);
    if (loneRows)
      warn(
        `the derivatives in ${counted(loneRows, 'row')} mean little, since a run needs ${MIN_RUN_ROWS} rows for them`,
      );
    return rows;
  }

  private take(isEnd: boolean): Float64Array {
    const rows = this.deriver.take(isEnd);
    const { timing } = this.deriver;
    if (timing) {
      const { window, step } = timing;
      this.columns.timing = { window, step, rate: this.rate ?? null };
    }
    return rows;
  }
}
