// What the service needs of a place that keeps models. A store knows commands and saved states as
// bytes and JSON, and nothing of what they mean. Every method fails with a coded error.

import type { ByteSource, Bytes } from '../bytes.js';
import { LwprError } from '../errors.js';

/** A binary model file, and what its format cannot hold. */
export interface Saved<Notes = unknown> {
  file: ByteSource;
  notes: Notes;
}

/** The pieces of one command, which are stored end to end. */
export type CommandBytes = Bytes[];

/** Positions rise from command to command. */
export interface StoredCommand {
  position: number;
  command: Bytes;
}

/** A step of a replay. A checkpoint has the position of the last command that it covers. */
export type Entry = StoredCommand | { position: number; checkpoint: Saved };

/** What can still be read of a damaged model: a checkpoint's notes, or a command. */
export type Remnant = StoredCommand | { position: number; notes: unknown };

/** Gets the newest sound checkpoint, if there is one, and then each command after it. */
export type Replayer = (entry: Entry) => Promise<void>;

/** A command that this process wants stored. The journal calls exactly one of the two methods. */
export interface Submission {
  bytes: CommandBytes;
  /** Called in the journal's order, together with the follower's `deliver`. */
  stored(position: number): void;
  reject(error: unknown): void;
}

export interface Follower {
  /** Gets the commands that other processes have stored, in order. It resolves when it wants more. */
  deliver(commands: StoredCommand[]): Promise<void>;
  /** Nothing more will come: the model was deleted, or must be opened anew. */
  lose(error: LwprError): void;
}

export interface Journal {
  /** Of the last command that was replayed or delivered. */
  readonly position: number;
  /** The bytes that the journal can hold, where the store sets a limit. */
  readonly capacity?: number;
  /** Once, before any `append`. */
  follow(follower: Follower): void;
  /** Resolves when the journal is ready for more, and never rejects. One call at a time. */
  append(submissions: Submission[]): Promise<void>;
  /** Delivers what others have stored so far, as far as the store can be reached. */
  catchUp(): Promise<void>;
  /** Lets the store drop older commands. One call at a time, but beside `append`. */
  checkpoint(position: number, saved: Saved): Promise<void>;
  /** Replays up to a position that has been delivered. Not beside `checkpoint`. */
  replay(upTo: number, replayer: Replayer): Promise<void>;
  /** Flushes. If that fails, the journal stays open. */
  close(): Promise<void>;
}

export interface SnapshotStore {
  /** The notes of each snapshot, by name. */
  list(id: string): Promise<Map<string, unknown>>;
  /** The keys are kept apart from the notes, since they are many and seldom read. */
  save(id: string, name: string, saved: Saved, keys: Uint8Array): Promise<void>;
  read(id: string, name: string): Promise<Saved>;
  /** Older releases saved none. */
  readKeys(id: string, name: string): Promise<Uint8Array | undefined>;
  remove(id: string, name: string): Promise<void>;
}

/** Within one process, calls that name the same model must not overlap. */
export interface Store {
  /** Whether other processes use it too. */
  readonly isShared: boolean;
  readonly snapshots: SnapshotStore;
  ids(): Promise<string[]>;
  count(): Promise<number>;
  has(id: string): Promise<boolean>;
  /** Of racing calls, one wins. With `overDamaged`, the model exists, and keeps its snapshots. */
  create(id: string, first: CommandBytes, overDamaged?: boolean): Promise<Journal>;
  /** Replays a model to its end. One that cannot be recovered whole is left as it is. */
  open(id: string, replayer: Replayer): Promise<Journal>;
  /** The notes of every checkpoint and then every command, as far as they can still be read. */
  salvage(id: string, visit: (remnant: Remnant) => Promise<void>): Promise<void>;
  /** The notes of the newest checkpoint, unless there are commands after it. */
  peek(id: string): Promise<unknown>;
  remove(id: string): Promise<void>;
  /** Resolves if the store takes writes. */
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
