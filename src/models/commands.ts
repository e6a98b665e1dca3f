// Every change to a model is one of these commands, and this is how each is stored.

import type { Dimensions } from '../formats/model-file.js';
import type { Lwpr } from '../lwpr/lwpr.js';
import type { Supplement } from '../lwpr/model-exchange.js';
import { storedSettings } from '../lwpr/resolve-settings.js';
import type { SettingChanges, Settings } from '../lwpr/settings.js';
import type { CommandBytes } from '../store/store.js';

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
  | { op: 'replace'; supplement: Supplement; file: Uint8Array }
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
    const payload = new Uint8Array(rows.buffer, rows.byteOffset, rows.byteLength);
    return [heading({ op, nIn, nOut, stamp }), payload];
  }
  if (op === 'replace') return [heading({ op, supplement: command.supplement }), command.file];
  return [heading({ ...command, built: undefined })];
}

export function decodeCommand(stored: Uint8Array): Command {
  const bytes = Buffer.from(stored.buffer, stored.byteOffset, stored.byteLength);
  const end = 4 + bytes.readUInt32LE();
  const command = JSON.parse(bytes.toString('utf8', 4, end)) as Command;
  // A copy, because doubles must be aligned and a view would hold on to the whole segment.
  const payload = new Uint8Array(bytes.subarray(end));
  if (command.op === 'update') command.rows = new Float64Array(payload.buffer);
  if ('settings' in command) command.settings = storedSettings(command.settings);
  if (command.op === 'replace') command.file = payload;
  return command;
}
