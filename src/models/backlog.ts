// Bounds the bytes that wait in a queue.

import { LwprError } from '../errors.js';
import type { Batch } from '../lwpr/batch.js';

/** About what a waiting request holds besides its numbers. */
const BYTES_PER_REQUEST = 2048;

export class Backlog {
  bytes = 0;
  requests = 0;

  constructor(
    private readonly label: string,
    private readonly mostBytes: number,
    private readonly flag: string,
    private readonly parent?: Backlog,
  ) {}

  /** Counts a batch for as long as `work` takes. */
  async holding(batch: Batch, work: () => Promise<void>): Promise<void> {
    const release = this.hold(batch.rows.byteLength + batch.resultBytes);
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

  /** An empty queue takes anything, or a large request could never get in. */
  private expectRoom(bytes: number): void {
    if (this.requests && this.bytes + bytes > this.mostBytes) {
      throw new LwprError(
        'LWPR_BUSY',
        `${this.bytes} bytes of ${this.label} are waiting, and ${this.flag} is ${this.mostBytes}; try again shortly`,
      );
    }
    this.parent?.expectRoom(bytes);
  }

  private add(requests: number, bytes: number): void {
    this.requests += requests;
    this.bytes += bytes;
    this.parent?.add(requests, bytes);
  }
}
