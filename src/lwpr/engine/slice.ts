// A slice is the work that the kernel does in one go: the next rows of one or more batches, copied
// into the model's memory. Slices are short, so that a long batch does not hold up other requests.

import { Column, Member, SOURCE_NAME_DOUBLES } from '../../kernel/protocol.js';
import { capabilitiesOf } from '../../shape/learner-capabilities.js';
import { widthOf, type Batch } from '../batch.js';
import { explainingTraps, type Kernel } from './kernel.js';
import { reportLearning, type LearningObserver, type ReportingLearner } from './learning-report.js';
import { limitOutputs } from './output-limits.js';
import { writeSourceName } from './source-names.js';

/**
 * The memory for a slice stays with the model afterwards, so it is kept small. Predictions get more, since
 * their rows are so quick that waking the threads would be a noticeable part of a smaller slice.
 */
const MAX_SLICE_BYTES = { update: 1 << 20, predict: 2 << 20 };

function copyDoubles(
  source: Float64Array,
  from: number,
  target: Float64Array,
  to: number,
  count: number,
): void {
  // A subarray costs more than a short loop.
  if (count > 32) target.set(source.subarray(from, from + count), to);
  else for (let i = 0; i < count; i++) target[to + i] = source[from + i];
}

/** The kernel reports all of these for an update, whatever the caller wants. */
const UPDATE_COLUMNS = [
  Column.rows,
  Column.sampleNumber,
  Column.y,
  Column.maxW,
  Column.saturated,
  Column.forecast,
  Column.fields,
  Column.recentNmse,
  Column.recentCovered,
  Column.recentVariance,
  Column.rebuilt,
].reduce((bits, column) => bits | (1 << column), 0);

/** The columns that the kernel needs for a batch, one bit for each. */
export function columnBits({ isUpdate, options }: Batch): number {
  if (isUpdate) return UPDATE_COLUMNS;
  return options.results.reduce((bits, name) => bits | (1 << Column[name]), 1 << Column.rows);
}

export function canShareSlice(one: Batch, other: Batch): boolean {
  return columnBits(one) === columnBits(other) && one.options.cutoff === other.options.cutoff;
}

/** How many rows like this batch's fit into one slice. */
export function rowsInSlice(batch: Batch, maxRows: number): number {
  const { isUpdate, width, dimensions, resultBytes, count, options } = batch;
  const rowBytes = 8 * width + (isUpdate ? 8 * (2 + 8 * dimensions.nOut) : resultBytes / count);
  return Math.max(1, Math.floor(Math.min(maxRows, MAX_SLICE_BYTES[options.operation] / rowBytes)));
}

export class Slice {
  readonly rows: number = 0;
  /** How many rows were taken from each of the first batches. */
  private readonly rowCounts: number[] = [];
  private nData = 0;

  /** Takes the next rows of batches that can share a slice, in order, `maxRows` at most. */
  constructor(
    private readonly kernel: Kernel,
    private readonly learner: ReportingLearner,
    private readonly batches: readonly Batch[],
    maxRows = Infinity,
  ) {
    const { isUpdate, options, width } = batches[0];
    const room = rowsInSlice(batches[0], maxRows);
    for (let i = 0; i < batches.length && this.rows < room; i++) {
      // A prediction that has begun holds up updates, so none is begun just to fill the slice.
      if (i > 0 && !isUpdate && batches[i].remaining > room - this.rows) break;
      this.rowCounts.push(Math.min(batches[i].remaining, room - this.rows));
      this.rows += this.rowCounts[i];
    }
    const { hasSources } = capabilitiesOf(learner.settings.learner);
    const columns = columnBits(batches[0]) | (hasSources ? 1 << Column.source : 0);
    explainingTraps(() => kernel.call.openJob(isUpdate, this.rows, columns, options.cutoff));

    const heap = kernel.heap;
    let at = this.column(Column.rows);
    this.rowCounts.forEach((rows, i) => {
      copyDoubles(batches[i].rows, batches[i].done * width, heap, at, rows * width);
      at += rows * width;
    });
    if (hasSources) this.nameSources(heap);
  }

  private nameSources(heap: Float64Array): void {
    let at = this.column(Column.source);
    this.rowCounts.forEach((rows, i) => {
      const first = at;
      writeSourceName(this.batches[i].options.source, heap, first);
      for (let row = 0; row < rows; row++, at += SOURCE_NAME_DOUBLES)
        if (row) copyDoubles(heap, first, heap, at, SOURCE_NAME_DOUBLES);
    });
  }

  private column(column: Column): number {
    return this.kernel.call.jobColumn(column) >>> 3;
  }

  /**
   * Prepares the slice for that many threads. This counts an update's samples, so the slice must then be
   * finished.
   */
  start(threads: number): void {
    this.nData = this.kernel.heap[this.kernel.call.modelMember(Member.modelSamples) >>> 3];
    explainingTraps(() => this.kernel.call.startJob(threads));
  }

  /** Hands the results to the batches, once every thread is done. */
  collect(observer?: LearningObserver): void {
    if (observer) reportLearning(this.kernel, this.rows, this.learner, observer);
    const heap = this.kernel.heap;
    const { outputLimits } = this.learner.settings;
    let row = 0;
    this.rowCounts.forEach((rows, i) => {
      const batch = this.batches[i];
      for (const name of batch.options.results) {
        const width = widthOf(name, batch.dimensions);
        const from = this.column(Column[name]) + row * width;
        copyDoubles(heap, from, batch.result(name), batch.done * width, rows * width);
      }
      if (outputLimits) limitOutputs(batch, outputLimits, batch.done, batch.done + rows);
      if (batch.isUpdate) this.countUpdates(batch, heap, row, row + rows);
      batch.nData = this.nData;
      batch.done += rows;
      row += rows;
    });
  }

  private countUpdates(batch: Batch, heap: Float64Array, from: number, to: number): void {
    const numbers = this.column(Column.sampleNumber);
    for (let row = from; row < to; row++) {
      if (heap[numbers + row]) this.nData = heap[numbers + row];
      else batch.skipped++;
    }
    const { nOut } = batch.dimensions;
    const flags = this.column(Column.saturated);
    for (let cell = from * nOut; cell < to * nOut; cell++) {
      if (heap[flags + cell]) batch.saturated = true;
    }
  }
}
