// What a request's Content-Type and Accept mean.

import Negotiator from 'negotiator';
import { invalidInput } from '../base/errors.js';
import type { TableOptions } from '../formats/table/reading.js';
import { isDataFile } from '../wire/packed.js';
import type { Encoding } from '../wire/reply.js';
import type { RequestBody } from '../wire/request.js';

/** The media type of each reply encoding. Request bodies may use them too. */
export const MEDIA_TYPES: Record<Encoding, string> = {
  json: 'application/json',
  packed: 'application/octet-stream',
  csv: 'text/csv',
  npy: 'application/x-npy',
};

export const FORM_TYPE = 'multipart/form-data';

/** A file's format is told from its bytes, so these all mean the same. */
export const FILE_TYPES = [
  MEDIA_TYPES.csv,
  MEDIA_TYPES.npy,
  'application/x-npz',
  'application/x-matlab-data',
  'application/gzip',
  'application/zip',
];

export const BODY_TYPES = [MEDIA_TYPES.json, MEDIA_TYPES.packed, ...FILE_TYPES, FORM_TYPE];

const ENCODINGS = new Map(
  Object.entries(MEDIA_TYPES).map(([encoding, type]) => [type, encoding as Encoding]),
);

/**
 * What a body of samples is, and for a table how to read it.
 * @param query The table's options. The charset of the Content-Type counts where they name no encoding.
 * @param takesPacked Whether raw bytes may be rows of doubles, rather than only a file.
 */
export function bodyKind(
  bytes: Uint8Array,
  contentType: string,
  query: TableOptions & { outputsFrom?: string[]; join?: string[] },
  takesPacked = true,
): Pick<RequestBody, 'encoding' | 'table'> {
  const type = ENCODINGS.has(contentType)
    ? contentType
    : contentType.split(';')[0].trim().toLowerCase();
  const isPacked = type === MEDIA_TYPES.packed && takesPacked && !isDataFile(bytes);
  if (isPacked || type === MEDIA_TYPES.json) {
    const [stray] = Object.keys(query);
    if (stray) throw invalidInput(`${stray} is an option for a data file or a text/csv body only`);
    return { encoding: isPacked ? 'packed' : 'json' };
  }
  const { outputsFrom, join, ...given } = query;
  const options = { encoding: /charset="?([\w-]+)/i.exec(contentType)?.[1], ...given };
  const formType = type === FORM_TYPE ? contentType : undefined;
  return { encoding: 'table', table: { options, outputsFrom, join, formType } };
}

/** The encoding that an Accept header likes best, and JSON if it allows none. */
export function acceptedEncoding(accept = '*/*'): Encoding {
  // Parsing takes a few microseconds, and most clients send this.
  if (accept === '*/*') return 'json';
  // Each type has one form, so a parameter such as a charset must not rule it out.
  const headers = { accept: accept.replace(/;(?!\s*q\s*=)[^;,]*/gi, '') };
  const type = new Negotiator({ headers }).mediaType([...ENCODINGS.keys()]);
  return ENCODINGS.get(type ?? '') ?? 'json';
}
