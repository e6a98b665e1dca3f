// Unpacks bodies that a client has compressed. @fastify/compress would drop the rows that follow the end of a
// compressed stream without a word, and takes only one coding.

import type { IncomingHttpHeaders } from 'node:http';
import { Readable, type Transform } from 'node:stream';
import { createBrotliDecompress, createGunzip, createInflate, type Zlib } from 'node:zlib';
import { LwprError, invalidInput, messageOf, shown } from '../base/errors.js';

const DECODERS = new Map<string, () => Transform & Zlib>([
  ['gzip', createGunzip],
  ['x-gzip', createGunzip],
  ['deflate', createInflate],
  ['br', createBrotliDecompress],
]);
export const ACCEPTED_CODINGS = 'gzip, deflate, br';
/** Each coding costs a decoder's memory, and no client needs more than two. */
const MAX_CODINGS = 2;

/** The codings of a body, in the order in which they were applied. Throws for unknown ones. */
export function codingsOf(headers: IncomingHttpHeaders): string[] {
  const { 'content-encoding': content, 'transfer-encoding': transfer } = headers;
  if (content === undefined && transfer === undefined) return [];
  // Node undoes only the `chunked` of a Transfer-Encoding such as "gzip, chunked".
  const codings = `${content ?? ''},${transfer?.replace(/chunked\s*$/i, '') ?? ''}`
    .split(',')
    .map((coding) => coding.trim().toLowerCase())
    .filter((coding) => coding && coding !== 'identity');
  if (codings.length <= MAX_CODINGS && codings.every((coding) => DECODERS.has(coding)))
    return codings;
  throw new LwprError(
    'LWPR_UNSUPPORTED_MEDIA_TYPE',
    `the Content-Encoding is ${shown(codings.join(', '))}; send the body as it is, or with one of ${ACCEPTED_CODINGS}`,
  );
}

/** Unpacks only as far as its chunks are asked for, so the caller can stop at a limit. */
export async function* unpack(
  packed: AsyncIterable<Buffer>,
  coding: string,
): AsyncGenerator<Buffer> {
  const decoder = (DECODERS.get(coding) as () => Transform & Zlib)();
  const input = Readable.from(packed, { objectMode: false });
  let packedBytes = 0;
  input.on('data', (chunk: Buffer) => (packedBytes += chunk.length));
  input.on('error', (error) => decoder.destroy(error)).pipe(decoder);
  try {
    yield* decoder as AsyncIterable<Buffer>;
    // zlib stops at the end of the compressed data, and would drop the rest without a word.
    if (!input.readableEnded) for await (const rest of input.unpipe()) void rest;
    if (packedBytes > decoder.bytesWritten) throw new Error('more bytes follow its end');
  } catch (error) {
    if (error instanceof LwprError) throw error;
    if (packedBytes) throw invalidInput(`the body is not valid ${coding}: ${messageOf(error)}`);
  } finally {
    input.destroy();
  }
}
