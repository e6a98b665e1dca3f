// What the service needs of a place that keeps models. A store knows commands and saved states as
// bytes and JSON, and nothing of what they mean.
//
// Every method fails with a coded error, and a write that fails has changed nothing.

/** A binary model file, and what its format cannot hold. */
export interface Saved<Notes = unknown> {
  file: Uint8Array;
  notes: Notes;
}

/** The pieces of one command, which are stored end to end. */
export type CommandBytes = Uint8Array[];

/** A model's commands are numbered from 1. A checkpoint has the position of its last command. */
export type Entry = { position: number } & ({ checkpoint: Saved } | { command: Uint8Array });

/** Gets the newest sound checkpoint, if there is one, and then each command after it. */
export type Replayer = (entry: Entry) => Promise<void>;

export interface Journal {
  /** Resolves when the commands are stored, all in order. One call at a time. */
  append(commands: CommandBytes[]): Promise<void>;
  /** Lets the store drop older commands. One call at a time, but beside `append`. */
  checkpoint(position: number, saved: Saved): Promise<void>;
  /** Replays up to a position that has been appended. Not beside `checkpoint`. */
  replay(upTo: number, replayer: Replayer): Promise<void>;
  /** Flushes. If that fails, the journal stays open. */
  close(): Promise<void>;
}

export interface SnapshotShelf {
  /** The notes of each snapshot, by name. */
  list(id: string): Promise<Map<string, unknown>>;
  save(id: string, name: string, saved: Saved): Promise<void>;
  read(id: string, name: string): Promise<Saved>;
  remove(id: string, name: string): Promise<void>;
}

/** Calls that name the same model must not overlap, but for reading snapshots. */
export interface Store {
  readonly snapshots: SnapshotShelf;
  ids(): Promise<string[]>;
  /** What a damaged model of this id has left is set aside, and its snapshots are kept. */
  create(id: string, first: CommandBytes): Promise<Journal>;
  /** Replays a model to its end. One that cannot be recovered whole is left as it is. */
  open(id: string, replayer: Replayer): Promise<Journal>;
  /** The notes of the newest checkpoint, unless there are commands after it. */
  peek(id: string): Promise<unknown>;
  remove(id: string): Promise<void>;
  /** Resolves if the store takes writes. */
  check(): Promise<void>;
  close(): Promise<void>;
}
