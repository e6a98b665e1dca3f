// Named snapshots, which are stored in a subfolder of their model's folder.

import { mkdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { hasCode, messageOf } from '../../base/errors.js';
import { discard, flushDirectory, fromFileName, namesIn, onDisk } from './files.js';
import { replaceFile, toFileName } from './files.js';
import type { ModelFolder } from './model-folder.js';
import { readManifest, readSaved, removeSaved, writeSaved } from './saved-files.js';
import { ATTACHMENTS, noSuchSnapshot, snapshotExists } from '../store.js';
import type { AttachmentName, ListedSnapshot, Saved, SnapshotStore } from '../store.js';

async function discardAttachments(stem: string): Promise<void> {
  for (const one of ATTACHMENTS) await discard(`${stem}.${one}`);
}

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

  list(id: string): Promise<Map<string, ListedSnapshot>> {
    return onDisk(async () => {
      const listed = new Map<string, ListedSnapshot>();
      for (const name of await this.names(id)) {
        try {
          const { notes, file } = await readManifest(this.stem(id, name));
          listed.set(name, { notes, bytes: file.bytes });
        } catch (error) {
          if (!hasCode(error, 'LWPR_DAMAGED')) throw error;
          this.log.error({ model: id }, `a snapshot is damaged: ${messageOf(error)}`);
        }
      }
      return listed;
    });
  }

  save(
    id: string,
    name: string,
    saved: Saved,
    attachments: Record<AttachmentName, Uint8Array>,
  ): Promise<void> {
    return onDisk(async () => {
      if ((await this.names(id)).includes(name)) throw snapshotExists(id, name);
      const folder = this.folderOf(id);
      await mkdir(folder.snapshots, { recursive: true });
      await flushDirectory(folder.path);
      const stem = this.stem(id, name);
      try {
        for (const one of ATTACHMENTS) await replaceFile(`${stem}.${one}`, attachments[one]);
        await writeSaved(stem, saved);
      } catch (error) {
        await discardAttachments(stem);
        throw error;
      }
    });
  }

  read(id: string, name: string): Promise<Saved> {
    return onDisk(async () => {
      const stem = await this.existingStem(id, name);
      return readSaved(stem, await readManifest(stem));
    });
  }

  readAttachment(
    id: string,
    name: string,
    attachment: AttachmentName,
  ): Promise<Uint8Array | undefined> {
    return onDisk(() =>
      readFile(`${this.stem(id, name)}.${attachment}`).catch((error: unknown) => {
        if (hasCode(error, 'ENOENT', 'EIO')) return undefined;
        throw error;
      }),
    );
  }

  remove(id: string, name: string): Promise<void> {
    return onDisk(async () => {
      await removeSaved(await this.existingStem(id, name));
      await discardAttachments(this.stem(id, name));
      await flushDirectory(this.folderOf(id).snapshots);
    });
  }
}
