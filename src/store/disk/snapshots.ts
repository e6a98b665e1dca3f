// Named snapshots, which are stored in a subfolder of their model's folder.

import { mkdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { hasCode, messageOf } from '../../errors.js';
import { discard, flushDirectory, fromFileName, namesIn, onDisk } from './files.js';
import { replaceFile, toFileName } from './files.js';
import type { ModelFolder } from './model-folder.js';
import { readManifest, readSaved, removeSaved, writeSaved } from './saved-files.js';
import { noSuchSnapshot, snapshotExists, type Saved, type SnapshotStore } from '../store.js';

export class DiskSnapshots implements SnapshotStore {
  constructor(
    private readonly folderOf: (id: string) => ModelFolder,
    private readonly log: Logger,
  ) {}

  private stem(id: string, name: string): string {
    return join(this.folderOf(id).snapshots, toFileName(name));
  }

  private async names(id: string): Promise<string[]> {
    const files = await namesIn(this.folderOf(id).snapshots);
    return files
      .filter((file) => file.endsWith('.json'))
      .map((file) => fromFileName(file.slice(0, -5)));
  }

  private async existingStem(id: string, name: string): Promise<string> {
    if ((await this.names(id)).includes(name)) return this.stem(id, name);
    throw noSuchSnapshot(id, name);
  }

  list(id: string): Promise<Map<string, unknown>> {
    return onDisk(async () => {
      const notes = new Map<string, unknown>();
      for (const name of await this.names(id)) {
        try {
          notes.set(name, (await readManifest(this.stem(id, name))).notes);
        } catch (error) {
          if (!hasCode(error, 'LWPR_DAMAGED')) throw error;
          this.log.error({ model: id }, `a snapshot is damaged: ${messageOf(error)}`);
        }
      }
      return notes;
    });
  }

  save(id: string, name: string, saved: Saved, keys: Uint8Array): Promise<void> {
    return onDisk(async () => {
      if ((await this.names(id)).includes(name)) throw snapshotExists(id, name);
      const folder = this.folderOf(id);
      await mkdir(folder.snapshots, { recursive: true });
      await flushDirectory(folder.path);
      const stem = this.stem(id, name);
      await replaceFile(`${stem}.keys`, keys);
      await writeSaved(stem, saved).catch(async (error: unknown) => {
        await discard(`${stem}.keys`);
        throw error;
      });
    });
  }

  read(id: string, name: string): Promise<Saved> {
    return onDisk(async () => {
      const stem = await this.existingStem(id, name);
      return readSaved(stem, await readManifest(stem));
    });
  }

  readKeys(id: string, name: string): Promise<Uint8Array | undefined> {
    return onDisk(() =>
      readFile(`${this.stem(id, name)}.keys`).catch((error: unknown) => {
        if (hasCode(error, 'ENOENT', 'EIO')) return undefined;
        throw error;
      }),
    );
  }

  remove(id: string, name: string): Promise<void> {
    return onDisk(async () => {
      await removeSaved(await this.existingStem(id, name));
      await discard(`${this.stem(id, name)}.keys`);
      await flushDirectory(this.folderOf(id).snapshots);
    });
  }
}
