// The data directory. docs/storage.md gives its layout.

import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readFile, readdir, rename, stat, writeFile } from 'node:fs/promises';
import type { FileHandle } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { DiskJournal, type JournalOptions } from './journal.js';
import { DiskSnapshots } from './snapshots.js';
import { lockDirectory } from './directory-lock.js';
import { discard, flushDirectory, fromFileName, namesIn, onDisk } from './files.js';
import { replaceFile, toFileName, withFile, writeFlushed } from './files.js';
import { ModelFolder } from './model-folder.js';
import { writeRecord } from './records.js';
import { recover, salvage, type JournalEnd } from './recovery.js';
import { readManifest } from './saved-files.js';
import { STORE_FORMAT, checkFormat, modelExists, noSuchModel } from '../store.js';
import type { CommandBytes, Journal, Remnant, Replayer, Store } from '../store.js';

const FORMAT_FILE = 'lwpr.json';
/** Holds model folders that are being created or deleted. It is emptied at every start. */
const SCRATCH = '.lwpr-scratch';
const MODEL_FOLDER = /^(?:[a-z0-9]|\+[a-z])(?:[a-z0-9._-]|\+[a-z]){0,63}$/;

/** Marks the directory with this release's format. Throws if it has a newer one. */
async function claimFormat(directory: string): Promise<void> {
  const path = join(directory, FORMAT_FILE);
  const marked = Buffer.from(`${JSON.stringify({ format: STORE_FORMAT })}\n`);
  if (!existsSync(path)) await replaceFile(path, marked);
  const format = Number(/"format":\s*(\d+)/.exec(await readFile(path, 'utf8'))?.[1]) || 'unknown';
  checkFormat(`its ${FORMAT_FILE} gives`, format);
  // One digit changes in place. That cannot be left half done, and needs no room on a full disk.
  if (format !== STORE_FORMAT) await writeFile(path, marked, { flag: 'r+', flush: true });
}

export class DiskStore implements Store {
  readonly isShared = false;
  readonly snapshots: DiskSnapshots;
  private readonly models: string;

  private constructor(
    private readonly directory: string,
    private readonly lock: FileHandle,
    private readonly known: Set<string>,
    private readonly options: JournalOptions,
  ) {
    this.models = join(directory, 'models');
    this.snapshots = new DiskSnapshots((id) => this.folderOf(id), options.log);
  }

  static async open(directory: string, options: JournalOptions): Promise<DiskStore> {
    await mkdir(directory, { recursive: true });
    const lock = await lockDirectory(directory);
    try {
      await claimFormat(directory);
      for (const folder of ['models', SCRATCH])
        await mkdir(join(directory, folder), { recursive: true });
      for (const name of await namesIn(join(directory, SCRATCH)))
        await discard(join(directory, SCRATCH, name));
      await flushDirectory(directory);
      await flushDirectory(dirname(directory)).catch(() => undefined); // we may lack read permission
      const entries = await readdir(join(directory, 'models'), { withFileTypes: true });
      const folders = entries.filter((entry) => !entry.isFile() && MODEL_FOLDER.test(entry.name));
      return new DiskStore(
        directory,
        lock,
        new Set(folders.map(({ name }) => fromFileName(name))),
        options,
      );
    } catch (error) {
      await lock.close();
      throw error;
    }
  }

  private folderOf(id: string): ModelFolder {
    return new ModelFolder(join(this.models, toFileName(id)));
  }

  private scratchPath(): string {
    return join(this.directory, SCRATCH, randomUUID());
  }

  private journalOptions(id: string): JournalOptions {
    return { ...this.options, log: this.options.log.child({ model: id }) };
  }

  ids(): Promise<string[]> {
    return Promise.resolve([...this.known]);
  }

  count(): Promise<number> {
    return Promise.resolve(this.known.size);
  }

  has(id: string): Promise<boolean> {
    return Promise.resolve(this.known.has(id));
  }

  /**
   * Renames a path and flushes the `models` directory. If the flush fails, the rename is undone.
   */
  private async move(from: string, to: string): Promise<void> {
    await rename(from, to);
    try {
      await flushDirectory(this.models);
    } catch (error) {
      await rename(to, from);
      throw error;
    }
  }

  create(id: string, first: CommandBytes, overDamaged = false): Promise<Journal> {
    return onDisk(async () => {
      if (this.known.has(id) && !overDamaged) throw modelExists(id);
      const folder = this.folderOf(id);
      const draft = new ModelFolder(this.scratchPath());
      let length: number;
      try {
        await mkdir(draft.path);
        length = await withFile(draft.segment(1), 'w', async (handle) => {
          const size = await writeRecord(handle, 0, first, { position: 1, flushed: 0 });
          await handle.datasync();
          return size;
        });
        await flushDirectory(draft.path);
        if (overDamaged) await this.replaceDamaged(id, draft);
        else await this.move(draft.path, folder.path);
      } catch (error) {
        await discard(draft.path);
        throw error;
      }
      this.known.add(id);
      const end: JournalEnd = { checkpoint: 0, position: 1, segment: 1, length };
      return new DiskJournal(folder, end, this.journalOptions(id));
    });
  }

  /**
   * Replaces a damaged model's journal with the one in `draft`, and moves the old files to
   * `damaged/`. Until that is done, an empty checkpoint with the highest possible position keeps
   * the model marked as damaged. Otherwise a crash midway could leave a part of the old history
   * that looks complete.
   */
  private async replaceDamaged(id: string, draft: ModelFolder): Promise<void> {
    const folder = this.folderOf(id);
    const aside = join(this.directory, 'damaged', `${toFileName(id)}-${Date.now()}`);
    await mkdir(aside, { recursive: true });
    const marker = `${folder.checkpoint(Number.MAX_SAFE_INTEGER)}.json`;
    await writeFlushed(marker, new Uint8Array());
    await flushDirectory(folder.path);
    for (const name of await namesIn(folder.path)) {
      const path = join(folder.path, name);
      if (path !== marker && path !== folder.snapshots) await rename(path, join(aside, name));
    }
    await flushDirectory(aside);
    await rename(draft.segment(1), folder.segment(1));
    await flushDirectory(folder.path);
    await this.move(marker, join(draft.path, 'marker'));
    await flushDirectory(folder.path);
    await discard(draft.path);
    this.options.log.warn({ model: id }, `set the damaged model aside in ${aside}`);
  }

  async open(id: string, replayer: Replayer): Promise<Journal> {
    if (!this.known.has(id)) throw noSuchModel(id);
    const folder = this.folderOf(id);
    const options = this.journalOptions(id);
    const journal = new DiskJournal(
      folder,
      await onDisk(() => recover(folder, replayer, options.log)),
      options,
    );
    // A model that can be read is served even if the disk cannot be written to.
    await journal
      .prepare()
      .catch((err: unknown) => options.log.error({ err }, 'the journal cannot be written'));
    return journal;
  }

  salvage(id: string, visit: (remnant: Remnant) => Promise<void>): Promise<void> {
    return onDisk(() => salvage(this.folderOf(id), visit));
  }

  async peek(id: string): Promise<unknown> {
    const folder = this.folderOf(id);
    try {
      const { segments, checkpoints } = await folder.contents();
      const [position, segment] = [
        checkpoints[checkpoints.length - 1],
        segments[segments.length - 1],
      ];
      if (segment !== position + 1 || (await stat(folder.segment(segment))).size) return undefined;
      return (await readManifest(folder.checkpoint(position))).notes;
    } catch {
      return undefined; // opening the model will tell what is wrong
    }
  }

  remove(id: string): Promise<void> {
    return onDisk(async () => {
      if (!this.known.has(id)) throw noSuchModel(id);
      const trashPath = this.scratchPath();
      await this.move(this.folderOf(id).path, trashPath);
      this.known.delete(id);
      await discard(trashPath);
    });
  }

  async check(): Promise<void> {
    const testFile = this.scratchPath();
    await onDisk(() =>
      writeFlushed(testFile, new Uint8Array(4096)).finally(() => discard(testFile)),
    );
  }

  close(): Promise<void> {
    return this.lock.close();
  }
}
