// Bounds the bytes that wait in a queue.

import { LwprError } from '../../base/errors.js';
import type { Batch } from '../../lwpr/batch.js';

/** About what a waiting request holds besides its numbers. */
const BYTES_PER_REQUEST = 2048;

function bytesOf(batch: Batch): number {
  return batch.rows.byteLength + batch.resultBytes;
}

export class Backlog {
  bytes = 0;
  requests = 0;
  private waiters: (() => void)[] = [];

  constructor(
    private readonly label: string,
    private readonly maxBytes: number,
    private readonly flag: string,
    private readonly parent?: Backlog,
  ) {}

  /** Counts a batch for as long as `work` takes. */
  async holding(batch: Batch, work: () => Promise<void>): Promise<void> {
    const release = this.hold(bytesOf(batch));
    try {
      await work();
    } finally {
      release();
    }
  }

  /** Counts a request until the function that it returns is called. */
  hold(payloadBytes: number): () => void {
    const bytes = BYTES_PER_REQUEST + payloadBytes;
    this.expectRoom(bytes);
    this.add(1, bytes);
    return () => this.add(-1, -bytes);
  }

  /** Undefined if there is room for a batch now. Otherwise it resolves when there may be. */
  untilRoom(batch: Batch): Promise<void> | undefined {
    if (this.hasRoom(BYTES_PER_REQUEST + bytesOf(batch))) return this.parent?.untilRoom(batch);
    return new Promise((resolve) => this.waiters.push(resolve));
  }

  /** An empty queue takes anything, or a large request could never get in. */
  private hasRoom(bytes: number): boolean {
    return !this.requests || this.bytes + bytes <= this.maxBytes;
  }

  private expectRoom(bytes: number): void {
    if (!this.hasRoom(bytes)) {
      throw new LwprError(
        'LWPR_BUSY',
        `${this.bytes} bytes of ${this.label} are waiting, and ${this.flag} is ${this.maxBytes}; try again shortly`,
      );
    }
    this.parent?.expectRoom(bytes);
  }

  private add(requests: number, bytes: number): void {
    this.requests += requests;
    this.bytes += bytes;
    this.parent?.add(requests, bytes);
    if (requests < 0 && this.waiters.length) for (const wake of this.waiters.splice(0)) wake();
  }
}
