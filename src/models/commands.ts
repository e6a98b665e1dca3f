// Every change to a model is one of these commands, and this is how each is stored.

import { asBuffer, readBytes, skipBytes, sourceOf, type ByteSource, type Bytes } from '../bytes.js';
import type { Dimensions } from '../formats/model-file.js';
import type { Lwpr } from '../lwpr/lwpr.js';
import type { Supplement } from '../lwpr/model-exchange.js';
import { storedSettings } from '../lwpr/resolve-settings.js';
import type { SettingChanges, Settings } from '../lwpr/settings.js';
import type { CommandBytes } from '../store/store.js';
import type { StoredKey } from './recent-keys.js';

/** An Idempotency-Key, and a digest of the samples that came with it. */
export interface Stamp {
  key: string;
  digest: string;
}

/** It has the dimensions that its rows were meant for. */
export interface UpdateCommand extends Dimensions {
  op: 'update';
  stamp?: Stamp;
  rows: Float64Array;
}

/** Settings are stored in full, so that replay does not depend on a release's defaults or checks. */
export type ControlCommand = (
  | { op: 'create'; settings: Settings }
  /** The settings are the result of the changes, unless another command has come since `after`. */
  | { op: 'configure'; settings: Settings; changes: SettingChanges; after: number }
  /** It has keys only as the first command of a repaired model, which takes over the old ones. */
  | { op: 'replace'; supplement: Supplement; keys?: StoredKey[]; file: ByteSource }
) & {
  /** The resulting model, where it was built beforehand to make sure that it can be. Not stored. */
  built?: Lwpr;
};

export type Command = UpdateCommand | ControlCommand;

function heading(fields: object): Buffer {
  const text = JSON.stringify(fields);
  const bytes = Buffer.from(`____${text}`);
  bytes.writeUInt32LE(bytes.length - 4);
  return bytes;
}

/** The length of a JSON heading, the heading, and then the rows or the file. */
export function encodeCommand(command: Command): CommandBytes {
  const { op } = command;
  if (op === 'update') {
    const { nIn, nOut, stamp, rows } = command;
    return [heading({ op, nIn, nOut, stamp }), asBuffer(rows)];
  }
  if (op === 'replace')
    return [heading({ op, supplement: command.supplement, keys: command.keys }), command.file];
  return [heading({ ...command, built: undefined })];
}

/** A model file stays in the store until the command is applied. */
export async function decodeCommand(stored: Bytes): Promise<Command> {
  const start = async (count: number): Promise<Buffer> =>
    asBuffer(
      stored instanceof Uint8Array ? stored.subarray(0, count) : await readBytes(stored, count),
    );
  const end = 4 + (await start(4)).readUInt32LE();
  const command = JSON.parse((await start(end)).toString('utf8', 4)) as Command;
  // A copy, because doubles must be aligned and a view would hold on to its neighbours.
  const payload =
    stored instanceof Uint8Array ? new Uint8Array(stored.subarray(end)) : skipBytes(stored, end);
  if (command.op === 'replace') command.file = sourceOf(payload);
  else if (command.op !== 'update') command.settings = storedSettings(command.settings);
  else {
    const { buffer } = payload instanceof Uint8Array ? payload : await readBytes(payload);
    command.rows = new Float64Array(buffer);
  }
  return command;
}
