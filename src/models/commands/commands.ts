// Every change to a model is one of these commands, and this is how each is stored in the journal.
// docs/storage.md gives the format.

import {
  asBuffer,
  readBytes,
  skipBytes,
  sourceOf,
  type ByteSource,
  type Bytes,
} from '../../base/bytes.js';
import type { Dimensions } from '../../formats/model/records.js';
import { Batch } from '../../lwpr/batch.js';
import type { ExtraState, Learner } from '../../lwpr/engine/learner.js';
import { methodOf } from '../../lwpr/engine/learners.js';
import { rowWidth } from '../../shape/rows.js';
import { completeSettings } from '../../lwpr/settings/resolve.js';
import { settingsToStore } from '../../lwpr/settings/definitions.js';
import type { KeptName } from '../../lwpr/settings/kept.js';
import type { SettingChanges, Settings } from '../../lwpr/settings/types.js';
import type { Pool } from '../../pool/pool.js';
import type { CommandBytes } from '../../store/store.js';
import type { StoredHistory } from '../history/history.js';
import type { IdempotencyRecord, StoredKey } from '../admission/idempotency.js';
import { currentHeading, knownRows, knownSource } from '../migration.js';

export interface UpdateCommand {
  op: 'update';
  batch: Batch;
  idempotency?: IdempotencyRecord;
}

interface Prebuilt {
  /** The resulting model, if it was built beforehand to be sure that it can be. It is not stored. */
  built?: Learner;
}

interface WithMethod {
  /** The method by which the commands after this one are learned. */
  method: number;
}

/** A learner's settings are stored in full, so that a replay does not depend on a release's defaults or checks. */
export interface CreateCommand extends Prebuilt, WithMethod {
  op: 'create';
  settings: Settings;
  namesNoLearner?: boolean;
}

export interface ConfigureCommand extends Prebuilt {
  op: 'configure';
  /** The result of the changes. It holds only if no other command has come since position `after`. */
  settings: Settings;
  changes: SettingChanges;
  after: number;
  /** If set, the command does nothing to a model that already has a `firstHeader`. */
  unlessHeader?: true;
}

/** An import, a restore, the start of a copy, or a migration. */
export interface ReplaceCommand extends Prebuilt, WithMethod {
  op: 'replace';
  file: ByteSource;
  supplement: ExtraState;
  /** The damaged model's idempotency keys. Only the first command of a repaired model has them. */
  keys?: StoredKey[];
  /** Replaces the model's history. */
  history?: StoredHistory;
  /** The settings that stay as the model has them when the command is applied. */
  keeps?: readonly KeptName[];
  /** Set for a migration, which does nothing if another command has come since this position. */
  after?: number;
}

/** The first command of an empty model. */
export function createCommand(built: Learner): CreateCommand {
  const { settings, namesNoLearner } = built;
  return { op: 'create', settings, namesNoLearner, method: methodOf(settings), built };
}

/** The command that makes a model equal to `built`, which must not learn until it is stored. */
export function replaceCommand(
  pool: Pool,
  built: Learner,
  history?: StoredHistory,
): ReplaceCommand {
  const file = pool.files.binaryFile(built, 'stored');
  const method = methodOf(built.settings);
  return { op: 'replace', supplement: built.extraState, history, method, file, built };
}

/** Rebuilds an auto model. Like a long update it takes many slices, with predictions between them. */
export interface RefitCommand {
  op: 'refit';
  /** It is not stored. */
  hasBegun?: boolean;
}

export type ControlCommand = CreateCommand | ConfigureCommand | ReplaceCommand;
export type Command = UpdateCommand | RefitCommand | ControlCommand;

/** The JSON that a stored command starts with. */
type Heading =
  | ControlCommand
  | RefitCommand
  | ({ op: 'update'; stamp?: IdempotencyRecord; source?: string } & Dimensions);

const LENGTH_BYTES = 4;

function encodeHeading(heading: object): Buffer {
  const text = JSON.stringify(heading);
  const bytes = Buffer.allocUnsafe(LENGTH_BYTES + Buffer.byteLength(text));
  bytes.writeUInt32LE(bytes.write(text, LENGTH_BYTES));
  return bytes;
}

/** Cached by a model's settings, since all its updates without a key or a source have the same heading. */
const plainHeadings = new WeakMap<Dimensions, Buffer>();

function updateHeading({ dimensions, options }: Batch, stamp?: IdempotencyRecord): Buffer {
  const { nIn, nOut } = dimensions;
  const source = options.source || undefined;
  const isPlain = !stamp && !source;
  let heading = isPlain ? plainHeadings.get(dimensions) : undefined;
  if (heading) return heading;
  heading = encodeHeading({ op: 'update', nIn, nOut, stamp, source });
  if (isPlain) plainHeadings.set(dimensions, heading);
  return heading;
}

/**
 * V8 stores up to this many doubles inside the typed array, and reading `.buffer` would move them to new
 * memory.
 */
const MAX_INLINE_DOUBLES = 8;

function bytesOf(rows: Float64Array): Uint8Array {
  if (rows.length > MAX_INLINE_DOUBLES)
    return new Uint8Array(rows.buffer, rows.byteOffset, rows.byteLength);
  const bytes = Buffer.allocUnsafe(rows.byteLength);
  rows.forEach((value, i) => bytes.writeDoubleLE(value, 8 * i));
  return bytes;
}

/** The length of the heading, the heading, and then the rows or the file. */
export function encodeCommand(command: Command): CommandBytes {
  const { op } = command;
  if (op === 'update') {
    const { batch, idempotency } = command;
    return [updateHeading(batch, idempotency), bytesOf(batch.rows)];
  }
  if (op === 'refit') return [encodeHeading({ op })];
  if (op !== 'replace') {
    const settings = settingsToStore(command.settings);
    return [encodeHeading({ ...command, settings, built: undefined })];
  }
  const { supplement, keys, history, method, keeps, after, file } = command;
  return [encodeHeading({ op, supplement, keys, history, method, keeps, after }), file];
}

/** A model file stays in the store until the command is applied. Throws for a newer release's command. */
export async function decodeCommand(stored: Bytes): Promise<Command> {
  const isInMemory = stored instanceof Uint8Array;
  const firstBytes = async (count: number): Promise<Buffer> =>
    asBuffer(isInMemory ? stored.subarray(0, count) : await readBytes(stored, count));
  const end = LENGTH_BYTES + (await firstBytes(LENGTH_BYTES)).readUInt32LE();
  const text = (await firstBytes(end)).toString('utf8', LENGTH_BYTES);
  const heading = currentHeading(JSON.parse(text) as Heading);
  // A copy, because doubles must be aligned, and a view would keep its neighbours in memory.
  const payload = isInMemory ? new Uint8Array(stored.subarray(end)) : skipBytes(stored, end);
  if (heading.op === 'replace') return { ...heading, file: sourceOf(payload) };
  if (heading.op === 'refit') return heading;
  if (heading.op !== 'update') return { ...heading, settings: completeSettings(heading.settings) };
  const { buffer } = payload instanceof Uint8Array ? payload : await readBytes(payload);
  const options = { include: [], source: knownSource(heading.source) };
  const batch = Batch.toLearn(knownRows(buffer, rowWidth(heading)), heading, options);
  return { op: 'update', batch, idempotency: heading.stamp };
}
