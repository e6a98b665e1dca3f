// Model files on the user's disk. MODEL.json beside one holds what the format cannot.

import { existsSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { open, writeFile } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import { inChunks } from '../../base/bytes.js';
import { FROM_NEWER_RELEASE, invalidFile } from '../../base/errors.js';
import { inFile } from '../../logs/file.js';
import { START_BYTES, resemblesModel, type FileFormat } from '../../formats/model/files.js';
import { NOT_A_MODEL, isPredictor } from '../../formats/model/predictor.js';
import { capabilitiesOf } from '../../shape/learner-capabilities.js';
import type { ExtraState, Learner } from '../../lwpr/engine/learner.js';
import { learnerReader } from '../../lwpr/engine/learners.js';
import { STANDARD_STREAM, nameOf, openInput } from '../data/data-files.js';
import { say, write } from '../terminal.js';

interface Sidecar {
  format: number;
  /** The model file's checksum, which shows whether another program has rewritten that file. */
  crc32: number;
  supplement: ExtraState;
}

function readSidecar(path: string): Sidecar | undefined {
  try {
    const sidecar = JSON.parse(readFileSync(`${path}.json`, 'utf8')) as Sidecar;
    return sidecar.format >= 1 && sidecar.supplement ? sidecar : undefined;
  } catch {
    return undefined; // there is no sidecar, or the file belongs to another program
  }
}

export async function loadModel(path: string, warn = say): Promise<Learner> {
  try {
    const reader = learnerReader();
    let sum = 0;
    for await (const chunk of openInput(path)) {
      sum = crc32(chunk, sum);
      reader.push(chunk);
    }
    const { learner: model, warnings } = reader.end();
    for (const warning of warnings) warn(`warning: ${warning}`);
    const sidecar = readSidecar(path);
    if (sidecar?.crc32 === sum) {
      if (sidecar.format > 1)
        throw invalidFile(`${path}.json has format ${sidecar.format}; ${FROM_NEWER_RELEASE}`);
      // People may have edited the settings there, so they are checked.
      const settings = model.settingsAfter(sidecar.supplement.settings);
      model.restoreExtraState({ ...sidecar.supplement, settings });
    } else if (sidecar) {
      warn(
        `warning: ignored ${path}.json and the settings in it, since it belongs to another version of the file`,
      );
    }
    return model;
  } catch (error) {
    throw inFile(nameOf(path), error);
  }
}

export function formatOf(path: string): FileFormat {
  return /\.xml$/i.test(path) ? 'xml' : 'binary';
}

export async function startOfFile(path: string): Promise<Uint8Array> {
  const handle = await open(path);
  const { buffer, bytesRead } = await handle
    .read(Buffer.alloc(START_BYTES))
    .finally(() => handle.close());
  return buffer.subarray(0, bytesRead);
}

export async function holdsModel(path: string): Promise<boolean> {
  return statSync(path).isFile() && resemblesModel(await startOfFile(path));
}

/**
 * Call it for a file that is not a model. Users mistake predictors for models, so those get their own
 * message.
 */
export async function expectNoPredictor(path: string): Promise<void> {
  if (statSync(path).isFile() && isPredictor(await startOfFile(path)))
    throw invalidFile(`${path} is ${NOT_A_MODEL} or replaced by one; choose another name`);
}

/** Throws if saving a model there would destroy anything but a model. */
export async function expectReplaceable(path: string): Promise<void> {
  if (existsSync(path) && !(await holdsModel(path))) {
    await expectNoPredictor(path);
    throw invalidFile(
      `${path} is not a model, and this argument names the model file to write; ` +
        'choose another name, since even --force replaces only a model',
    );
  }
  if (existsSync(`${path}.json`) && !readSidecar(path)) {
    throw invalidFile(
      `${path}.json is not this program's, and would be overwritten; move it, or choose another name`,
    );
  }
}

/** An interrupted write leaves the old file. */
export async function writeWhole(
  path: string,
  data: AsyncIterable<Uint8Array> | Uint8Array | string,
): Promise<void> {
  const draft = `${path}.${process.pid}.tmp`;
  try {
    await writeFile(draft, data, { flush: true });
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

export async function saveModel(
  model: Learner,
  path: string,
  format = formatOf(path),
): Promise<void> {
  const { hasOwnFileState, aModel } = capabilitiesOf(model.settings.learner);
  const losesState = format === 'xml' && hasOwnFileState;
  let sum = 0;
  async function* chunks(): AsyncGenerator<Uint8Array> {
    for await (const chunk of inChunks(model.filePieces(format))) {
      sum = crc32(chunk, sum);
      yield chunk;
    }
  }
  if (losesState)
    say(
      `warning: XML has only ${aModel}'s fields. It predicts with cutoff 0 and no outputLimits, is not safe in a control loop, and cannot learn on`,
    );
  if (model.fileWarning) say(`warning: ${model.fileWarning}`);
  if (path === STANDARD_STREAM) {
    for await (const chunk of chunks()) await write(chunk);
    return;
  }
  await expectReplaceable(path); // again, since training may have taken hours
  await writeWhole(path, chunks());
  // XML opens as a classic model, which this model's extra state does not fit.
  if (losesState) return rmSync(`${path}.json`, { force: true });
  const sidecar: Sidecar = { format: 1, crc32: sum, supplement: model.extraState };
  await writeWhole(`${path}.json`, `${JSON.stringify(sidecar)}\n`);
}
