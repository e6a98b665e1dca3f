// The kind of value that `outputLimits` has. engine/output-limits.ts applies it.

import { counted, invalidInput } from '../../base/errors.js';
import { MAX_VALUE, describeRange, isList, mustBe } from '../checks.js';
import { ANY_SIGN, type SettingKind } from './kinds.js';
import type { OutputLimit } from './types.js';

const PAIR = 'a pair [least, most]';
const LIMIT_SCHEMA = { type: ['number', 'null'] };
const pairSchema = (items: object): object => ({ type: 'array', items, minItems: 2, maxItems: 2 });
const GIVEN_PAIR_SCHEMA = pairSchema({ ...LIMIT_SCHEMA, ...ANY_SIGN });

/** @param open The infinity on this side. It becomes null, since JSON cannot hold it. */
function parseLimit(path: string, given: unknown, open: number): number | null {
  if (given === null || given === open) return null;
  // −0 would not survive JSON.
  if (typeof given === 'number' && Math.abs(given) <= MAX_VALUE) return given + 0;
  throw mustBe(path, given, `null for no limit, or ${describeRange(ANY_SIGN)}`);
}

function parsePair(path: string, given: unknown): OutputLimit {
  if (!isList(given)) throw mustBe(path, given, PAIR);
  if (given.length !== 2) {
    throw invalidInput(
      `${path} has ${counted(given.length, 'value')}; it must be ${PAIR}, with null for an open side`,
    );
  }
  const least = parseLimit(`${path}[0]`, given[0], -Infinity);
  const most = parseLimit(`${path}[1]`, given[1], Infinity);
  if (least === null || most === null || least <= most) return [least, most];
  throw invalidInput(`${path} has the least ${least} above the most ${most}; it must be ${PAIR}`);
}

/** A pair for each output, or null. One pair stands for all. */
export const limitPairs: SettingKind<OutputLimit[] | null> = {
  parse(path, given, { nOut }) {
    if (given === null) return null;
    if (!isList(given) || given.length === 0)
      throw mustBe(path, given, `${PAIR}, a list with a pair for each output, or null for none`);
    const entries = Array.from(given);
    if (!entries.some(isList)) return Array.from({ length: nOut }, () => parsePair(path, given));
    if (entries.length === nOut) return entries.map((pair, k) => parsePair(`${path}[${k}]`, pair));
    throw invalidInput(
      `${path} has ${counted(entries.length, 'pair')}, and the model has ${counted(nOut, 'output')}; ` +
        'give a pair for each, or just [least, most] for all',
    );
  },
  givenSchema: {
    anyOf: [{ type: 'array', items: GIVEN_PAIR_SCHEMA }, GIVEN_PAIR_SCHEMA, { type: 'null' }],
  },
  fullSchema: { type: ['array', 'null'], items: pairSchema(LIMIT_SCHEMA) },
  allowed: 'least ≤ most',
  carryOver(pairs) {
    const isUniform = pairs?.every(
      ([least, most]) => least === pairs[0][0] && most === pairs[0][1],
    );
    return isUniform ? pairs?.[0] : pairs;
  },
};
