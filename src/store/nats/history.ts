// One model's history: its stream of commands, and the checkpoints that replace the trimmed part.

import { asBuffer, readBytes, skipBytes, sourceOf, totalSize, areInMemory } from '../../bytes.js';
import { LwprError, hasCode, messageOf } from '../../errors.js';
import { noSuchModel } from '../store.js';
import type { CommandBytes, Remnant, Replayer, Saved, StoredCommand } from '../store.js';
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
import type { Registry, Revision } from './registry.js';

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

export interface Checkpoint {
  position: number;
  /** The id of the message that holds that position. Older releases did not record it. */
  messageId?: string;
  /** The name of its two objects, without the extension. */
  stem: string;
  /**
   * The objects that hold oversized commands since the previous checkpoint, to be trimmed with
   * them.
   */
  references: string[];
}

/** How far a replay got: the last sequence number, and the last message that really exists. */
export interface ReplayEnd {
  sequence: number;
  lastMessage: MessageMark;
}

export class History {
  readonly objects: Objects;
  readonly stream: JournalStream;
  private readonly checkpointsKey: string;
  /** The position of the newest checkpoint that this node knows of. */
  private knownCheckpoint = 0;
  /** The stem of a checkpoint that could not be loaded, which must not be kept as the fallback. */
  private damagedStem?: string;
  /** Whether the message that deletes the model has been read. */
  hasEnded = false;
  /** The newest checkpoint whose last message JetStream has lost, if one was found. */
  orphan?: Checkpoint;
  /** The objects that hold oversized commands, each with the sequence number of its message. */
  private readonly references = new Map<string, number>();

  constructor(
    readonly id: string,
    record: ModelRecord,
    readonly nats: Connection,
    private readonly registry: Registry,
  ) {
    this.objects = new Objects(nats, record.owner);
    this.stream = new JournalStream(nats, id, record.stream);
    this.checkpointsKey = `checkpoints.${record.stream}`;
  }

  /** Starts the stream with a command, or with a checkpoint from another stream. */
  async begin(first: CommandBytes | Checkpoint): Promise<ReplayEnd> {
    await this.stream.add();
    const message = await this.pack('stem' in first ? [] : [first]);
    const sequence = await this.stream.publish(message);
    this.noteReference(sequence, message);
    if ('stem' in first) {
      const moved = { ...first, position: sequence * MAX_COMMANDS, messageId: message.id };
      await this.registry.write(this.checkpointsKey, [moved], 0);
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

  private async checkpoints(): Promise<Revision<Checkpoint[]>> {
    return (
      (await this.registry.read<Checkpoint[]>(this.checkpointsKey)) ?? { value: [], revision: 0 }
    );
  }

  /**
   * Leaves out "orphans", the checkpoints whose last message JetStream has lost. They can exist
   * because checkpoints are listed in the registry, which is a separate stream and may lose less.
   */
  private async withoutOrphans(checkpoints: Checkpoint[]): Promise<Checkpoint[]> {
    const kept: Checkpoint[] = [];
    for (const one of checkpoints) {
      const mark = { sequence: sequenceOf(one.position), id: one.messageId };
      if ((await this.stream.find(mark)) !== 'lost') kept.push(one);
      else this.orphan = one;
    }
    if (kept.length < checkpoints.length)
      this.nats.log.error(
        { model: this.id },
        'JetStream has lost messages that a checkpoint covers',
      );
    return kept;
  }

  async replay(replayer: Replayer, upTo = Infinity): Promise<ReplayEnd> {
    const { value: listed, revision } = await this.checkpoints();
    try {
      const checkpoints = await this.withoutOrphans(listed);
      const base = await this.resume(
        checkpoints.filter(({ position }) => position <= upTo),
        replayer,
      );
      const end = await this.replayMessages(base, replayer, upTo);
      // New messages will reuse the sequence numbers that an orphan covers. Unlist it now, so that
      // it is never mistaken for a checkpoint of those messages.
      if (checkpoints.length < listed.length)
        await this.registry.write(this.checkpointsKey, checkpoints, revision);
      return end;
    } catch (error) {
      // Messages also go missing if another node trims them during the replay. That is not damage.
      const hasMovedOn = upTo < Infinity || (await this.checkpoints()).revision !== revision;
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

  /** Replays the newest intact checkpoint, and returns it. */
  private async resume(
    checkpoints: Checkpoint[],
    replayer: Replayer,
  ): Promise<Checkpoint | undefined> {
    this.knownCheckpoint = checkpoints.at(-1)?.position ?? 0;
    for (const checkpoint of checkpoints.toReversed()) {
      const { position, stem } = checkpoint;
      try {
        await replayer({ position, checkpoint: await this.objects.getSaved(stem) });
        return checkpoint;
      } catch (error) {
        if (!hasCode(error, 'LWPR_DAMAGED')) throw error;
        this.nats.log.warn(
          { model: this.id },
          `passing over a damaged checkpoint: ${messageOf(error)}`,
        );
        this.damagedStem = stem;
      }
    }
    return undefined;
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
    for (const { position, stem } of (await this.checkpoints()).value)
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

  /** The notes of the newest checkpoint, or undefined if there are commands after it. */
  async currentNotes(): Promise<unknown> {
    const newest = (await this.checkpoints()).value.at(-1);
    const isCurrent =
      newest?.position === (await this.stream.extent()).last * MAX_COMMANDS &&
      (await this.withoutOrphans([newest])).length > 0;
    return isCurrent ? this.objects.getNotes(newest.stem) : undefined;
  }

  /**
   * Saves a checkpoint, unless another node just has. Then it deletes everything but the last two
   * checkpoints and the messages after the older one.
   * @param confirm Throws unless the stream still has the messages that `saved` was made from.
   */
  async checkpoint(position: number, saved: Saved, confirm: () => Promise<void>): Promise<void> {
    const { value: listed, revision } = await this.checkpoints();
    const earlier = await this.withoutOrphans(listed);
    const newest = earlier.at(-1)?.position ?? 0;
    // Every node that has the model loaded gets here at about the same time, and only one needs to
    // save it.
    const isCovered = newest > this.knownCheckpoint || newest >= position;
    this.knownCheckpoint = newest;
    if (isCovered) return;

    const references = [...this.references]
      .filter(([, sequence]) => sequence <= sequenceWithin(position))
      .map(([name]) => name);
    const messageId = (await this.stream.messageAt(sequenceOf(position)))?.id;
    const added = { position, messageId, stem: await this.objects.putSaved(saved), references };
    const fallback = earlier.findLast(({ stem }) => stem !== this.damagedStem);
    await confirm().catch(async (error: unknown) => {
      await this.objects.discardSaved(added.stem);
      throw error;
    });
    if (
      !(await this.registry.write(
        this.checkpointsKey,
        fallback ? [fallback, added] : [added],
        revision,
      ))
    )
      return this.objects.discardSaved(added.stem);
    this.knownCheckpoint = position;
    for (const name of references) this.references.delete(name);

    for (const { stem } of earlier)
      if (stem !== fallback?.stem) await this.objects.discardSaved(stem);
    if (!fallback) return;
    await this.stream.trimThrough(sequenceWithin(fallback.position));
    await this.objects.discard(fallback.references);
  }

  /**
   * Deletes the stream and its list of checkpoints. The objects belong to the model, and stay.
   */
  async discard(): Promise<void> {
    await this.stream.delete();
    await this.nats.cleanUp(() => this.registry.erase(this.checkpointsKey));
  }
}
