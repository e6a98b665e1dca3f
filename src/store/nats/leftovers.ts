// Finds what JetStream holds and no model uses. A node leaves such data if it dies, or loses NATS,
// between writing and listing it, or between unlisting and deleting it.

import { STORE_FORMAT } from '../store.js';
import type { Connection } from './connection.js';
import { JournalStream, isStreamGone } from './journal-stream.js';
import { Kind } from './messages.js';
import { ModelStorage, type ModelRecord } from './model-storage.js';
import { ObjectBucket } from './object-bucket.js';
import { partsOfName } from './objects.js';
import { modelKey, type Registry } from './registry.js';
import { eraseSnapshots, snapshotStems } from './snapshots.js';

/** It may also be data that another node is writing, and is about to list. */
export interface Leftover {
  /** For the log. It is the same in every search. */
  name: string;
  /** Deletes it, unless checks that cost too much for every search show that it is needed. */
  discard: () => Promise<boolean>;
}

interface Model {
  id: string;
  record: ModelRecord;
}

function leftover(name: string, discard: () => Promise<void>): Leftover {
  return { name, discard: () => discard().then(() => true) };
}

/** Release 0.1 did not record former streams, but the first one has the owner's UUID. */
function streamsOf({ stream, owner, formerStreams = [] }: ModelRecord): string[] {
  return [...new Set([stream, owner, ...formerStreams])];
}

export class LeftoverSearch {
  private readonly bucket: ObjectBucket;

  constructor(
    private readonly nats: Connection,
    private readonly registry: Registry,
  ) {
    this.bucket = new ObjectBucket(nats);
  }

  async find(): Promise<Leftover[]> {
    // A newer release may list its data where this one does not look.
    const format = await this.registry.read<number>('format');
    if (!format || format.value > STORE_FORMAT) return [];

    // The data is read before the lists, so that what gets listed meanwhile is not reported.
    const unfinished = await this.bucket.unfinished();
    const objects = await this.objectsByOwner();
    const streams = await JournalStream.uuids(this.nats);
    const models = await this.models();

    const found = unfinished.map((id) =>
      leftover(`the chunks ${id}`, () => this.bucket.discardChunks(id)),
    );
    for (const model of models) {
      found.push(...(await this.unlistedObjects(model, objects.get(model.record.owner) ?? [])));
      objects.delete(model.record.owner);
    }
    return [...found, ...(await this.withoutModel(models, streams, [...objects.values()].flat()))];
  }

  private async objectsByOwner(): Promise<Map<string, string[]>> {
    const objects = new Map<string, string[]>();
    for (const name of await this.bucket.names()) {
      const owner = partsOfName(name)?.owner;
      if (!owner) continue;
      if (!objects.has(owner)) objects.set(owner, []);
      objects.get(owner)?.push(name);
    }
    return objects;
  }

  private async models(): Promise<Model[]> {
    const models: Model[] = [];
    for (const id of await this.registry.namesUnder('models')) {
      const record = await this.registry.read<ModelRecord>(modelKey(id));
      if (record) models.push({ id, record: record.value });
    }
    return models;
  }

  private async unlistedObjects({ id, record }: Model, names: string[]): Promise<Leftover[]> {
    if (!names.length) return [];
    const storages = streamsOf(record).map(
      (stream) => new ModelStorage(id, { ...record, stream }, this.nats, this.registry),
    );
    const listed = new Set(await snapshotStems(this.registry, record.owner));
    for (const { checkpoints } of storages) {
      for (const { stem, references } of (await checkpoints.read()).value)
        for (const one of [stem, ...references]) listed.add(one);
    }

    let inJournals: Promise<string[][]> | undefined;
    const isNeeded = async (name: string): Promise<boolean> => {
      // If the registry has lost its last writes, an unlisted checkpoint may be the only one left.
      if (!(await storages[0].hasStartingPoint())) return true;
      if (!name.endsWith('.commands')) return false;
      inJournals ??= Promise.all(storages.map(({ stream }) => stream.references()));
      return (await inJournals).some((references) => references.includes(name));
    };
    return names
      .filter((name) => !listed.has(name) && !listed.has(partsOfName(name)?.stem ?? name))
      .map((name) => ({
        name: `the object ${name}`,
        discard: async () => {
          if (await isNeeded(name)) return false;
          await this.bucket.discard(name);
          return true;
        },
      }));
  }

  /** The streams, records and objects of models whose creation or deletion was cut short. */
  private async withoutModel(
    models: Model[],
    uuids: string[],
    objects: string[],
  ): Promise<Leftover[]> {
    const known = new Set(models.flatMap(({ record }) => streamsOf(record)));
    const unknown = (some: string[]): string[] => some.filter((uuid) => !known.has(uuid));
    const streams = unknown(uuids).map((uuid) => new JournalStream(this.nats, uuid, uuid));
    for (const stream of streams) {
      if (!(await this.mayHoldModel(stream))) continue;
      // There is no way to tell which objects belong to that model, so all are kept.
      this.nats.log.warn(
        `the registry does not list the stream ${stream.name}, which may hold a model. ` +
          'Restore the registry, or delete the stream; until then, what deleted models left behind is kept',
      );
      return [];
    }
    const { registry } = this;
    return [
      ...streams.map((stream) => leftover(`the stream ${stream.name}`, () => stream.delete())),
      ...unknown(await registry.namesUnder('checkpoints')).map((uuid) =>
        leftover(`the checkpoints of ${uuid}`, () => registry.erase(`checkpoints.${uuid}`)),
      ),
      ...unknown(await registry.foldersUnder('snapshots')).map((owner) =>
        leftover(`the snapshots of ${owner}`, () => eraseSnapshots(registry, owner)),
      ),
      ...objects.map((name) => leftover(`the object ${name}`, () => this.bucket.discard(name))),
    ];
  }

  /** A stream that is not listed holds no model if a deletion ended it, or its creation got no further. */
  private async mayHoldModel(stream: JournalStream): Promise<boolean> {
    try {
      const { last, createdAt } = await stream.extent();
      // Other nodes may have appended a few messages before they saw the end.
      if ((await stream.lastMessages()).some((message) => message?.kind === Kind.end)) return false;
      return last > 1 || createdAt < (await this.registry.createdAt());
    } catch (error) {
      if (isStreamGone(error)) return false;
      throw error;
    }
  }
}
