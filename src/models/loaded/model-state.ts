// The state that a model's commands add up to. `advance` applies them, both live and in a replay.
//
// In a cluster, another node's command may come between the checks on a request and its own command.
// So whether a command takes effect is decided here, from the state alone, and every node decides
// the same.

import type { Logger } from 'pino';
import { sizeOf, type ByteSource } from '../../base/bytes.js';
import { FROM_NEWER_RELEASE, LwprError, hasCode, messageOf } from '../../base/errors.js';
import type { Batch } from '../../lwpr/batch.js';
import type { ExtraState, Learner } from '../../lwpr/engine/learner.js';
import { emptyLearner, methodOf, withSettings } from '../../lwpr/engine/learners.js';
import { SETTING_NAMES } from '../../lwpr/settings/definitions.js';
import { withKept } from '../../lwpr/settings/kept.js';
import type { SettingChanges, Settings } from '../../lwpr/settings/types.js';
import { summarize, type ModelSummary } from '../../lwpr/summary.js';
import type { Pool } from '../../pool/pool.js';
import type { Replayer, Saved } from '../../store/store.js';
import {
  decodeCommand,
  type Command,
  type ConfigureCommand,
  type ReplaceCommand,
} from '../commands/commands.js';
import type { ControlCommand, RefitCommand, UpdateCommand } from '../commands/commands.js';
import { History, type StoredHistory } from '../history/history.js';
import { RecentKeys, type StoredKey } from '../admission/idempotency.js';
import { currentNotes } from '../migration.js';
import { unawaited, type PendingCommand } from '../commands/pending-command.js';

/** What a checkpoint has beside its model file. It is stored as JSON. */
export interface CheckpointNotes {
  supplement: ExtraState;
  keys: StoredKey[];
  /** Lets a model be listed without being loaded. */
  summary: ModelSummary;
  history?: StoredHistory;
  /** As in a command that replaces a model. */
  method: number;
}

/** The most updates that share one slice. */
const MAX_MERGED = 1024;
/** A replay collects updates up to this size, so that they can share a slice too. */
const MAX_MERGED_BYTES = 8 << 10;
/** About what a journal adds to a command, and to its idempotency key. */
const RECORD_BYTES = 72;
const KEY_BYTES = 64;

/** Opens a model that this service stored. */
export async function openSaved(
  pool: Pool,
  file: ByteSource,
  extraState: ExtraState,
): Promise<Learner> {
  const { learner } = await pool.files.read(file).catch((error: unknown) => {
    if (!hasCode(error, 'LWPR_INVALID_FILE')) throw error;
    const message = messageOf(error);
    if (message.endsWith(FROM_NEWER_RELEASE)) throw new LwprError('LWPR_NEWER_RELEASE', message);
    // The file was valid when stored, so this is damage. Parsing can fail before the checksum at its end is
    // checked.
    throw new LwprError('LWPR_DAMAGED', `a stored model file is not valid: ${message}`);
  });
  learner.restoreExtraState(extraState);
  return learner;
}

function storedBytes(command: Command): number {
  if (command.op === 'replace') return RECORD_BYTES + command.file.size;
  if (command.op !== 'update') return RECORD_BYTES;
  const { batch, idempotency } = command;
  const keyBytes = idempotency ? KEY_BYTES + idempotency.key.length : 0;
  return RECORD_BYTES + batch.rows.byteLength + keyBytes + batch.options.source.length;
}

/** A remembered header and notes are left out, since they change no prediction. */
function changedSettings(before: Settings, after: Settings): string[] {
  return SETTING_NAMES.filter(
    (name) =>
      name !== 'firstHeader' &&
      name !== 'notes' &&
      JSON.stringify(before[name]) !== JSON.stringify(after[name]),
  );
}

export class ModelState {
  private current?: Learner;
  keys = new RecentKeys();
  history = new History(0);
  /** The journal position of the last command that was applied. */
  position = 0;
  /** Is replaced whenever the model may change. */
  revision = {};
  /** The method that the journal names for its commands. */
  method = 0;
  /** What a replay would have to do again if the process ended now. */
  sinceCheckpoint = { commands: 0, bytes: 0, workedMs: 0 };

  constructor(private readonly pool: Pool) {}

  /**
   * Builds a state from what is stored.
   * @param read Feeds the stored history to the replayer. Its result is passed on.
   */
  static async replayed<Result>(
    pool: Pool,
    log: Logger,
    read: (replayer: Replayer) => Promise<Result>,
  ): Promise<[ModelState, Result]> {
    const state = new ModelState(pool);
    const pending: PendingCommand[] = [];
    const applyPending = async (): Promise<void> => {
      while (pending.length) await state.advance(pending);
    };
    try {
      const result = await read(async (entry) => {
        if ('checkpoint' in entry)
          return state.resume(entry.position, entry.checkpoint as Saved<CheckpointNotes>);
        pending.push(unawaited(await decodeCommand(entry.command), entry.position, log));
        if (sizeOf(entry.command) > MAX_MERGED_BYTES || pending.length === MAX_MERGED)
          await applyPending();
      });
      await applyPending();
      return [state, result];
    } catch (error) {
      state.release();
      throw error;
    }
  }

  /** It exists once the first command has been applied. */
  get learner(): Learner {
    return this.current as Learner;
  }

  private set learner(learner: Learner) {
    if (learner !== this.current) this.release();
    this.current = learner;
  }

  release(): void {
    if (this.current) this.pool.release(this.current);
  }

  private async resume(position: number, saved: Saved<CheckpointNotes>): Promise<void> {
    const notes = currentNotes(saved.notes);
    this.learner = await openSaved(this.pool, saved.file, notes.supplement);
    this.method = notes.method;
    this.keys = new RecentKeys(notes.keys);
    this.startHistory(notes.history);
    this.position = position;
  }

  /** Read it only between two commands. */
  get notes(): CheckpointNotes {
    const { learner, keys, history } = this;
    return {
      supplement: learner.extraState,
      keys: keys.stored,
      summary: summarize(learner),
      history: history.stored,
      method: methodOf(learner.settings),
    };
  }

  private startHistory(stored?: StoredHistory): void {
    this.history = new History(this.learner.settings.nOut, stored);
  }

  /**
   * Applies the first command, or one slice of the refit or the updates in front. Each command that is finished is
   * settled and taken off the list. If this throws, the state must not be used again.
   * @param maxUpdates The most updates that may share the slice.
   */
  async advance(pending: PendingCommand[], maxUpdates = MAX_MERGED): Promise<void> {
    this.revision = {};
    const updates = this.updatesToLearn(pending, maxUpdates);
    if (!updates.length) {
      const { command } = pending[0];
      if (command.op === 'refit') return this.advanceRefit(pending, command);
      const refusal =
        command.op === 'update' ? this.skipUpdate(command) : await this.control(command);
      return this.finish(pending.shift() as PendingCommand, refusal);
    }
    const batches: Batch[] = updates.map(({ batch }) => batch);
    const workedMs = await this.pool.runSlice(this.learner, batches, this.history);
    this.sinceCheckpoint.workedMs += workedMs;
    const finished = updates.filter(({ batch }) => !batch.remaining);
    for (const { batch, idempotency } of finished)
      if (idempotency) this.keys.add(idempotency, batch.nData);
    for (const one of pending.splice(0, finished.length)) this.finish(one);
  }

  /** Returns whether there may be more to do. If this throws, the state must not be used again. */
  workAhead(): boolean {
    const workedMs = this.pool.workAhead(this.learner);
    this.sinceCheckpoint.workedMs += workedMs ?? 0;
    return workedMs !== undefined;
  }

  private async advanceRefit(pending: PendingCommand[], command: RefitCommand): Promise<void> {
    const { learner } = this;
    if (!command.hasBegun) {
      try {
        learner.checkRefit();
      } catch (refusal) {
        return this.finish(pending.shift() as PendingCommand, refusal);
      }
      command.hasBegun = true;
      learner.beginRefit();
    }
    const workedMs = await this.pool.runRefitSlice(learner);
    this.sinceCheckpoint.workedMs += workedMs;
    if (learner.isRefitting) return;
    if (learner.nData) this.history.addMark({ nData: learner.nData, kind: 'refit' });
    this.finish(pending.shift() as PendingCommand);
  }

  private finish(pending: PendingCommand, refusal?: unknown): void {
    this.position = pending.position;
    this.sinceCheckpoint.commands++;
    this.sinceCheckpoint.bytes += storedBytes(pending.command);
    if (refusal) pending.reject(refusal);
    else pending.resolve();
  }

  /** The updates in front, up to the first that is not valid or has a key that was seen. */
  private updatesToLearn(pending: readonly PendingCommand[], maxUpdates: number): UpdateCommand[] {
    const updates: UpdateCommand[] = [];
    const keys = new Set<string>();
    for (const { command } of pending) {
      if (command.op !== 'update' || this.problemWith(command.batch)) break;
      const key = command.idempotency?.key;
      if (key !== undefined && (keys.has(key) || this.keys.has(key))) break;
      if (key !== undefined) keys.add(key);
      if (updates.push(command) === maxUpdates) break;
    }
    return updates;
  }

  private problemWith(batch: Batch): unknown {
    try {
      return batch.validate(this.learner.settings);
    } catch (error) {
      return error;
    }
  }

  /** For an update that is not to be learned. Returns the error to refuse it with, unless it is a retry. */
  private skipUpdate({ batch, idempotency }: UpdateCommand): unknown {
    try {
      const nData = idempotency && this.keys.earlierNData(idempotency);
      return nData === undefined ? this.problemWith(batch) : batch.markReplayed(nData);
    } catch (error) {
      return error;
    }
  }

  /** Returns the error to refuse the command with, if any. */
  private async control(command: ControlCommand): Promise<unknown> {
    const { built } = command;
    command.built = undefined; // this model is about to learn, so a second attempt must build a new one
    if (command.op === 'configure') return this.configure(command, built);
    if (command.op === 'replace') return this.replace(command, built);
    this.learner = built ?? emptyLearner(command.settings, command.namesNoLearner);
    this.method = command.method;
    return this.startHistory();
  }

  private async replace(command: ReplaceCommand, built?: Learner): Promise<unknown> {
    const [{ pool }, { keeps, after = this.position }] = [this, command];
    if (after !== this.position) return built && pool.release(built);
    const learner = built ?? (await openSaved(pool, command.file, command.supplement));
    try {
      if (keeps) learner.applySettings(withKept(learner.settings, this.learner.settings, keeps));
    } catch (refusal) {
      pool.release(learner);
      return refusal;
    }
    this.learner = learner;
    this.method = command.method;
    // Without `command.keys` the old keys stay, so that a late retry does not redo what a restore has undone.
    if (command.keys) this.keys = new RecentKeys(command.keys);
    return this.startHistory(command.history);
  }

  private async configure(command: ConfigureCommand, built?: Learner): Promise<unknown> {
    if (command.unlessHeader && this.learner.settings.firstHeader.length) return undefined;
    if (command.after === this.position)
      return this.applySettings(command.changes, command.settings, built);
    // Another node's command came first, so the changes are worked out again.
    if (built) this.pool.release(built);
    let settings: Settings;
    try {
      settings = this.learner.settingsAfter(command.changes);
    } catch (error) {
      return error;
    }
    return this.applySettings(command.changes, settings);
  }

  private async applySettings(
    changes: SettingChanges,
    settings: Settings,
    built?: Learner,
  ): Promise<void> {
    const names = changedSettings(this.learner.settings, settings);
    const { learner, pool } = this;
    if (learner.needsNewMemory(settings))
      built ??= await pool.files.relocate(learner, changes, settings);
    this.learner = built ?? withSettings(learner, changes, settings);
    const { nData } = this.learner;
    if (settings.nOut !== this.history.nOut) this.startHistory();
    else if (nData && names.length) this.history.addMark({ nData, kind: 'settings', names });
  }
}
