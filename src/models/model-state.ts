// What a model's commands add up to. `advance` applies them, live and in replay alike.
//
// Another node's command may come between the checks on a request and its own command. So whether
// a command takes effect is decided here, from the state alone, and every node decides alike.

import { sizeOf, type ByteSource } from '../bytes.js';
import { LwprError, hasCode, messageOf } from '../errors.js';
import { Batch } from '../lwpr/batch.js';
import { Lwpr } from '../lwpr/lwpr.js';
import type { Supplement } from '../lwpr/model-exchange.js';
import { checkRows } from '../lwpr/samples.js';
import type { Settings } from '../lwpr/settings.js';
import { summaryOf, type Summary } from '../lwpr/summary.js';
import type { Pool } from '../pool/pool.js';
import type { Replayer, Saved } from '../store/store.js';
import {
  decodeCommand,
  type Command,
  type ControlCommand,
  type UpdateCommand,
} from './commands.js';
import { RecentKeys, keyReused, type StoredKey } from './recent-keys.js';

/** A command on its way into the model, and what came of it. */
export interface Change {
  command: Command;
  /** Known once it is stored. */
  position: number;
  /** Of an update. */
  batch?: Batch;
  /** Settings that its rows are known to suit. */
  suits?: Settings;
  refusal?: LwprError;
  /** The nData of the update that had its key first. */
  replayedAt?: number;
}

export interface CheckpointNotes {
  supplement: Supplement;
  keys: StoredKey[];
  /** Lets a model be listed without being loaded. */
  summary: Summary;
}

/** Bounds the list that one slice is cut from, and what replay holds back to make one. */
const MOST_MERGED = 1024;
const MOST_MERGED_BYTES = 8 << 10;

/** For a command whose results nobody waits for. */
export function changeOf(command: Command, position = 0): Change {
  return {
    command,
    position,
    batch:
      command.op === 'update' ? Batch.toLearn(command.rows, command, { include: [] }) : undefined,
  };
}

/** Throws unless rows that were checked against other settings suit these too. */
export function recheck({ rows, learns, dimensions }: Batch, settings: Settings): void {
  const { nIn, nOut } = settings;
  if (nIn !== dimensions.nIn || nOut !== dimensions.nOut) {
    throw new LwprError(
      'LWPR_INVALID_INPUT',
      `the model changed to ${nIn} inputs and ${nOut} outputs while the request waited`,
    );
  }
  checkRows(rows, learns, { label: 'the model', settings });
}

export async function openSaved(
  pool: Pool,
  file: ByteSource,
  supplement: Supplement,
): Promise<Lwpr> {
  const { model } = await pool.read(file).catch((error: unknown) => {
    // It was valid when it was stored, and a checksum may be checked only at the file's end.
    throw hasCode(error, 'LWPR_INVALID_FILE')
      ? new LwprError('LWPR_DAMAGED', `a stored model file is not valid: ${messageOf(error)}`)
      : error;
  });
  model.supplement = supplement;
  return model;
}

export class ModelState {
  private current?: Lwpr;
  keys = new RecentKeys();
  /** Of the last command applied. */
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
        changes.push(changeOf(await decodeCommand(entry.command), entry.position));
        if (sizeOf(entry.command) > MOST_MERGED_BYTES || changes.length === MOST_MERGED)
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
    const batches = this.learnable(changes);
    if (!batches.length) {
      const [first] = changes;
      if (first.batch) this.passOver(first);
      else await this.control(first);
      this.count(first);
      return 1;
    }
    const workedMs = await this.pool.runSlice(this.model, batches);
    this.sinceCheckpoint.workedMs += workedMs;
    let done = 0;
    for (; done < batches.length && !batches[done].remaining; done++) {
      const { stamp } = changes[done].command as UpdateCommand;
      if (stamp) this.keys.add(stamp, batches[done].nData);
      this.count(changes[done]);
    }
    return done;
  }

  /** The updates in front that are to be learned. Any other is judged when it comes first. */
  private learnable(changes: readonly Change[]): Batch[] {
    const batches: Batch[] = [];
    const keys = new Set<string>();
    for (const change of changes) {
      if (!change.batch || this.objectionTo(change)) break;
      const key = (change.command as UpdateCommand).stamp?.key;
      if (key !== undefined && (keys.has(key) || this.keys.find(key))) break;
      if (key !== undefined) keys.add(key);
      if (batches.push(change.batch) === MOST_MERGED) break;
    }
    return batches;
  }

  private objectionTo(change: Change): LwprError | undefined {
    const { settings } = this.model;
    try {
      if (change.suits !== settings) recheck(change.batch as Batch, settings);
      change.suits = settings;
      return undefined;
    } catch (error) {
      return error as LwprError;
    }
  }

  private passOver(change: Change): void {
    const { stamp } = change.command as UpdateCommand;
    const earlier = stamp && this.keys.find(stamp.key);
    if (!earlier) change.refusal = this.objectionTo(change);
    else if (earlier.digest === stamp.digest) change.replayedAt = earlier.nData;
    else change.refusal = keyReused();
  }

  private count({ command, position }: Change): void {
    const framing = 72;
    const payload =
      command.op === 'update'
        ? command.rows.byteLength + (command.stamp ? 64 + command.stamp.key.length : 0)
        : 0;
    this.position = position;
    this.sinceCheckpoint.commands++;
    this.sinceCheckpoint.bytes +=
      framing + (command.op === 'replace' ? command.file.size : payload);
  }

  /** Keys outlive a replacement, so that a late retry does not redo what a restore has undone. */
  private async control(change: Change): Promise<void> {
    const command = change.command as ControlCommand;
    const { built } = command;
    command.built = undefined; // it learns from here on, so a second attempt needs its own
    if (command.op === 'replace' && command.keys) this.keys = new RecentKeys(command.keys);
    if (command.op === 'create') this.model = built ?? Lwpr.withSettings(command.settings);
    else if (command.op === 'replace')
      this.model = built ?? (await openSaved(this.pool, command.file, command.supplement));
    else if (command.after === this.position) await this.adopt(command.settings, built);
    else {
      if (built) this.pool.release(built);
      let settings: Settings;
      try {
        settings = this.model.settingsAfter(command.changes);
      } catch (error) {
        change.refusal = error as LwprError;
        return;
      }
      await this.adopt(settings);
    }
  }

  private async adopt(settings: Settings, built?: Lwpr): Promise<void> {
    if (built || this.model.outgrowsMemory(settings))
      this.model = built ?? (await this.pool.rebuild(this.model, settings));
    else this.model.adopt(settings);
  }
}
