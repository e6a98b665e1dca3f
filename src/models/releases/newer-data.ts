// Refuses what a newer release has stored. Skipping the unknown parts would silently give a different model.

import { newerRelease } from '../../base/errors.js';
import { MAX_VALUE } from '../../lwpr/checks.js';
import { methodOf } from '../../lwpr/engine/learners.js';
import type { Settings } from '../../lwpr/settings/types.js';
import { unknownSetting } from '../../lwpr/settings/unknown.js';

const KEYS_BY_OP = new Map([
  ['create', ['settings', 'namesNoLearner', 'method']],
  ['configure', ['settings', 'changes', 'after', 'unlessHeader']],
  ['replace', ['supplement', 'keys', 'history', 'method', 'keeps', 'after']],
  ['update', ['nIn', 'nOut', 'stamp']],
  ['refit', []],
]);
const NOTE_KEYS = ['supplement', 'keys', 'summary', 'history', 'method', 'createdAt'];
const SUPPLEMENT_KEYS = ['nData', 'pruned', 'settings', 'lastSample', 'progress'];

/** The parts of a command's heading, or of a saved model's notes, that describe a model. */
export interface Described {
  settings?: Partial<Settings>;
  supplement?: { settings: Partial<Settings> };
  method?: number;
}

function checkKeys(holder: string, value: object, known: string[]): void {
  const key = Object.keys(value).find((one) => !known.includes(one));
  if (key !== undefined) throw newerRelease(`${holder} has the unknown key '${key}'`);
}

function checkModel(holder: string, described: Described): void {
  const { supplement, settings = supplement?.settings, method } = described;
  if (supplement) checkKeys(holder, supplement, SUPPLEMENT_KEYS);
  if (!settings) return;
  const unknown = unknownSetting(settings);
  if (unknown) throw newerRelease(`${holder} has ${unknown}`);
  const latest = methodOf(settings as Settings);
  if (method !== undefined && !(method <= latest))
    throw newerRelease(`${holder} has method ${method}, and this release knows up to ${latest}`);
}

export function checkKnownHeading({ op, ...rest }: { op: string } & Described): void {
  const keys = KEYS_BY_OP.get(op);
  if (!keys) throw newerRelease(`the journal has the unknown command '${op}'`);
  checkKeys(`the journal's '${op}'`, rest, keys);
  checkModel(`the journal's '${op}'`, rest);
}

/** Of a checkpoint or a snapshot. */
export function checkKnownNotes(notes: Described): void {
  checkKeys('a saved model', notes, NOTE_KEYS);
  checkModel('a saved model', notes);
}

/**
 * Views an update's payload as doubles. A partial row or an invalid value must be from a newer release,
 * since no release so far stores either.
 */
export function knownRows(payload: ArrayBufferLike, width: number): Float64Array {
  const { byteLength } = payload;
  if (!byteLength || byteLength % (8 * width) !== 0)
    throw newerRelease(
      `the journal has an update of ${byteLength} bytes, for rows of ${width} numbers`,
    );
  const rows = new Float64Array(payload);
  for (const value of rows)
    if (!(Math.abs(value) <= MAX_VALUE))
      throw newerRelease(`the journal has a sample with ${value}`);
  return rows;
}
