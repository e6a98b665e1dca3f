// The interface that the disk store and the NATS store both implement. A store treats commands and
// saved states as opaque bytes and JSON. Every failure is an `LwprError` with a code.

import type { ByteSource, Bytes } from '../base/bytes.js';
import { LwprError } from '../base/errors.js';

/**
 * A checkpoint or snapshot: a binary model file, and JSON notes for what that format cannot hold.
 */
export interface Saved<Notes = unknown> {
  file: ByteSource;
  notes: Notes;
}

/** The pieces of one command, which are stored end to end. */
export type CommandBytes = Bytes[];

/** A command and its position in the journal. Positions increase, but may skip numbers. */
export interface StoredCommand {
  position: number;
  command: Bytes;
}

/** A step of a replay. A checkpoint has the position of the last command that it covers. */
export type Entry = StoredCommand | { position: number; checkpoint: Saved };

/** What can still be read of a damaged model: a checkpoint's notes, or a command. */
export type Remnant = StoredCommand | { position: number; notes: unknown };

/** Is called with the newest intact checkpoint, if there is one, and then each later command. */
export type Replayer = (entry: Entry) => Promise<void>;

/** A command that this process wants stored. The journal calls exactly one of the two methods. */
export interface Submission {
  bytes: CommandBytes;
  /** Called in journal order, interleaved with the follower's `deliver` for others' commands. */
  stored(position: number): void;
  reject(error: unknown): void;
}

/** Receives the commands that other processes append to a shared journal. */
export interface Follower {
  /** Is called with those commands in order. No more are delivered until its promise resolves. */
  deliver(commands: StoredCommand[]): Promise<void>;
  /** Is called when delivery ends, because the model was deleted or must be loaded again. */
  lose(error: LwprError): void;
}

/** One model's log of commands, open for appending. */
export interface Journal {
  /** The position of the last command that was replayed, stored or delivered. */
  readonly position: number;
  /** The bytes that the journal can hold, where the store sets a limit. */
  readonly capacity?: number;
  /** Registers the follower. Call it once, before the first `append`. */
  follow(follower: Follower): void;
  /**
   * Stores the commands, and reports each outcome through its submission. It resolves when the
   * journal is ready for more, and never rejects. Calls must not overlap.
   */
  append(submissions: Submission[]): Promise<void>;
  /** Delivers what other processes have stored so far. It gives up if the store is unreachable. */
  catchUp(): Promise<void>;
  /**
   * Saves the model's state at a position, which lets the store drop older commands. Calls must not
   * overlap each other, but may overlap `append`.
   */
  checkpoint(position: number, saved: Saved): Promise<void>;
  /** Replays up to a position that has been delivered. It must not overlap `checkpoint`. */
  replay(upTo: number, replayer: Replayer): Promise<void>;
  /** Flushes and closes the journal. If the flush fails, the journal stays open. */
  close(): Promise<void>;
}

/** Parts of a snapshot that are stored apart from its notes, since they are large and seldom read. */
export const ATTACHMENTS = ['keys', 'history'] as const;
export type AttachmentName = (typeof ATTACHMENTS)[number];

export interface ListedSnapshot {
  notes: unknown;
  /** Of the model file. It is 0 if that is lost. */
  bytes: number;
}

export interface SnapshotStore {
  /** The map's keys are the snapshots' names. */
  list(id: string): Promise<Map<string, ListedSnapshot>>;
  save(
    id: string,
    name: string,
    saved: Saved,
    attachments: Record<AttachmentName, Uint8Array>,
  ): Promise<void>;
  read(id: string, name: string): Promise<Saved>;
  /** Returns undefined if it is missing or cannot be read. */
  readAttachment(
    id: string,
    name: string,
    attachment: AttachmentName,
  ): Promise<Uint8Array | undefined>;
  remove(id: string, name: string): Promise<void>;
}

/** A store is marked with this when it is opened, so that releases which would misread it do not start. */
export const STORE_FORMAT = 5;

/** @param holder Says where the format was found. */
export function checkFormat(holder: string, format: unknown): void {
  if (typeof format === 'number' && format <= STORE_FORMAT) return;
  throw new Error(
    `${holder} format ${String(format)}, and this release reads formats up to ${STORE_FORMAT}`,
  );
}

/** Within one process, calls that name the same model must not overlap. */
export interface Store {
  /** Whether other processes use it too. */
  readonly isShared: boolean;
  readonly snapshots: SnapshotStore;
  ids(): Promise<string[]>;
  count(): Promise<number>;
  has(id: string): Promise<boolean>;
  /**
   * Creates a model whose journal starts with `first`. If several calls race, only one succeeds.
   * With `overDamaged`, it replaces the history of an existing, damaged model and keeps its
   * snapshots.
   */
  create(id: string, first: CommandBytes, overDamaged?: boolean): Promise<Journal>;
  /** Replays a model's whole history. If that fails, the stored model is left as it is. */
  open(id: string, replayer: Replayer): Promise<Journal>;
  /** Visits the notes of every checkpoint and then every command, as far as they can be read. */
  salvage(id: string, visit: (remnant: Remnant) => Promise<void>): Promise<void>;
  /**
   * Returns the notes of the newest checkpoint without loading the model, or undefined if they are
   * out of date or cannot be read.
   */
  peek(id: string): Promise<unknown>;
  remove(id: string): Promise<void>;
  /** Resolves if the store can be written to, and rejects otherwise. */
  check(): Promise<void>;
  close(): Promise<void>;
}

export function noSuchModel(id: string): LwprError {
  return new LwprError('LWPR_MODEL_NOT_FOUND', `there is no model '${id}'`);
}

export function modelExists(id: string, advice = 'choose another id'): LwprError {
  return new LwprError('LWPR_MODEL_EXISTS', `model '${id}' exists already; ${advice}`);
}

export function noSuchSnapshot(id: string, name: string): LwprError {
  return new LwprError('LWPR_SNAPSHOT_NOT_FOUND', `model '${id}' has no snapshot '${name}'`);
}

export function snapshotExists(id: string, name: string): LwprError {
  return new LwprError(
    'LWPR_SNAPSHOT_EXISTS',
    `model '${id}' has a snapshot '${name}' already; delete it or choose another name`,
  );
}
