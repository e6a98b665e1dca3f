// Brings what earlier releases stored up to date, as it is read. The rest of src/models sees only today's
// commands and notes. An auto model's state has a version of its own, which the kernel reads.

import type { Logger } from 'pino';
import type { Learner } from '../../lwpr/engine/learner.js';
import { methodOf } from '../../lwpr/engine/learners.js';
import { completeSettings } from '../../lwpr/settings/resolve.js';
import { unknownSetting } from '../../lwpr/settings/unknown.js';
import { SUMMARY_MEMBERS, type ModelSummary } from '../../lwpr/summary.js';
import { checkKnownHeading, checkKnownNotes, type Described } from './newer-data.js';

/** Releases up to 0.3 stored no name for the classic learner, and no number for method 1. */
const UNSTATED_LEARNER = 'classic';
const UNSTATED_METHOD = 1;

function withLearner<Stored extends Described>(stored: Stored): Stored {
  const { settings, supplement } = stored;
  if (settings) return { ...stored, settings: { learner: UNSTATED_LEARNER, ...settings } };
  if (!supplement) return stored;
  const named = { learner: UNSTATED_LEARNER, ...supplement.settings };
  return { ...stored, supplement: { ...supplement, settings: named } };
}

/** A command's heading as this release would store it. Throws if a newer release wrote it. */
export function currentHeading<Heading extends Described & { op: string }>(
  stored: Heading,
): Heading {
  const heading = withLearner(stored);
  if (heading.op === 'create' || heading.op === 'replace') heading.method ??= UNSTATED_METHOD;
  checkKnownHeading(heading);
  return heading;
}

/** The same for the notes of a checkpoint or a snapshot. */
export function currentNotes<Notes extends Described>(stored: Notes): Notes {
  const notes = { method: UNSTATED_METHOD, ...withLearner(stored) };
  checkKnownNotes(notes);
  return notes;
}

/** A checkpoint's summary is only a cache, so one that this release cannot use counts as none. */
export function currentSummary(stored: ModelSummary | undefined): ModelSummary | undefined {
  if (!stored || !SUMMARY_MEMBERS.every((member) => member in stored)) return undefined;
  if (unknownSetting(stored.settings)) return undefined;
  return { ...stored, settings: completeSettings(withLearner(stored).settings) };
}

/** A model that has just been replayed. */
interface Replayed {
  learner: Learner;
  /** The method that its journal names. */
  method: number;
  sinceCheckpoint: { workedMs: number };
}

/**
 * Moves a model that was stored under an earlier method to this release's. It never rejects.
 *
 * A replay learns by this release's method whatever the journal names, so no sample depends on this step. But
 * an older checkpoint and the journal would no longer add up to the newer checkpoint, and so `storeCopy` adds
 * one command that both ways end in. If that is cut short, it is tried again while the journal names the old method.
 */
export async function migrate(
  { learner, method, sinceCheckpoint }: Replayed,
  storeCopy: () => Promise<unknown>,
  log: Logger,
): Promise<void> {
  const latest = methodOf(learner.settings);
  if (method >= latest) return;
  const step = `migrating the model from method ${method} to ${latest}`;
  if (!sinceCheckpoint.workedMs) log.info(step);
  else {
    log.warn(
      `${step}. The new one has learned what came after the last checkpoint, so the model has every sample, but predicts differently`,
    );
  }
  await storeCopy().catch((err: unknown) =>
    log.error({ err }, 'the migration could not be stored; nothing is lost'),
  );
}
