import { invalidInput } from '../errors.js';
import type { TableOptions } from '../formats/table/reader.js';
import type { Encoding } from '../lwpr/bodies.js';

export const MEDIA_TYPES: Record<Encoding, string> = {
  json: 'application/json',
  packed: 'application/octet-stream',
  csv: 'text/csv',
};

const ENCODINGS = new Map(
  Object.entries(MEDIA_TYPES).map(([encoding, type]) => [type, encoding as Encoding]),
);

/** Of a Content-Type, or one entry of an Accept. */
export function encodingOf(type = ''): Encoding | undefined {
  return ENCODINGS.get(type) ?? ENCODINGS.get(type.split(';')[0].trim().toLowerCase());
}

/** A table's options from a query, with the charset of the Content-Type where they name none. */
export function tableOptions(options: TableOptions, encoding: Encoding, type = ''): TableOptions {
  if (encoding === 'csv') return { encoding: /charset="?([\w-]+)/i.exec(type)?.[1], ...options };
  const [stray] = Object.keys(options);
  if (stray) throw invalidInput(`${stray} is an option for a text/csv body only`);
  return options;
}

/** The encoding that an Accept header likes best, and JSON if it names none. */
export function acceptedEncoding(accept?: string): Encoding {
  let best: Encoding = 'json';
  let bestQuality = 0;
  for (const entry of accept === undefined || accept === '*/*' ? [] : accept.split(',')) {
    const encoding = encodingOf(entry);
    const quality = Number(/;\s*q=([\d.]+)/.exec(entry)?.[1] ?? 1);
    if (encoding && quality > bestQuality) [best, bestQuality] = [encoding, quality];
  }
  return best;
}
