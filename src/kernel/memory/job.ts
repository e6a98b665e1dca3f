// A job is the kernel's side of a slice: rows to learn or predict, with room for the results. It lies
// in the model's memory, so the threads that share it need no message but "start".

import { allocate } from './heap';
import { model, nIn, nOut } from './layout';
import { COLUMN_COUNT, Column, SOURCE_NAME_DOUBLES } from '../protocol';
import { Vector } from '../math/vector';

export const CONF_WHERE_UNKNOWN: f64 = 1e20;

@unmanaged
export class Job {
  learns: bool;
  rows: i32;
  /** One bit for each column that the job has. */
  columns: i32;
  cutoff: f64;
  /** The q at which w falls to the cutoff. */
  reach: f64;
  /** How many rows of one output a thread claims at a time. */
  rowsPerClaim: i32;
  threads: i32;
  /** Threads for each output of a classic update. */
  teamSize: i32;
  /** The number of calls of `claim` so far. */
  claimed: i32;
  /** For an update, one word for each output: twice the rows done, plus 1 while it is claimed. */
  outputStates: usize;
  private addresses: usize;
  private storage: usize;
  private capacity: usize;

  static create(): Job {
    const job = changetype<Job>(allocate(offsetof<Job>()));
    job.outputStates = allocate(<usize>nOut * 4);
    job.addresses = allocate(COLUMN_COUNT * sizeof<usize>());
    return job;
  }

  @inline
  has(column: Column): bool {
    return (this.columns & (1 << column)) != 0;
  }

  @inline
  column(column: Column): Vector {
    return load<Vector>(this.addresses + <usize>column * sizeof<usize>());
  }

  @inline
  row(index: i32): Vector {
    return this.column(Column.rows).from(<usize>(index * this.width(Column.rows)) * 8);
  }

  /** Doubles for each row. */
  @inline
  width(column: Column): i32 {
    if (column == Column.rows) return this.learns ? nIn + nOut : nIn;
    if (column == Column.source) return SOURCE_NAME_DOUBLES;
    if (column == Column.sampleNumber || column == Column.rebuilt) return 1;
    if (column == Column.jacobian || column == Column.confJacobian) return nOut * nIn;
    return column == Column.hessian ? nOut * nIn * nIn : nOut;
  }

  /** Makes room for the columns. */
  layOut(): void {
    let bytes: u64 = 0;
    for (let column = 0; column < COLUMN_COUNT; column++) bytes += this.bytesOf(column);
    if (bytes > this.capacity) {
      if (bytes > <u64>i32.MAX_VALUE) unreachable();
      // The old storage is never used again, so grow in few steps.
      this.capacity = <usize>(bytes < 4096 ? 4096 : bytes < 1 << 16 ? 1 << 16 : bytes + bytes / 8);
      this.storage = allocate(this.capacity);
    }
    let address = this.storage;
    for (let column = 0; column < COLUMN_COUNT; column++) {
      store<usize>(this.addresses + <usize>column * sizeof<usize>(), address);
      address += <usize>this.bytesOf(column);
    }
  }

  /** Claims the next part of the job, and returns its number. */
  claim(): i32 {
    return atomic.add<i32>(changetype<usize>(this) + offsetof<Job>('claimed'), 1);
  }

  private bytesOf(column: Column): u64 {
    return this.has(column) ? <u64>this.rows * <u64>this.width(column) * 8 : 0;
  }
}

export function currentJob(): Job {
  return changetype<Job>(model().job);
}
