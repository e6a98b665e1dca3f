// Saves a model's state now and then, which bounds its journal and the time to recover it.

import type { Logger } from 'pino';
import { sourceOf } from '../../base/bytes.js';
import type { Learner } from '../../lwpr/engine/learner.js';
import type { Pool } from '../../pool/pool.js';
import type { Journal } from '../../store/store.js';
import type { ModelState } from './model-state.js';

export interface CheckpointOptions {
  checkpointBytes: number;
  checkpointSeconds: number;
  onCheckpoint?: (seconds: number) => void;
  onCheckpointFailure?: () => void;
}

/** A large model learns at least this many times as long as it takes to save, between two saves. */
const LEARNING_PER_SAVING = 5;
/** Replay from a shared store takes a request for each message, however small. */
const MAX_SHARED_COMMANDS = 20_000;
/**
 * A journal with a size limit is checkpointed well before it is full, since it holds the commands of
 * two checkpoints, grows during a save, and adds framing to each command.
 */
const CHECKPOINTS_PER_CAPACITY = 8;
/** The pause after a failure doubles with each further one, up to the longest. */
const FIRST_PAUSE_MS = 2000;
const LONGEST_PAUSE_MS = 60_000;
/**
 * Two saves at one position free the journal. A third is allowed, since the first may have been left to
 * another node. More would free nothing.
 */
const MAX_SAVES_AT_POSITION = 3;

export class Checkpoints {
  /** The checkpoint that is being saved. It never rejects. */
  running?: Promise<void>;
  /** Why the latest one failed, if it did. */
  failure?: unknown;
  private pauseMs = FIRST_PAUSE_MS;
  private lastSaveMs = 0;
  private retryAt = 0;
  private latestSaves = { position: 0, count: 0 };

  constructor(
    private readonly journal: Journal,
    private readonly pool: Pool,
    private readonly log: Logger,
    private readonly options: CheckpointOptions,
    private readonly isShared: boolean,
  ) {}

  isDue(state: ModelState): boolean {
    const { commands, bytes, workedMs } = state.sinceCheckpoint;
    const maxMs = Math.max(
      1000 * this.options.checkpointSeconds,
      LEARNING_PER_SAVING * this.lastSaveMs,
    );
    const isBehind =
      bytes >= this.options.checkpointBytes ||
      bytes >= (this.journal.capacity ?? Infinity) / CHECKPOINTS_PER_CAPACITY ||
      workedMs >= maxMs ||
      (this.isShared && commands >= MAX_SHARED_COMMANDS);
    return isBehind && this.mayStart;
  }

  private get mayStart(): boolean {
    return !this.running && performance.now() >= this.retryAt;
  }

  startIfDue(state: ModelState): void {
    if (this.isDue(state)) this.start(state);
  }

  /** After a failure, tries again if the pause is over. */
  retry(state: ModelState): void {
    if (this.failure && this.mayStart) this.saveCopy(state);
  }

  /**
   * For when the store has refused a command for lack of room. A journal is trimmed only up to the older of
   * two checkpoints, so freeing one with a size limit may take another, even at the same position.
   */
  makeRoom(state: ModelState): void {
    this.startIfDue(state);
    if (!this.journal.capacity || !this.mayStart) return;
    const { position, count } = this.latestSaves;
    if (position !== state.position || count < MAX_SAVES_AT_POSITION) this.saveCopy(state);
  }

  /** Call it between two commands. It copies the model's memory, and saves the copy in the background. */
  start(state: ModelState): void {
    if (!this.running && state.sinceCheckpoint.commands) this.saveCopy(state);
  }

  private saveCopy(state: ModelState): void {
    this.running = this.save(state, true).finally(() => (this.running = undefined));
  }

  /** Saves a model that nobody uses any more, which therefore needs no copy. */
  async finish(state: ModelState): Promise<void> {
    await this.running;
    if (state.sinceCheckpoint.commands) await this.save(state, false);
  }

  /** A failure loses nothing, since the journal is kept until a checkpoint succeeds. */
  private async save(state: ModelState, fromCopy: boolean): Promise<void> {
    const start = performance.now();
    const { position, notes, sinceCheckpoint } = state;
    const covered = { ...sinceCheckpoint };
    let copy: Learner | undefined;
    try {
      const { learner } = state;
      if (fromCopy && !learner.storesQuickly) copy = learner.clone();
      const file = learner.storesQuickly
        ? sourceOf(...learner.filePieces('stored'))
        : this.pool.files.binaryFile(copy ?? learner, 'stored');
      await this.journal.checkpoint(position, { file, notes });
    } catch (err) {
      const pauseSeconds = this.pauseMs / 1000;
      this.failure = err;
      this.retryAt = performance.now() + this.pauseMs;
      this.pauseMs = Math.min(2 * this.pauseMs, LONGEST_PAUSE_MS);
      this.options.onCheckpointFailure?.();
      this.log.error(
        { err, pauseSeconds },
        'saving a checkpoint failed; the journal still has every change',
      );
      return;
    } finally {
      if (copy) this.pool.release(copy);
    }
    this.failure = undefined;
    this.pauseMs = FIRST_PAUSE_MS;
    for (const measure of ['commands', 'bytes', 'workedMs'] as const)
      sinceCheckpoint[measure] -= covered[measure];
    const earlier = this.latestSaves.position === position ? this.latestSaves.count : 0;
    this.latestSaves = { position, count: earlier + 1 };
    this.lastSaveMs = performance.now() - start;
    this.options.onCheckpoint?.(this.lastSaveMs / 1000);
    this.log.debug({ position }, 'saved a checkpoint');
  }
}
