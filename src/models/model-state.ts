// What a model's commands add up to. `advance` applies them, live and in replay alike.

import { Batch } from '../lwpr/batch.js';
import { Lwpr } from '../lwpr/lwpr.js';
import type { Supplement } from '../lwpr/model-exchange.js';
import type { Pool } from '../pool/pool.js';
import type { Replayer, Saved } from '../store/store.js';
import { decodeCommand, type ControlCommand, type UpdateCommand } from './commands.js';
import { summaryOf, type Summary } from '../lwpr/summary.js';
import { RecentKeys, type StoredKey } from './recent-keys.js';

/** A stored command on its way into the model. */
export type Change =
  { command: UpdateCommand; batch: Batch } | { command: ControlCommand; batch?: undefined };

export interface CheckpointNotes {
  supplement: Supplement;
  keys: StoredKey[];
  /** Lets a model be listed without being loaded. */
  summary: Summary;
}

/** Bounds the list that one slice is cut from. */
const MOST_MERGED = 1024;

export async function openSaved(
  pool: Pool,
  file: Uint8Array,
  supplement: Supplement,
): Promise<Lwpr> {
  const { model } = await pool.read(file);
  model.supplement = supplement;
  return model;
}

export class ModelState {
  private current?: Lwpr;
  keys = new RecentKeys();
  /** The last command applied. */
  position = 0;
  /** What replay would have to do again if the process ended now. */
  sinceCheckpoint = { commands: 0, bytes: 0, workedMs: 0 };

  constructor(private readonly pool: Pool) {}

  /** Builds a state from a history, which `read` feeds to the replayer. */
  static async replayed<Result>(
    pool: Pool,
    read: (replayer: Replayer) => Promise<Result>,
  ): Promise<[ModelState, Result]> {
    const state = new ModelState(pool);
    const changes: Change[] = [];
    const catchUp = async (): Promise<void> => {
      while (changes.length) changes.splice(0, await state.advance(changes));
    };
    try {
      const result = await read(async (entry) => {
        if ('checkpoint' in entry)
          return state.resume(entry.position, entry.checkpoint as Saved<CheckpointNotes>);
        const command = decodeCommand(entry.command);
        if (command.op !== 'update') changes.push({ command });
        else
          changes.push({
            command,
            batch: Batch.toLearn(command.rows, state.model.settings, { include: [] }),
          });
        // Updates wait for company, but the next one must see the dimensions that a control sets.
        if (
          command.op !== 'update' ||
          command.rows.length > MOST_MERGED ||
          changes.length === MOST_MERGED
        )
          await catchUp();
      });
      await catchUp();
      return [state, result];
    } catch (error) {
      state.release();
      throw error;
    }
  }

  /** There is one from the first command on. */
  get model(): Lwpr {
    return this.current as Lwpr;
  }

  private set model(model: Lwpr) {
    this.release();
    this.current = model;
  }

  release(): void {
    if (this.current) this.pool.release(this.current);
  }

  private async resume(position: number, { file, notes }: Saved<CheckpointNotes>): Promise<void> {
    this.model = await openSaved(this.pool, file, notes.supplement);
    this.keys = new RecentKeys(notes.keys);
    this.position = position;
  }

  /** Between two commands only. */
  get notes(): CheckpointNotes {
    return {
      supplement: this.model.supplement,
      keys: this.keys.stored,
      summary: summaryOf(this.model),
    };
  }

  /** Applies one control command, or one slice of the updates in front. Returns how many are done. */
  async advance(changes: readonly Change[]): Promise<number> {
    const [first] = changes;
    if (!first.batch) {
      await this.control(first.command);
      this.count(first.command.op === 'replace' ? first.command.file.length : 0);
      return 1;
    }

    const batches: Batch[] = [];
    for (const { batch } of changes) {
      if (!batch || batches.push(batch) === MOST_MERGED) break;
    }
    const workedMs = await this.pool.runSlice(this.model, batches);
    this.sinceCheckpoint.workedMs += workedMs;
    let done = 0;
    for (; done < batches.length && !batches[done].remaining; done++) {
      const { stamp, rows } = changes[done].command as UpdateCommand;
      if (stamp) this.keys.add(stamp, batches[done].nData);
      this.count(rows.byteLength + (stamp ? stamp.key.length + 64 : 0));
    }
    return done;
  }

  private count(payloadBytes: number): void {
    const framing = 48;
    this.position++;
    this.sinceCheckpoint.commands++;
    this.sinceCheckpoint.bytes += framing + payloadBytes;
  }

  /** Keys outlive a replacement, so that a late retry does not redo what a restore has undone. */
  private async control(command: ControlCommand): Promise<void> {
    const { built } = command;
    command.built = undefined; // it learns from here on, so a second attempt needs its own
    if (built) this.model = built;
    else if (command.op === 'replace')
      this.model = await openSaved(this.pool, command.file, command.supplement);
    else if (command.op === 'create') this.model = Lwpr.withSettings(command.settings);
    else if (this.model.outgrowsMemory(command.settings))
      this.model = await this.pool.rebuild(this.model, command.settings);
    else this.model.adopt(command.settings);
  }
}
