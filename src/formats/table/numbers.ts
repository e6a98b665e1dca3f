// Parses numbers in the various notations that tables use.

import { PLAIN_NUMBER } from '../text.js';

export const DECIMAL_MARKS = ['point', 'comma'] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

/**
 * For each decimal mark, matches a number with thousands separators: the other mark, a space or an
 * apostrophe.
 */
const GROUPED = {
  point: /^[+-]?[1-9]\d{0,2}(?:[,'’\s]\d{3})+(?:\.\d*)?$/,
  comma: /^[+-]?[1-9]\d{0,2}(?:[.'’\s]\d{3})+(?:,\d*)?$/,
};
/** How tools write a value that is missing, so a row with these is data rather than a heading. */
const MISSING = /^(?:[+-]?(?:nan|inf|infinity)|na|n\/a|null|none|#.*)$/i;

const SWITCHES = new Map([
  ['true', 1],
  ['false', 0],
]);

/** Returns NaN if the cell is not a number. */
export function parseNumber(cell: string, decimal: DecimalMark): number {
  if (decimal === 'point' && PLAIN_NUMBER.test(cell)) return Number(cell);
  // Accept the typographic minus sign, and Fortran's exponent as in 1.5D+03.
  let text = cell.replaceAll('−', '-').replace(/(?<=\d)d(?=[+-]\d)/i, 'e');
  if (GROUPED[decimal].test(text))
    text = text.replace(decimal === 'point' ? /[^-\d.]/g : /[^-\d,]/g, '');
  if (decimal === 'comma') text = text.includes('.') ? '' : text.replace(',', '.');
  return PLAIN_NUMBER.test(text) ? Number(text) : NaN;
}

/** Like `parseNumber`, but also accepts booleans. Not for headers, where `true` may be a name. */
export function parseCell(cell: string, decimal: DecimalMark): number {
  const value = parseNumber(cell, decimal);
  return Number.isNaN(value) ? (SWITCHES.get(cell.toLowerCase()) ?? NaN) : value;
}

/** Whether a cell says that there is no value, as opposed to a wrong one. */
export function isGap(cell: string): boolean {
  return /^(?:-?nan|na|#?n\/a|null|none|)$/i.test(cell);
}

/** Whether a cell is a word, a date or a clock time, and not even a number with a unit. */
export function isText(cell: string): boolean {
  const withoutUnit = cell.replace(/^[($€£]\s*|(?<=\d)\s*[\p{L}%°$€£/²³)]{1,8}$/gu, '');
  return !isValue(withoutUnit) && !SWITCHES.has(cell.toLowerCase());
}

export function isNumber(cell: string): boolean {
  return DECIMAL_MARKS.some((decimal) => !Number.isNaN(parseNumber(cell, decimal)));
}

/** Whether a cell is a number or a marker for a missing one. */
export function isValue(cell: string): boolean {
  return isNumber(cell) || MISSING.test(cell);
}

/**
 * The decimal mark with which a cell is a number. It is `either` if both work but give different
 * numbers, as for `1,234`, and undefined if the mark makes no difference.
 */
export function markNeededBy(cell: string): DecimalMark | 'either' | undefined {
  const [point, comma] = DECIMAL_MARKS.map((decimal) => parseNumber(cell, decimal));
  if (Object.is(point, comma)) return undefined;
  if (Number.isNaN(point)) return 'comma';
  return Number.isNaN(comma) ? 'point' : 'either';
}
