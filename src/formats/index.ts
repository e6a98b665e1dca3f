import { invalidFile } from '../errors.js';
import { isBinary, readBinary } from './binary-reader.js';
import { writeBinary } from './binary-writer.js';
import type { ModelFile, Reading } from './model-file.js';
import { isXml, readXml } from './xml-reader.js';
import { writeXml } from './xml-writer.js';

export const FILE_FORMATS = ['binary', 'xml'] as const;
export type FileFormat = (typeof FILE_FORMATS)[number];

/** Tells the format from the bytes, since people give these files any extension. */
export function readModelFile(bytes: Uint8Array): Reading {
  if (isBinary(bytes)) return readBinary(bytes);
  if (isXml(bytes)) return readXml(bytes);
  if (bytes.length === 0) throw invalidFile('the file is empty');
  const isGzip = bytes[0] === 0x1f && bytes[1] === 0x8b;
  throw invalidFile(
    `byte 0: ${isGzip ? 'the file is compressed with gzip, so unpack it' : 'this is not a model file'}; ` +
      'a binary one starts with LWPR, and an XML one with <',
  );
}

export function writeModelFile(file: ModelFile, format: FileFormat): Uint8Array<ArrayBuffer> {
  return format === 'xml' ? writeXml(file) : writeBinary(file);
}
