// Text as people's tools save it.

import { isUtf8 } from 'node:buffer';
import type { Context } from 'chardet/lib/encoding/index.js';
import { UTF_16BE, UTF_16LE } from 'chardet/lib/encoding/unicode.js';
import utf8 from 'chardet/lib/encoding/utf8.js';

/** chardet's `detect` tries 27 encodings. That takes longer than reading a table, and a few names in a header mislead it. */
const UNICODE = [new utf8.default(), new UTF_16LE(), new UTF_16BE()];

/** Text that is not Unicode is taken as Windows-1252, which Excel writes. The bytes may be just the start of a text. */
export function encodingOf(bytes: Uint8Array): string {
  const text = { rawInput: bytes, rawLen: bytes.length } as Context;
  const matches = UNICODE.flatMap((encoding) => encoding.match(text) ?? []);
  return matches.sort((a, b) => b.confidence - a.confidence)[0]?.name ?? 'windows-1252';
}

/** The text, without a byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  // Without `stream`, Node 20 reads Windows-1252 as Latin-1, which has no € and no dashes.
  return new TextDecoder(encodingOf(bytes)).decode(bytes, { stream: true });
}

/** A name whose encoding nothing states. */
export function decodeName(bytes: Uint8Array): string {
  return new TextDecoder(isUtf8(bytes) ? 'utf-8' : 'latin1', { ignoreBOM: true }).decode(bytes);
}

/** A number as programs write it: digits, perhaps a point, and perhaps an exponent. */
export const PLAIN_NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** Matches each character that XML cannot hold, even escaped. */
export const NOT_IN_XML = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;
