import { invalidInput } from '../errors.js';
import type { TableOptions } from '../formats/table/reader.js';
import type { Encoding } from '../formats/wire/request.js';

export const MEDIA_TYPES: Record<Encoding, string> = {
  json: 'application/json',
  packed: 'application/octet-stream',
  csv: 'text/csv',
};

const ENCODINGS = new Map(
  Object.entries(MEDIA_TYPES).map(([encoding, type]) => [type, encoding as Encoding]),
);

/** Of a Content-Type. */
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

/**
 * The encoding that an Accept header likes best, and JSON if it allows none. Each type takes the
 * quality of the most specific range that covers it. A tie goes to the more specific, and then the
 * earlier.
 */
export function acceptedEncoding(accept = '*/*'): Encoding {
  if (accept === '*/*') return 'json';
  const ranges = accept.split(',').map((entry) => ({
    type: entry.split(';')[0].trim().toLowerCase(),
    quality: Number(/;\s*q\s*=\s*([\d.]+)/i.exec(entry)?.[1] ?? 1),
  }));
  const offers = [...ENCODINGS].flatMap(([type, encoding]) => {
    const places = [type, type.replace(/\/.*/, '/*'), '*/*'].map((range) =>
      ranges.findIndex((one) => one.type === range),
    );
    const vagueness = places.findIndex((place) => place >= 0);
    const place = places[vagueness];
    const quality = vagueness < 0 ? 0 : ranges[place].quality;
    return quality > 0 ? [{ encoding, quality, vagueness, place }] : [];
  });
  offers.sort((a, b) => b.quality - a.quality || a.vagueness - b.vagueness || a.place - b.place);
  return offers[0]?.encoding ?? 'json';
}
