// Text as people's tools save it.

import { isUtf8 } from 'node:buffer';

/**
 * Detects UTF-16 by its byte-order mark or its zero bytes. Text that is neither UTF-16 nor UTF-8 is taken
 * as Windows-1252. The bytes may be just the start of a text.
 */
export function encodingOf(bytes: Uint8Array, isWhole = true): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  const end = isWhole ? bytes.length : bytes.findLastIndex((byte) => byte < 0x80) + 1;
  return isUtf8(bytes.subarray(0, end)) ? 'utf-8' : 'windows-1252';
}

/** The text, without a byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes);
}

/** A name whose encoding nothing states. */
export function decodeName(bytes: Uint8Array): string {
  return new TextDecoder(isUtf8(bytes) ? 'utf-8' : 'latin1', { ignoreBOM: true }).decode(bytes);
}

/** A number as programs write it: digits, perhaps a point, and perhaps an exponent. */
export const PLAIN_NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** Matches each character that XML cannot hold, even escaped. */
export const NOT_IN_XML = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;
