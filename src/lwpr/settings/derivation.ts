// The kind of value that `derivation` has. The readers of tables apply it, in src/logs/derived.

import type { Derivation } from '../../shape/column-names.js';
import { invalidInput } from '../../base/errors.js';
import { checkKeys, checkNumber, isList, mustBe, type Range } from '../checks.js';
import { NOT_NEGATIVE, type SettingKind } from './kinds.js';

/** The range of a rate or a step, within which no derivative overflows. */
export const RATE_RANGE = { minimum: 1e-12, maximum: 1e12 };

const PLACES = { type: 'array', items: { type: 'integer', minimum: 0 } };
const RATE = { type: ['number', 'null'], ...RATE_RANGE };
const PROPERTIES = {
  derive: PLACES,
  next: PLACES,
  window: { type: 'number', ...NOT_NEGATIVE },
  step: RATE,
  rate: RATE,
};
const SCHEMA = { type: ['object', 'null'], properties: PROPERTIES, additionalProperties: false };

function parsePlaces(path: string, given: unknown = []): number[] {
  if (!isList(given)) throw mustBe(path, given, 'a list of places among the inputs, from 0');
  return Array.from(given, (one, i) => checkNumber(`${path}[${i}]`, one, PLACES.items as Range));
}

function parseRate(path: string, given: unknown = null): number | null {
  return given === null ? null : checkNumber(path, given, RATE_RANGE);
}

export const derivation: SettingKind<Derivation | null> = {
  parse(path, given, { nIn, nOut }) {
    if (given === null) return null;
    checkKeys(path, given, Object.keys(PROPERTIES));
    const parts = given as Partial<Record<keyof Derivation, unknown>>;
    const derive = parsePlaces(`${path}.derive`, parts.derive);
    const next = parsePlaces(`${path}.next`, parts.next);
    const places = [...derive, ...next];
    if (!places.length || new Set(places).size < places.length)
      throw invalidInput(`${path} must have some inputs in derive or next, and each only once`);
    const readInputs = nIn - 2 * derive.length;
    if (places.some((place) => place >= readInputs) || next.length > nOut) {
      throw invalidInput(
        `${path} does not fit nIn ${nIn} and nOut ${nOut}: each of derive adds two inputs at the end, each of next an output, and all name inputs before those`,
      );
    }
    return {
      derive,
      next,
      window: checkNumber(`${path}.window`, parts.window ?? 0, NOT_NEGATIVE),
      step: parseRate(`${path}.step`, parts.step),
      rate: parseRate(`${path}.rate`, parts.rate),
    };
  },
  givenSchema: SCHEMA,
  fullSchema: { ...SCHEMA, required: Object.keys(PROPERTIES) },
  allowed: 'see [derived columns](deriving.md)',
  carryOver: (value) => value,
};
