// Every change to a model is one of these commands, and this is how each is stored.

import type { Lwpr } from '../lwpr/lwpr.js';
import type { Supplement } from '../lwpr/model-exchange.js';
import type { Settings } from '../lwpr/settings.js';
import type { CommandBytes } from '../store/store.js';

/** An Idempotency-Key, and a digest of the samples that came with it. */
export interface Stamp {
  key: string;
  digest: string;
}

export interface UpdateCommand {
  op: 'update';
  stamp?: Stamp;
  rows: Float64Array;
}

/** Settings are stored in full, so that replay does not depend on a release's defaults or checks. */
export type ControlCommand = (
  | { op: 'create' | 'configure'; settings: Settings }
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

const PLAIN_UPDATE = heading({ op: 'update' });

/** The length of a JSON heading, the heading, and then the rows or the file. */
export function encodeCommand(command: Command): CommandBytes {
  const { op } = command;
  if (op === 'update') {
    const { stamp, rows } = command;
    const payload = new Uint8Array(rows.buffer, rows.byteOffset, rows.byteLength);
    return [stamp ? heading({ op, stamp }) : PLAIN_UPDATE, payload];
  }
  if (op === 'replace') return [heading({ op, supplement: command.supplement }), command.file];
  return [heading({ op, settings: command.settings })];
}

export function decodeCommand(stored: Uint8Array): Command {
  const bytes = Buffer.from(stored.buffer, stored.byteOffset, stored.byteLength);
  const end = 4 + bytes.readUInt32LE();
  const command = JSON.parse(bytes.toString('utf8', 4, end)) as Command;
  // A copy, because doubles must be aligned and a view would hold on to the whole segment.
  const payload = new Uint8Array(bytes.subarray(end));
  if (command.op === 'update') command.rows = new Float64Array(payload.buffer);
  if (command.op === 'replace') command.file = payload;
  return command;
}
