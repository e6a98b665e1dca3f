// Model files on the user's disk. MODEL.json beside one holds what the format cannot.

import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { crc32 } from 'node:zlib';
import { invalidFile } from '../errors.js';
import type { FileFormat } from '../formats/index.js';
import { Lwpr } from '../lwpr/lwpr.js';
import type { Supplement } from '../lwpr/model-exchange.js';
import { STANDARD_STREAM, inFile, openInput } from './table-input.js';
import { say, write } from './terminal.js';

interface Companion {
  format: 1;
  /** Of the model file, which another program may have written anew. */
  crc32: number;
  supplement: Supplement;
}

function readCompanion(path: string): Companion | undefined {
  try {
    const companion = JSON.parse(readFileSync(`${path}.json`, 'utf8')) as Companion;
    return companion.format === 1 && companion.supplement ? companion : undefined;
  } catch {
    return undefined; // there is none, or the name is another program's
  }
}

export async function loadModel(path: string): Promise<Lwpr> {
  const bytes = path === STANDARD_STREAM ? await buffer(openInput(path)) : readFileSync(path);
  try {
    const { model, warnings } = Lwpr.fromFile(bytes);
    for (const warning of warnings) say(`warning: ${warning}`);
    const companion = readCompanion(path);
    if (companion?.crc32 === crc32(bytes)) {
      const { settings } = companion.supplement;
      model.configure(settings); // people may have edited these, so they are checked
      model.supplement = companion.supplement;
    } else if (companion) {
      say(`warning: ignored ${path}.json, which belongs to another version of the file`);
    }
    return model;
  } catch (error) {
    throw inFile(path, error);
  }
}

export function formatOf(path: string): FileFormat {
  return /\.xml$/i.test(path) ? 'xml' : 'binary';
}

/** An interrupted write leaves the old file. */
export function writeWhole(path: string, data: Uint8Array | string): void {
  const draft = `${path}.${process.pid}.tmp`;
  try {
    writeFileSync(draft, data, { flush: true });
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

export async function saveModel(model: Lwpr, path: string, format = formatOf(path)): Promise<void> {
  const bytes = model.toFile(format);
  if (path === STANDARD_STREAM) return write(bytes);
  if (existsSync(`${path}.json`) && !readCompanion(path)) {
    throw invalidFile(
      `${path}.json is not this program's, and would be overwritten; move it, or choose another name`,
    );
  }
  const companion: Companion = { format: 1, crc32: crc32(bytes), supplement: model.supplement };
  writeWhole(path, bytes);
  writeWhole(`${path}.json`, `${JSON.stringify(companion)}\n`);
}
