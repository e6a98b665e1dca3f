// One model's journal and checkpoints on disk, open for writing.

import { open, type FileHandle } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { Logger } from 'pino';
import { areInMemory, totalSize } from '../../base/bytes.js';
import { Mutex } from '../../base/mutex.js';
import { discard, flushDirectory, onDisk, writeAll } from './files.js';
import type { ModelFolder } from './model-folder.js';
import { frame, writeRecord } from './records.js';
import { recover, type JournalEnd } from './recovery.js';
import { writeSaved } from './saved-files.js';
import type { CommandBytes, Journal, Replayer, Saved, Submission } from '../store.js';

export const SYNC_MODES = ['always', 'interval'] as const;
export type SyncMode = (typeof SYNC_MODES)[number];

export interface JournalOptions {
  sync: SyncMode;
  log: Logger;
  onFlush?: (seconds: number) => void;
}

const FLUSH_INTERVAL_MS = 100;
/**
 * A new segment is started at this size, so that no file grows without limit if checkpoints fail.
 */
const MAX_SEGMENT_BYTES = 64 << 20;

export class DiskJournal implements Journal {
  private readonly writes = new Mutex();
  /** Absent until the segment is known to hold exactly the commands that were accepted. */
  private handle?: FileHandle;
  private flushedPosition: number;
  /**
   * The records accepted since the last flush. A failed flush may drop them from the page cache, so
   * they are kept here to be written again.
   */
  private unflushed: Uint8Array[] = [];
  private flushTimer?: NodeJS.Timeout;
  private backgroundFlush?: Promise<void>;
  private flushFailed = false;
  /** Whether records of a failed append may still be in the segment. */
  private mayHoldFailedRecords = false;

  constructor(
    private readonly folder: ModelFolder,
    private readonly end: JournalEnd,
    private readonly options: JournalOptions,
  ) {
    this.flushedPosition = end.position;
  }

  /**
   * Runs an action on the current segment with the write lock held, reopening the file if needed.
   */
  private write<Result>(action: (handle: FileHandle) => Promise<Result>): Promise<Result> {
    return this.writes.run(undefined, () =>
      onDisk(async () => {
        if (this.flushFailed) await this.closeHandle();
        return action(this.handle ?? (await this.reopen()));
      }),
    );
  }

  /** Truncates a partly written last record, and flushes what a killed process left unflushed. */
  prepare(): Promise<void> {
    return this.write(() => Promise.resolve());
  }

  /**
   * Opens the segment and makes sure that it holds exactly the accepted commands: it truncates
   * anything after them, writes the unflushed ones again, and flushes.
   */
  private async reopen(): Promise<FileHandle> {
    const handle = await open(this.folder.segment(this.end.segment), 'r+');
    try {
      await handle.truncate(this.end.length);
      const { unflushed } = this;
      if (unflushed.length)
        await writeAll(handle, unflushed, this.end.length - totalSize(unflushed));
      await this.flush(handle);
      await flushDirectory(this.folder.path);
    } catch (error) {
      await handle.close();
      throw error;
    }
    this.mayHoldFailedRecords = false;
    return (this.handle = handle);
  }

  private async closeHandle(): Promise<void> {
    await this.backgroundFlush;
    await this.handle?.close().catch(() => undefined);
    this.handle = undefined;
    this.flushFailed = false;
  }

  private async timedSync(handle: FileHandle): Promise<void> {
    const start = performance.now();
    await handle.datasync();
    this.options.onFlush?.((performance.now() - start) / 1000);
  }

  private async flush(handle: FileHandle): Promise<void> {
    const { position } = this.end;
    const pieces = this.unflushed.length;
    try {
      await this.timedSync(handle);
    } catch (error) {
      this.flushFailed = true;
      throw error;
    }
    this.unflushed.splice(0, pieces);
    this.flushedPosition = position;
  }

  get position(): number {
    return this.end.position;
  }

  /** No other process writes here, so there is nothing to follow or to catch up with. */
  follow(): void {}

  catchUp(): Promise<void> {
    return Promise.resolve();
  }

  async append(submissions: Submission[]): Promise<void> {
    const first = this.end.position + 1;
    try {
      await this.store(submissions.map(({ bytes }) => bytes));
    } catch (error) {
      for (const submission of submissions) submission.reject(error);
      return;
    }
    submissions.forEach((submission, index) => submission.stored(first + index));
  }

  /** Appends the commands to the journal. If that fails, none of them is stored. */
  private store(commands: CommandBytes[]): Promise<void> {
    return this.write(async (current) => {
      let handle = this.end.length < MAX_SEGMENT_BYTES ? current : await this.rotate();
      // A model file is streamed, so it cannot be written again after a failed flush. It
      // is therefore flushed at once, whatever the sync mode.
      const isStreamed = !commands.every(areInMemory);
      if (isStreamed) handle = await this.flushAll();
      const flushesNow = isStreamed || this.options.sync === 'always';
      const [first, flushed] = [this.end.position + 1, this.flushedPosition];
      const pieces = isStreamed ? [] : await frame(commands, first, flushed);
      let end = this.end.length + totalSize(pieces);
      try {
        await writeAll(handle, pieces, this.end.length);
        for (const [index, command] of isStreamed ? commands.entries() : [])
          end += await writeRecord(handle, end, command, { position: first + index, flushed });
        if (flushesNow) await this.timedSync(handle);
      } catch (error) {
        // The client is told that nothing changed, so a restart must not find these records.
        this.mayHoldFailedRecords = true;
        await this.closeHandle();
        await this.reopen().catch(() => undefined);
        throw error;
      }
      this.end.length = end;
      this.end.position += commands.length;
      if (flushesNow) {
        this.flushedPosition = this.end.position;
      } else {
        for (const piece of pieces) this.unflushed.push(piece);
        this.flushSoon();
      }
    });
  }

  private flushSoon(): void {
    this.flushTimer ??= setTimeout(() => {
      this.flushTimer = undefined;
      if (!this.unflushed.length) return;
      // The flush starts with the write lock held, but releases it at once so that later writes do
      // not wait for the disk.
      const start = (handle: FileHandle): Promise<void> => {
        this.backgroundFlush ??= this.flush(handle)
          .catch((err: unknown) => this.options.log.error({ err }, 'flushing the journal failed'))
          .finally(() => (this.backgroundFlush = undefined));
        return Promise.resolve();
      };
      this.write(start).catch(() => undefined); // the next append reports it
      this.flushSoon();
    }, FLUSH_INTERVAL_MS).unref();
  }

  /** Flushes every accepted command, or throws. Call it with the write lock held. */
  private async flushAll(): Promise<FileHandle> {
    await this.backgroundFlush;
    if (this.flushFailed) await this.closeHandle();
    const handle = this.handle ?? (await this.reopen());
    if (this.unflushed.length) await this.flush(handle);
    return handle;
  }

  /** Starts a new segment, unless the current one is empty. Call it with the write lock held. */
  private async rotate(): Promise<FileHandle> {
    const handle = await this.flushAll();
    const segment = this.end.position + 1;
    if (segment === this.end.segment) return handle;
    const next = await open(this.folder.segment(segment), 'w');
    // The file exists now, so it is the last segment whatever fails below.
    Object.assign(this.end, { segment, length: 0 });
    await this.closeHandle();
    await next.close();
    return this.reopen();
  }

  async checkpoint(position: number, saved: Saved): Promise<void> {
    const segment = await this.write(async () => {
      await this.rotate();
      return this.end.segment;
    });
    await onDisk(async () => {
      await writeSaved(this.folder.checkpoint(position), saved, { position, segment });
      const fallback = this.end.checkpoint;
      this.end.checkpoint = position;
      await this.trim(fallback, position);
    });
  }

  /**
   * Deletes all but these two checkpoints, and the segments that even the older one does not need.
   */
  private async trim(fallback: number, newest: number): Promise<void> {
    const { names, segments } = await this.folder.contents();
    const kept = [fallback, newest].flatMap((position) =>
      ['.bin', '.json'].map((extension) => basename(this.folder.checkpoint(position)) + extension),
    );
    for (const name of names) {
      if (name.startsWith('checkpoint-') && !kept.includes(name))
        await discard(join(this.folder.path, name));
    }
    for (let i = 0; segments[i + 1] <= fallback + 1; i++)
      await discard(this.folder.segment(segments[i]));
  }

  async replay(upTo: number, replayer: Replayer): Promise<void> {
    await onDisk(() => recover(this.folder, replayer, this.options.log, upTo));
  }

  close(): Promise<void> {
    return this.writes.run(undefined, async () => {
      if (this.unflushed.length) await onDisk(() => this.flushAll());
      else if (this.mayHoldFailedRecords) await this.reopen().catch(() => undefined);
      clearTimeout(this.flushTimer);
      await this.closeHandle();
    });
  }
}
