// NumPy's .npz format: a zip archive of .npy files.

import { crc32 } from 'node:zlib';
import type { Entry, ZipFile } from 'yauzl';
import { asBuffer, joinBytes } from '../../base/bytes.js';
import { LwprError, invalidInput } from '../../base/errors.js';
import { damaged, type Unpacker } from '../unpacking.js';
import { readNpy } from './npy.js';
import { checkVariableCount, type Variable } from './variable.js';

/** Other formats that are zip archives, by a name that they hold. */
const OTHER_ARCHIVES: [RegExp, string][] = [
  [/^(xl\/|content\.xml$)/, 'this is an Excel or OpenDocument workbook; save the sheet as CSV'],
  [
    /(^|\/)data\.pkl$/,
    "this is a PyTorch file; convert it with numpy.save('log.npy', tensor.numpy())",
  ],
  [/^/, 'this is a zip archive, and not of NumPy arrays; unpack it, and give the tables in it'],
];

async function unpack(archive: ZipFile, entry: Entry): Promise<Uint8Array> {
  const chunks: Buffer[] = [];
  for await (const chunk of await archive.openReadStreamPromise(entry))
    chunks.push(chunk as Buffer);
  const bytes = joinBytes(chunks);
  if (crc32(bytes) !== entry.crc32) throw new Error(`${entry.fileName} fails its checksum`);
  return bytes;
}

/** An array that cannot be read is a fault only if it is needed. */
function variablesIn(file: Uint8Array, name: string): Variable[] {
  try {
    return readNpy(file, name);
  } catch (error) {
    if (!(error instanceof LwprError)) throw error;
    return [{ name, holds: `nothing that can be read (${error.message})` }];
  }
}

export async function readNpz(file: Uint8Array, unpacker: Unpacker): Promise<Variable[]> {
  const { fromBufferPromise, getFileNameLowLevel } = await import('yauzl'); // most commands start faster without it
  try {
    // A key may be any text, such as /joint_states. yauzl would refuse that as a path, but nothing is written here.
    const options = { validateEntrySizes: true, decodeStrings: false };
    const archive = await fromBufferPromise(asBuffer(file), options);
    checkVariableCount(archive.entryCount);
    const entries: Entry[] = [];
    for await (const entry of archive.eachEntry()) {
      const { generalPurposeBitFlag, fileNameRaw, extraFields } = entry;
      entry.fileName = getFileNameLowLevel(generalPurposeBitFlag, fileNameRaw, extraFields, true);
      entries.push(entry);
    }
    const arrays = entries.filter(({ fileName }) => fileName.endsWith('.npy'));
    for (const [pattern, refusal] of arrays.length ? [] : OTHER_ARCHIVES)
      if (entries.some(({ fileName }) => pattern.test(fileName))) throw invalidInput(refusal);

    // An entry fails as soon as it outgrows its stated size, so the limit can be checked at once.
    for (const entry of arrays) unpacker.count(entry.uncompressedSize);
    const variables: Variable[] = [];
    for (const entry of arrays) {
      variables.push(...variablesIn(await unpack(archive, entry), entry.fileName.slice(0, -4)));
      checkVariableCount(variables.length);
    }
    return variables;
  } catch (error) {
    throw damaged(error);
  }
}
