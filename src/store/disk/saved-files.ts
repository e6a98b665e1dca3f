// A checkpoint or snapshot on disk is two files. NAME.bin is a plain model file, and NAME.json is a
// manifest with the checksums of both. A "stem" is their path without the extension.

import { readFile, rm, stat } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { crc32 } from 'node:zlib';
import { LwprError, hasCode, newerRelease } from '../../base/errors.js';
import { checksum, discard, fileSource, flushDirectory, replaceFile } from './files.js';
import { withRoom } from './room.js';
import { jsonInTurns } from '../json-in-turns.js';
import type { Saved } from '../store.js';

export const FORMAT = 1;

export interface Manifest {
  format: number;
  file: { bytes: number; crc32: number };
  /** Only for a checkpoint: its position, and the journal segment that was being written. */
  journal?: { position: number; segment: number };
  notes: unknown;
}

function damaged(path: string, problem: string): LwprError {
  return new LwprError('LWPR_DAMAGED', `${basename(path)} ${problem}`);
}

async function expectFile<Result>(path: string, reading: Promise<Result>): Promise<Result> {
  try {
    return await reading;
  } catch (error) {
    throw hasCode(error, 'ENOENT') ? damaged(path, 'is missing') : error;
  }
}

/** The manifest as JSON, with the checksum of that JSON as one more member in front. */
async function withChecksum(manifest: Manifest): Promise<Buffer> {
  const [first, ...rest] = await jsonInTurns(manifest);
  const start = Buffer.from(`{"crc32":${await checksum(first, ...rest)},`);
  return Buffer.concat([start, first.subarray(1), ...rest, Buffer.from('\n')]);
}

/**
 * Writes both files. The manifest is written last, so an interrupted save is never taken as valid.
 */
export async function writeSaved(
  stem: string,
  { file, notes }: Saved,
  journal?: Manifest['journal'],
): Promise<void> {
  try {
    const sum = await withRoom(dirname(stem), file.size, () => replaceFile(`${stem}.bin`, file));
    const manifest: Manifest = {
      format: FORMAT,
      file: { bytes: file.size, crc32: sum },
      journal,
      notes,
    };
    const text = await withChecksum(manifest);
    await flushDirectory(dirname(stem));
    await replaceFile(`${stem}.json`, text);
    await flushDirectory(dirname(stem));
  } catch (error) {
    await discard(`${stem}.json`);
    await discard(`${stem}.bin`);
    throw error;
  }
}

function intactManifest(text: string): Manifest | undefined {
  try {
    const { crc32: stated, ...manifest } = JSON.parse(text) as Manifest & { crc32: number };
    return crc32(JSON.stringify(manifest)) === stated ? manifest : undefined;
  } catch {
    return undefined; // it is not even JSON
  }
}

export async function readManifest(stem: string): Promise<Manifest> {
  const path = `${stem}.json`;
  const text = await expectFile(path, readFile(path, 'utf8'));
  const manifest = intactManifest(text);
  if (!manifest) throw damaged(path, 'fails its checksum');
  if (manifest.format > FORMAT)
    throw newerRelease(`${basename(path)} has format ${manifest.format}`);
  return manifest;
}

export async function readSaved(stem: string, manifest: Manifest): Promise<Saved> {
  const path = `${stem}.bin`;
  const file = fileSource(path, 0, (await expectFile(path, stat(path))).size);
  if (file.size !== manifest.file.bytes || (await checksum(file)) !== manifest.file.crc32) {
    throw damaged(path, 'fails its checksum');
  }
  return { file, notes: manifest.notes };
}

export async function removeSaved(stem: string): Promise<void> {
  await rm(`${stem}.json`);
  await discard(`${stem}.bin`);
}
