// Reads what other releases stored. Earlier ones' commands and notes are brought up to date, so the rest of
// src/models sees only today's. A newer one's are refused, since skipping the unknown parts would silently give a
// different model. An auto model's state has a version of its own, which lwpr/engine/auto reads.

import type { Logger } from 'pino';
import { newerRelease, shown } from '../base/errors.js';
import { MAX_VALUE } from '../lwpr/checks.js';
import { methodOf } from '../lwpr/engine/learners.js';
import { completeSettings } from '../lwpr/settings/resolve.js';
import type { Settings } from '../lwpr/settings/types.js';
import { unknownSetting } from '../lwpr/settings/unknown.js';
import { isSourceName } from '../lwpr/sources.js';
import { SUMMARY_MEMBERS, type ModelSummary } from '../lwpr/summary.js';

const KEYS_BY_OP = new Map([
  ['create', ['settings', 'namesNoLearner', 'method']],
  ['configure', ['settings', 'changes', 'after', 'unlessHeader']],
  ['replace', ['supplement', 'keys', 'history', 'method', 'keeps', 'after']],
  ['update', ['nIn', 'nOut', 'stamp', 'source']],
  ['refit', []],
]);
const NOTE_KEYS = ['supplement', 'keys', 'summary', 'history', 'method', 'createdAt'];
const SUPPLEMENT_KEYS = ['nData', 'pruned', 'settings', 'lastSample', 'progress'];

/** The parts of a command's heading, or of a saved model's notes, that describe a model. */
interface Described {
  settings?: Partial<Settings>;
  supplement?: { settings: Partial<Settings> };
  method?: number;
}

function checkKeys(holder: string, value: object, known: string[]): void {
  const key = Object.keys(value).find((one) => !known.includes(one));
  if (key !== undefined) throw newerRelease(`${holder} has the unknown key '${key}'`);
}

/** Releases up to 0.3 stored no name for the classic learner, and no number for method 1. */
function withLearner<Some extends object>(settings: Some): Some & Pick<Settings, 'learner'> {
  return { learner: 'classic', ...settings };
}

function current<Stored extends Described>(holder: string, stored: Stored, keys: string[]): Stored {
  checkKeys(holder, stored, keys);
  const { supplement, method = 1 } = stored;
  if (supplement) checkKeys(holder, supplement, SUPPLEMENT_KEYS);
  const given = stored.settings ?? supplement?.settings;
  if (!given) return stored;
  const unknown = unknownSetting(given);
  if (unknown) throw newerRelease(`${holder} has ${unknown}`);
  const settings = withLearner(given);
  if (!(method <= methodOf(settings)))
    throw newerRelease(
      `${holder} has method ${method}, and this release knows up to ${methodOf(settings)}`,
    );
  return {
    ...stored,
    method,
    ...(supplement ? { supplement: { ...supplement, settings } } : { settings }),
  };
}

/** A command's heading as this release would store it. */
export function currentHeading<Heading extends Described & { op: string }>(
  stored: Heading,
): Heading {
  const keys = KEYS_BY_OP.get(stored.op);
  if (!keys) throw newerRelease(`the journal has the unknown command '${stored.op}'`);
  return current(`the journal's '${stored.op}'`, stored, ['op', ...keys]);
}

/** The same for the notes of a checkpoint or a snapshot. */
export function currentNotes<Notes extends Described>(stored: Notes): Notes {
  return current('a saved model', stored, NOTE_KEYS);
}

/** A checkpoint's summary is only a cache, so one that this release cannot use counts as none. */
export function currentSummary(stored: ModelSummary | undefined): ModelSummary | undefined {
  if (!stored || !SUMMARY_MEMBERS.every((member) => member in stored)) return undefined;
  if (unknownSetting(stored.settings)) return undefined;
  return { ...stored, settings: completeSettings(withLearner(stored.settings)) };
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

/** An update's source. Releases up to 0.4 stored none, so their updates are the unnamed source's. */
export function knownSource(stored: unknown): string | undefined {
  if (stored === undefined || isSourceName(stored)) return stored;
  throw newerRelease(`the journal has an update whose source is ${shown(stored)}`);
}

/** A model that has just been replayed, and the method that its journal names. */
interface Replayed {
  learner: { settings: Settings };
  method: number;
  sinceCheckpoint: { workedMs: number };
}

/**
 * Moves a model that was stored under an earlier method to this release's. It never rejects.
 *
 * Opening a file has refitted the model, and a replay learns by this release's method whatever the journal names,
 * so no sample depends on this step. But an older checkpoint and the journal would no longer add up to the newer
 * checkpoint, and so `storeCopy` adds one command that both ways end in. If that is cut short, it is tried again
 * while the journal names the old method.
 */
export async function migrate(
  { learner, method, sinceCheckpoint }: Replayed,
  storeCopy: () => Promise<unknown>,
  log: Logger,
): Promise<void> {
  const latest = methodOf(learner.settings);
  if (method >= latest) return;
  const step = `migrating the model from method ${method} to ${latest}`;
  if (!sinceCheckpoint.workedMs)
    log.info(`${step}. It is refitted from its kept samples, so it predicts differently`);
  else {
    log.warn(
      `${step}. The new one has learned what came after the last checkpoint, so the model has every sample, but predicts differently`,
    );
  }
  await storeCopy().catch((err: unknown) =>
    log.error({ err }, 'the migration could not be stored; nothing is lost'),
  );
}
