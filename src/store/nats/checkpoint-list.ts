// The last two checkpoints of one model's stream, as the registry lists them.

import { hasCode, messageOf } from '../../base/errors.js';
import type { Replayer, Saved } from '../store.js';
import type { Connection } from './connection.js';
import type { JournalStream } from './journal-stream.js';
import { MAX_COMMANDS, sequenceOf, sequenceWithin } from './messages.js';
import type { Objects } from './objects.js';
import type { Registry, Revision } from './registry.js';
import { startWriteLimit } from './write-limit.js';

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

export class CheckpointList {
  /** The position of the newest checkpoint that this node knows of. */
  private knownCheckpoint = 0;
  /** The stem of a checkpoint that could not be loaded, which must not be kept as the fallback. */
  private damagedStem?: string;
  /** The newest checkpoint whose last message JetStream has lost, if one was found. */
  orphan?: Checkpoint;

  constructor(
    private readonly id: string,
    private readonly key: string,
    private readonly nats: Connection,
    private readonly registry: Registry,
    private readonly stream: JournalStream,
    private readonly objects: Objects,
  ) {}

  async read(): Promise<Revision<Checkpoint[]>> {
    return (await this.registry.read<Checkpoint[]>(this.key)) ?? { value: [], revision: 0 };
  }

  /** Returns false if another write came first. */
  write(checkpoints: Checkpoint[], revision: number): Promise<boolean> {
    return this.registry.write(this.key, checkpoints, revision);
  }

  erase(): Promise<void> {
    return this.nats.cleanUp(() => this.registry.erase(this.key));
  }

  /**
   * Leaves out "orphans", the checkpoints whose last message JetStream has lost. They can exist
   * because checkpoints are listed in the registry, which is a separate stream and may lose less.
   */
  async withoutOrphans(checkpoints: Checkpoint[]): Promise<Checkpoint[]> {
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

  /** Replays the newest intact checkpoint, and returns it. */
  async resume(checkpoints: Checkpoint[], replayer: Replayer): Promise<Checkpoint | undefined> {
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

  /** The notes of the newest checkpoint, or undefined if there are commands after it. */
  async currentNotes(): Promise<unknown> {
    const newest = (await this.read()).value.at(-1);
    const isCurrent =
      newest?.position === (await this.stream.extent()).last * MAX_COMMANDS &&
      (await this.withoutOrphans([newest])).length > 0;
    return isCurrent ? this.objects.getNotes(newest.stem) : undefined;
  }

  /**
   * Saves a checkpoint, unless another node just has. Then it deletes everything but the last two
   * checkpoints and the messages after the older one.
   * @param confirm Throws unless the stream still has the messages that `saved` was made from.
   * @param onListed Is called if this node's checkpoint is the one that got listed.
   */
  async add(
    { position, references }: Pick<Checkpoint, 'position' | 'references'>,
    saved: Saved,
    confirm: () => Promise<void>,
    onListed: () => void,
  ): Promise<void> {
    const { value: listed, revision } = await this.read();
    const earlier = await this.withoutOrphans(listed);
    const newest = earlier.at(-1)?.position ?? 0;
    // Every node that has the model loaded gets here at about the same time, and only one needs to
    // save it. A second checkpoint at the same position is wanted, since it lets a full journal be trimmed.
    const isCovered = newest > this.knownCheckpoint || newest > position;
    this.knownCheckpoint = newest;
    if (isCovered) return;

    const messageId = (await this.stream.messageAt(sequenceOf(position)))?.id;
    const checkInTime = startWriteLimit();
    const added = { position, messageId, stem: await this.objects.putSaved(saved), references };
    const fallback = earlier.findLast(({ stem }) => stem !== this.damagedStem);
    await confirm()
      .then(checkInTime)
      .catch(async (error: unknown) => {
        await this.objects.discardSaved(added.stem);
        throw error;
      });
    if (!(await this.write(fallback ? [fallback, added] : [added], revision)))
      return this.objects.discardSaved(added.stem);
    this.knownCheckpoint = position;
    onListed();

    for (const { stem } of earlier)
      if (stem !== fallback?.stem) await this.objects.discardSaved(stem);
    if (!fallback) return;
    // The last message stays, since nodes look it up to be sure that none was lost.
    await this.stream.trimThrough(
      Math.min(sequenceWithin(fallback.position), sequenceOf(position) - 1),
    );
    await this.objects.discard(fallback.references);
  }
}
