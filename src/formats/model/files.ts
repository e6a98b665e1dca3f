import { asBuffer, joinBytes } from '../../base/bytes.js';
import { invalidFile } from '../../base/errors.js';
import { binaryParser, isBinary } from './binary-reader.js';
import { MARKS, writeBinary } from './binary-writer.js';
import { NOT_A_MODEL, isPredictor } from './predictor.js';
import type { FieldSink, ModelFile, ModelParser } from './records.js';
import { decodeText } from '../text.js';
import { XmlParser, isXml } from './xml-reader.js';
import { writeXml } from './xml-writer.js';

export const FILE_FORMATS = ['binary', 'xml'] as const;
/** The C library's two formats for a model file. */
export type FileFormat = (typeof FILE_FORMATS)[number];

/** `stored` is the binary format without the parts that can be recomputed. Only this service reads it. */
export type FileKind = FileFormat | 'stored';

/** Enough to tell a file's format and encoding. */
export const START_BYTES = 1 << 16;

function parserFor(start: Uint8Array, sink: FieldSink, size?: number): ModelParser {
  if (isBinary(start)) return binaryParser(sink, size);
  if (isXml(start)) return new XmlParser(sink);
  if (isPredictor(start))
    throw invalidFile(`this is ${NOT_A_MODEL}; give the binary or XML file of its model`);
  if (start.length === 0) throw invalidFile('the file is empty');
  const isGzip = start[0] === 0x1f && start[1] === 0x8b;
  throw invalidFile(
    `byte 0: ${isGzip ? 'the file is compressed with gzip, so unpack it' : 'this is not a model file'}; ` +
      'a binary one starts with LWPR, and an XML one with <',
  );
}

/** Tells the format from the bytes, since people give these files any extension. */
export function modelParser(sink: FieldSink, size?: number): ModelParser {
  let start: Uint8Array = new Uint8Array();
  let parser: ModelParser | undefined;
  const begin = (): ModelParser => {
    parser = parserFor(start, sink, size);
    parser.push(start);
    return parser;
  };
  return {
    push(chunk) {
      if (parser) return parser.push(chunk);
      start = start.length ? joinBytes([start, chunk]) : chunk;
      if (start.length >= START_BYTES) begin();
    },
    end: () => (parser ?? begin()).end(),
  };
}

/** The file in pieces, which are made as they are asked for. */
export function writeModelFile(file: ModelFile, format: FileKind): Iterable<Uint8Array> {
  return format === 'xml' ? writeXml(file) : writeBinary(file);
}

/** Whether a file with these first bytes is a model, the remains of a damaged one, or empty. */
export function resemblesModel(start: Uint8Array): boolean {
  const bytes = asBuffer(start);
  // A table's first column may be called LWPR too, but text has no version or count after that.
  const hasBinaryHeader = isBinary(bytes) && (bytes.includes(0) || bytes.includes(0xff));
  const hasFirstOutput = bytes.includes(`${MARKS.output}\0\0\0\0`);
  return (
    MARKS.start.startsWith(bytes.toString('latin1', 0, 5)) ||
    hasBinaryHeader ||
    (hasFirstOutput && bytes.subarray(4, 8).every((byte) => byte === 0xff)) ||
    (isXml(bytes) && /^\s*(<\?[^>]*>\s*|<![^>]*>\s*)*<LWPR(\s|$)/.test(decodeText(bytes)))
  );
}
