// The messages of a model's stream. docs/cluster.md gives their layout.

import { randomUUID } from 'node:crypto';
import { asBuffer, totalSize } from '../../base/bytes.js';
import type { CommandBytes } from '../store.js';

/** A message holds at most this many commands, so that each one can have a unique position. */
export const MAX_COMMANDS = 1000;

export enum Kind {
  commands = 1,
  /** The name of an object that holds the commands. */
  reference = 2,
  /** The model was deleted. */
  end = 3,
}

const ID_BYTES = 16;

export interface JournalMessage {
  kind: Kind;
  /** A random id, by which a node recognises its own messages. */
  id: string;
  body: Buffer;
}

export function newMessage(kind: Kind, body: Buffer = Buffer.alloc(0)): JournalMessage {
  return { kind, id: randomUUID().replaceAll('-', ''), body };
}

export function encodeMessage({ kind, id, body }: JournalMessage): Buffer {
  return Buffer.concat([Buffer.of(kind), Buffer.from(id, 'hex'), body]);
}

export function decodeMessage(data: Uint8Array): JournalMessage {
  const bytes = asBuffer(data);
  return {
    kind: bytes[0],
    id: bytes.toString('hex', 1, 1 + ID_BYTES),
    body: bytes.subarray(1 + ID_BYTES),
  };
}

export const LENGTH_BYTES = 4;

/**
 * Prefixes each command with its 32-bit length. A command too long for that is always alone in an
 * object, and the object's size gives its length.
 */
export function withLengths(commands: CommandBytes[]): CommandBytes {
  return commands.flatMap((pieces) => [
    asBuffer(Uint32Array.of(Math.min(totalSize(pieces), 0xffffffff))),
    ...pieces,
  ]);
}

export function splitCommands(body: Uint8Array): Uint8Array[] {
  const view = new DataView(body.buffer, body.byteOffset, body.length);
  const commands: Uint8Array[] = [];
  for (let at = 0; at < body.length;) {
    const end = at + 4 + view.getUint32(at, true);
    commands.push(body.subarray(at + 4, end));
    at = end;
  }
  return commands;
}

/**
 * The position of command `index` of the `count` in a message. The last command is at sequence ×
 * MAX_COMMANDS, and the others come just before it.
 */
export function positionOf(sequence: number, index: number, count: number): number {
  return sequence * MAX_COMMANDS - (count - 1 - index);
}

/** The sequence number of the last message whose commands are all at or before a position. */
export function sequenceWithin(position: number): number {
  return Math.floor(position / MAX_COMMANDS);
}

/** The sequence number of the message that holds the command at a position. */
export function sequenceOf(position: number): number {
  return Math.ceil(position / MAX_COMMANDS);
}
