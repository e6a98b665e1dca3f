// What JetStream holds of one model: its stream of commands, and the checkpoints that replace the trimmed part.

import {
  asBuffer,
  readBytes,
  skipBytes,
  sourceOf,
  totalSize,
  areInMemory,
} from '../../base/bytes.js';
import { LwprError, hasCode, newerRelease } from '../../base/errors.js';
import { noSuchModel } from '../store.js';
import type { CommandBytes, Remnant, Replayer, Saved, StoredCommand } from '../store.js';
import { CheckpointList, type Checkpoint } from './checkpoint-list.js';
import type { Connection } from './connection.js';
import { JournalStream, type MessageMark } from './journal-stream.js';
import {
  Kind,
  LENGTH_BYTES,
  MAX_COMMANDS,
  newMessage,
  positionOf,
  sequenceOf,
} from './messages.js';
import { sequenceWithin, splitCommands, withLengths, type JournalMessage } from './messages.js';
import { Objects } from './objects.js';
import type { Registry } from './registry.js';

/** What the registry holds for an id. */
export interface ModelRecord {
  /**
   * The UUID in the stream's name. A model that is created again under its old id gets a new one.
   */
  stream: string;
  /**
   * The UUID in the names of the model's objects and snapshots. It stays the same after a repair.
   */
  owner: string;
  /** The streams that it had before a repair. They are kept until it is deleted. */
  formerStreams?: string[];
}

/** How far a replay got: the last sequence number, and the last message that really exists. */
export interface ReplayEnd {
  sequence: number;
  lastMessage: MessageMark;
}

export class ModelStorage {
  readonly objects: Objects;
  readonly stream: JournalStream;
  readonly checkpoints: CheckpointList;
  /** Whether the message that deletes the model has been read. */
  hasEnded = false;
  /** The objects that hold oversized commands, each with the sequence number of its message. */
  private readonly references = new Map<string, number>();

  constructor(
    readonly id: string,
    record: ModelRecord,
    readonly nats: Connection,
    registry: Registry,
  ) {
    this.objects = new Objects(nats, record.owner);
    this.stream = new JournalStream(nats, id, record.stream);
    const key = `checkpoints.${record.stream}`;
    this.checkpoints = new CheckpointList(id, key, nats, registry, this.stream, this.objects);
  }

  /** Starts the stream with a command, or with a checkpoint from another stream. */
  async begin(first: CommandBytes | Checkpoint): Promise<ReplayEnd> {
    await this.stream.add();
    const message = await this.pack('stem' in first ? [] : [first]);
    const sequence = await this.stream.publish(message);
    this.noteReference(sequence, message);
    if ('stem' in first) {
      const moved = { ...first, position: sequence * MAX_COMMANDS, messageId: message.id };
      await this.checkpoints.write([moved], 0);
    }
    return { sequence, lastMessage: { sequence, id: message.id } };
  }

  /**
   * Packs commands into one message. A command that is too large is put in the object store first,
   * and the message only names it, so that storing it is still atomic.
   */
  async pack(commands: CommandBytes[]): Promise<JournalMessage> {
    const parts = withLengths(commands);
    if (totalSize(parts) > this.stream.largestBody) {
      const stem = await this.objects.put(sourceOf(...parts), '.commands');
      return newMessage(Kind.reference, Buffer.from(`${stem}.commands`));
    }
    const body = areInMemory(parts) ? Buffer.concat(parts) : await readBytes(sourceOf(...parts));
    return newMessage(Kind.commands, asBuffer(body));
  }

  noteReference(sequence: number, { kind, body }: JournalMessage): void {
    if (kind === Kind.reference) this.references.set(body.toString(), sequence);
  }

  /**
   * Unpacks a message's commands. Throws `LWPR_MODEL_NOT_FOUND` from the model's deletion onward.
   */
  async commandsIn(sequence: number, message: JournalMessage): Promise<StoredCommand[]> {
    this.hasEnded ||= message.kind === Kind.end;
    if (this.hasEnded) throw noSuchModel(this.id);
    if (!(message.kind in Kind))
      throw newerRelease(`the journal has a message of the unknown kind ${message.kind}`);
    this.noteReference(sequence, message);
    const commands =
      message.kind === Kind.reference
        ? [skipBytes(await this.objects.get(message.body.toString()), LENGTH_BYTES)]
        : splitCommands(message.body);
    return commands.map((command, index) => ({
      position: positionOf(sequence, index, commands.length),
      command,
    }));
  }

  async replay(replayer: Replayer, upTo = Infinity): Promise<ReplayEnd> {
    const { value: listed, revision } = await this.checkpoints.read();
    try {
      const checkpoints = await this.checkpoints.withoutOrphans(listed);
      const base = await this.checkpoints.resume(
        checkpoints.filter(({ position }) => position <= upTo),
        replayer,
      );
      const end = await this.replayMessages(base, replayer, upTo);
      // New messages will reuse the sequence numbers that an orphan covers. Unlist it now, so that
      // it is never mistaken for a checkpoint of those messages.
      if (checkpoints.length < listed.length) await this.checkpoints.write(checkpoints, revision);
      return end;
    } catch (error) {
      // Messages also go missing if another node trims them during the replay. That is not damage.
      const hasMovedOn = upTo < Infinity || (await this.checkpoints.read()).revision !== revision;
      throw hasCode(error, 'LWPR_DAMAGED') && hasMovedOn
        ? new Error('the journal was trimmed meanwhile')
        : error;
    }
  }

  private async replayMessages(
    base: Checkpoint | undefined,
    replayer: Replayer,
    upTo: number,
  ): Promise<ReplayEnd> {
    const start = base?.position ?? 0;
    const { first, last } = await this.stream.extent();
    let sequence = sequenceWithin(start);
    if (first > sequence + 1)
      throw new LwprError('LWPR_DAMAGED', `the journal before message ${first} is gone`);
    if (!last) throw new LwprError('LWPR_DAMAGED', 'the journal is empty');
    let lastMessage = {
      sequence,
      id: base && (await this.stream.messageAt(sequenceOf(start)))?.id,
    };
    for (const end = Math.min(last, sequenceOf(upTo)); sequence < end;) {
      for (const message of await this.stream.read(sequence + 1, end)) {
        for (const entry of await this.commandsIn(++sequence, message)) {
          if (entry.position > start && entry.position <= upTo) await replayer(entry);
        }
        if (message.id) lastMessage = { sequence, id: message.id };
      }
    }
    return { sequence, lastMessage };
  }

  /** Whether the newest listed checkpoint exists and the journal goes on from it, or the journal is whole. */
  async hasStartingPoint(): Promise<boolean> {
    const { first } = await this.stream.extent();
    const newest = (await this.checkpoints.read()).value.at(-1);
    if (first > sequenceWithin(newest?.position ?? 0) + 1) return false;
    return !newest || this.objects.has(`${newest.stem}.bin`);
  }

  /** Calls `visit` with the checkpoint notes and commands that can still be read. */
  async salvage(visit: (remnant: Remnant) => Promise<void>): Promise<void> {
    const unlessDamaged = (work: () => Promise<void>): Promise<void> =>
      work().catch((error: unknown) => {
        if (!hasCode(error, 'LWPR_DAMAGED', 'LWPR_MODEL_NOT_FOUND')) throw error;
      });
    const visitMessage = async (sequence: number, message?: JournalMessage): Promise<void> => {
      for (const entry of message ? await this.commandsIn(sequence, message) : [])
        await visit(entry);
    };
    for (const { position, stem } of (await this.checkpoints.read()).value)
      await unlessDamaged(async () =>
        visit({ position, notes: await this.objects.getNotes(stem) }),
      );
    await unlessDamaged(async () => {
      const { first, last } = await this.stream.extent();
      for (let next = Math.max(first, 1); next <= last;) {
        for (const message of await this.stream.readWindow(next, last))
          await unlessDamaged(() => visitMessage(next++, message));
      }
    });
  }

  /** @param confirm Throws unless the stream still has the messages that `saved` was made from. */
  async checkpoint(position: number, saved: Saved, confirm: () => Promise<void>): Promise<void> {
    const references = [...this.references]
      .filter(([, sequence]) => sequence <= sequenceWithin(position))
      .map(([name]) => name);
    await this.checkpoints.add({ position, references }, saved, confirm, () => {
      for (const name of references) this.references.delete(name);
    });
  }

  /**
   * Deletes the stream and its list of checkpoints. The objects belong to the model, and stay.
   */
  async discard(): Promise<void> {
    await this.stream.delete();
    await this.checkpoints.erase();
  }
}
