// Decides whether an update goes into a model's journal: it may be a retry, or find no room.

import type { Batch } from '../../lwpr/batch.js';
import type { Backlog } from './backlog.js';
import { checkSameSamples, idempotencyRecord } from './idempotency.js';
import type { IdempotencyRecord } from './idempotency.js';
import type { JournalWriter } from '../commands/journal-writer.js';
import type { ModelQueue } from '../loaded/model-queue.js';
import type { UpdateSequence } from './update-sequence.js';

export interface UpdateContext {
  /** The Idempotency-Key. */
  key?: string;
  /** Given by a stream. Its updates keep their order, and wait for room rather than being refused. */
  sequence?: UpdateSequence;
}

export class UpdateAdmission {
  /** The updates with a key that are not learned yet, so that an early retry can wait for one. */
  private readonly underWay = new Map<string, { digest: string; nData: Promise<number> }>();

  constructor(
    private readonly queue: ModelQueue,
    private readonly writer: JournalWriter,
    private readonly backlog: Backlog,
    private readonly checkMemory: () => void,
  ) {}

  /** Resolves when the batch is learned or marked as replayed. */
  async submit(batch: Batch, { key, sequence }: UpdateContext): Promise<void> {
    let record = key === undefined ? undefined : idempotencyRecord(key, batch.rows);
    if (record instanceof Promise) record = await (sequence?.waitFor(record) ?? record);
    const nData = record && this.queue.state.keys.earlierNData(record);
    if (nData !== undefined) return batch.markReplayed(nData);
    if (sequence) return this.submitInSequence(batch, record, sequence);
    if (!record) return this.write(batch);

    const first = this.underWay.get(record.key);
    if (first) {
      checkSameSamples(record, first.digest);
      return batch.markReplayed(await first.nData);
    }
    const learned = this.write(batch, record).then(() => batch.nData);
    this.underWay.set(record.key, { digest: record.digest, nData: learned });
    await learned.finally(() => this.underWay.delete(record.key));
  }

  /** An early retry goes into the journal too, to keep its place. The model then skips it. */
  private async submitInSequence(
    batch: Batch,
    record: IdempotencyRecord | undefined,
    sequence: UpdateSequence,
  ): Promise<void> {
    for (let room; (room = this.backlog.untilRoom(batch));) await sequence.waitFor(room);
    return this.write(batch, record, sequence);
  }

  private write(
    batch: Batch,
    idempotency?: IdempotencyRecord,
    sequence?: UpdateSequence,
  ): Promise<void> {
    try {
      this.checkMemory();
    } catch (error) {
      sequence?.noteFailure(error);
      throw error;
    }
    return this.backlog.holding(batch, () =>
      this.writer.update({ op: 'update', batch, idempotency }, sequence),
    );
  }
}
