// One model's stream, with the checkpoints that stand for its trimmed part.

import { StorageType } from '@nats-io/jetstream';
import { LwprError, hasCode, messageOf } from '../../errors.js';
import { noSuchModel, type CommandBytes, type Replayer, type Saved } from '../store.js';
import { API_ERRORS, isApiError, type Connection } from './connection.js';
import {
  Kind,
  MOST_COMMANDS,
  decodeMessage,
  encodeMessage,
  joinCommands,
  newMessage,
} from './messages.js';
import { positionOf, sequenceWithin, splitCommands, type Message } from './messages.js';
import { Objects } from './objects.js';
import type { Registry } from './registry.js';

/** What the registry holds for an id. */
export interface ModelRecord {
  /** Names the stream. A model that is made again under its old id gets a new one. */
  stream: string;
  /** Names what lasts as long as the model does: its objects and its snapshots. */
  owner: string;
}

interface Checkpoint {
  position: number;
  stem: string;
  /** Objects that messages since the checkpoint before refer to. */
  references: string[];
}

/** Messages asked for at once. */
const WINDOW = 64;

export class History {
  readonly objects: Objects;
  /** Where the stream's leader repeats each message once it is stored. */
  readonly echoSubject: string;
  private readonly stream: string;
  private readonly subject: string;
  private readonly checkpointsKey: string;
  /** The position of the newest checkpoint that this node knows of. */
  private knownCheckpoint = 0;
  private damagedStem?: string;
  /** Whether the message that deletes the model has been read. */
  hasEnded = false;
  private readonly references = new Map<string, number>();

  constructor(
    readonly id: string,
    record: ModelRecord,
    readonly nats: Connection,
    private readonly registry: Registry,
  ) {
    this.objects = new Objects(nats, record.owner);
    this.stream = `${nats.prefix}-journal-${record.stream}`;
    this.subject = `${nats.prefix}.journal.${record.stream}`;
    this.echoSubject = `${nats.prefix}.stored.${record.stream}`;
    this.checkpointsKey = `checkpoints.${record.stream}`;
  }

  async begin(first: CommandBytes): Promise<void> {
    await this.nats.manager.streams.add({
      name: this.stream,
      description: `The journal of model ${this.id}`,
      subjects: [this.subject],
      storage: StorageType.File,
      num_replicas: this.nats.replicas,
      republish: { src: this.subject, dest: this.echoSubject },
    });
    const message = await this.pack([first]);
    await this.commandsIn(await this.publish(message), message);
  }

  /** Commands that are too large go to the object store first, so they are all or nothing too. */
  async pack(commands: CommandBytes[]): Promise<Message> {
    const body = joinCommands(commands);
    if (body.length <= this.largestBody) return newMessage(Kind.commands, body);
    return newMessage(
      Kind.reference,
      Buffer.from(`${await this.objects.put(body, '.commands')}.commands`),
    );
  }

  /** A stored message is read back in base 64. */
  get largestBody(): number {
    return Math.min(this.nats.core.info?.max_payload ?? 0, 1 << 20) / 2;
  }

  /** Returns its sequence number. */
  async publish(message: Message): Promise<number> {
    return (await this.nats.client.publish(this.subject, encodeMessage(message), { retries: 1 }))
      .seq;
  }

  async extent(): Promise<{ first: number; last: number }> {
    try {
      const { state, cluster } = await this.nats.manager.streams.info(this.stream);
      // Without a leader, any replica answers, and it may lag.
      if (cluster?.name && !cluster.leader) throw new Error('the stream has no leader');
      return { first: state.first_seq, last: state.last_seq };
    } catch (error) {
      throw isApiError(error, API_ERRORS.noStream) ? noSuchModel(this.id) : error;
    }
  }

  /** Some of the messages from one sequence number up to another. */
  read(from: number, to: number): Promise<Message[]> {
    const readOne = async (seq: number): Promise<Message> => {
      const stored = await this.nats.manager.streams.getMessage(this.stream, { seq });
      if (!stored) throw new Error(`message ${seq} was trimmed meanwhile`);
      return decodeMessage(stored.data);
    };
    return Promise.all(
      Array.from({ length: Math.min(WINDOW, to - from + 1) }, (_, i) => readOne(from + i)),
    );
  }

  noteReference(sequence: number, { kind, body }: Message): void {
    if (kind === Kind.reference) this.references.set(body.toString(), sequence);
  }

  async commandsIn(
    sequence: number,
    message: Message,
  ): Promise<{ position: number; command: Uint8Array }[]> {
    this.hasEnded ||= message.kind === Kind.end;
    if (this.hasEnded) throw noSuchModel(this.id);
    this.noteReference(sequence, message);
    const commands = splitCommands(
      message.kind === Kind.reference
        ? await this.objects.get(message.body.toString())
        : message.body,
    );
    return commands.map((command, index) => ({
      position: positionOf(sequence, index, commands.length),
      command,
    }));
  }

  private async checkpoints(): Promise<{ value: Checkpoint[]; revision: number }> {
    return (
      (await this.registry.read<Checkpoint[]>(this.checkpointsKey)) ?? { value: [], revision: 0 }
    );
  }

  /** Returns the last message replayed. */
  async replay(replayer: Replayer, upTo = Infinity): Promise<number> {
    const { value: checkpoints, revision } = await this.checkpoints();
    try {
      const base = await this.resume(
        checkpoints.filter(({ position }) => position <= upTo),
        replayer,
      );
      const { first, last } = await this.extent();
      const end = Math.min(last, Math.ceil(upTo / MOST_COMMANDS));
      let sequence = sequenceWithin(base);
      if (first > sequence + 1)
        throw new LwprError('LWPR_DAMAGED', `the journal before message ${first} is gone`);
      while (sequence < end) {
        for (const message of await this.read(sequence + 1, end)) {
          for (const entry of await this.commandsIn(++sequence, message)) {
            if (entry.position > base && entry.position <= upTo) await replayer(entry);
          }
        }
      }
      return sequence;
    } catch (error) {
      // What another node trimmed while this one read is no damage.
      const hasMovedOn = upTo < Infinity || (await this.checkpoints()).revision !== revision;
      throw hasCode(error, 'LWPR_DAMAGED') && hasMovedOn
        ? new Error('the journal was trimmed meanwhile')
        : error;
    }
  }

  /** Returns the position of the newest sound checkpoint, or 0. */
  private async resume(checkpoints: Checkpoint[], replayer: Replayer): Promise<number> {
    for (const { position, stem } of checkpoints.toReversed()) {
      try {
        await replayer({ position, checkpoint: await this.objects.getSaved(stem) });
        this.knownCheckpoint = checkpoints[checkpoints.length - 1].position;
        return position;
      } catch (error) {
        if (!hasCode(error, 'LWPR_DAMAGED')) throw error;
        this.nats.log.warn(
          { model: this.id },
          `passing over a damaged checkpoint: ${messageOf(error)}`,
        );
        this.damagedStem = stem;
      }
    }
    this.knownCheckpoint = checkpoints.at(-1)?.position ?? 0;
    return 0;
  }

  async currentNotes(): Promise<unknown> {
    const newest = (await this.checkpoints()).value.at(-1);
    const isCurrent = newest && newest.position === (await this.extent()).last * MOST_COMMANDS;
    return isCurrent ? this.objects.getNotes(newest.stem) : undefined;
  }

  /** Keeps two checkpoints, and the messages from the older one on. */
  async checkpoint(position: number, saved: Saved): Promise<void> {
    const { value: earlier, revision } = await this.checkpoints();
    const newest = earlier.at(-1)?.position ?? 0;
    // Every node that has the model comes here at about the same time, and one is enough.
    const isCovered = newest > this.knownCheckpoint || newest >= position;
    this.knownCheckpoint = newest;
    if (isCovered) return;

    const references = [...this.references]
      .filter(([, sequence]) => sequence <= sequenceWithin(position))
      .map(([name]) => name);
    const added = { position, stem: await this.objects.putSaved(saved), references };
    const fallback = earlier.findLast(({ stem }) => stem !== this.damagedStem);
    if (
      !(await this.registry.write(
        this.checkpointsKey,
        fallback ? [fallback, added] : [added],
        revision,
      ))
    ) {
      return this.objects.discardSaved(added.stem);
    }
    this.knownCheckpoint = position;
    for (const name of references) this.references.delete(name);

    for (const { stem } of earlier)
      if (stem !== fallback?.stem) await this.objects.discardSaved(stem);
    if (!fallback) return;
    await this.nats.manager.streams.purge(this.stream, {
      seq: sequenceWithin(fallback.position) + 1,
    });
    await this.objects.discard(fallback.references);
  }

  /** The stream and its checkpoints' record. The objects belong to the owner. */
  async discard(): Promise<void> {
    await this.nats.tidy(() => this.nats.manager.streams.delete(this.stream));
    await this.nats.tidy(() => this.registry.erase(this.checkpointsKey));
  }
}
