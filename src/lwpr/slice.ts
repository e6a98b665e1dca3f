// Rows of one or more batches, laid into the model's memory as one job for the kernel.

import { Column, Member } from '../kernel/protocol.js';
import { widthOf, type Batch } from './batch.js';
import { explainingTraps, type Kernel } from './kernel.js';

/** A job's room stays with the model, so it is kept small. */
const LARGEST_JOB_BYTES = 1 << 19;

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

export function rowsInSlice({ rowBytes }: Batch, mostRows: number): number {
  return Math.max(1, Math.floor(Math.min(mostRows, LARGEST_JOB_BYTES / rowBytes)));
}

export class Slice {
  readonly rows: number = 0;
  /** How many rows each of the first batches gave. */
  private readonly shares: number[] = [];
  private nData = 0;

  /** Takes the next rows of batches that go together, in order, `mostRows` at most. */
  constructor(
    private readonly kernel: Kernel,
    private readonly batches: readonly Batch[],
    mostRows = Infinity,
  ) {
    const { learns, columns, cutoff, width } = batches[0];
    const room = rowsInSlice(batches[0], mostRows);
    for (let i = 0; i < batches.length && this.rows < room; i++) {
      // A prediction that has begun holds up updates, so none is begun just to fill the slice.
      if (i > 0 && !learns && batches[i].remaining > room - this.rows) break;
      this.shares.push(Math.min(batches[i].remaining, room - this.rows));
      this.rows += this.shares[i];
    }
    explainingTraps(() => kernel.call.openJob(learns, this.rows, columns, cutoff));

    const heap = kernel.heap;
    let at = this.column(Column.rows);
    this.shares.forEach((share, i) => {
      copyDoubles(batches[i].rows, batches[i].done * width, heap, at, share * width);
      at += share * width;
    });
  }

  private column(column: Column): number {
    return this.kernel.call.jobColumn(column) >>> 3;
  }

  /** Opens the job to that many threads. An update has begun to change the model after this. */
  start(threads: number): void {
    this.nData = this.kernel.heap[this.kernel.call.modelMember(Member.modelSamples) >>> 3];
    explainingTraps(() => this.kernel.call.startJob(threads));
  }

  /** Hands the results to the batches, once every thread is done. */
  collect(): void {
    const heap = this.kernel.heap;
    let row = 0;
    this.shares.forEach((share, i) => {
      const batch = this.batches[i];
      for (const name of batch.wanted) {
        const width = widthOf(name, batch.dimensions);
        const from = this.column(Column[name]) + row * width;
        copyDoubles(heap, from, batch.result(name), batch.done * width, share * width);
      }
      if (batch.learns) this.tally(batch, heap, row, row + share);
      batch.nData = this.nData;
      batch.done += share;
      row += share;
    });
  }

  private tally(batch: Batch, heap: Float64Array, from: number, to: number): void {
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
