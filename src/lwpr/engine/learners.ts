// Makes learners. This is the only file that knows which kinds there are.

import { modelParser } from '../../formats/model/files.js';
import { checkDimensions, type DimensionLimits } from '../../base/limits.js';
import { impliedLearner, resolveSettings, settingProblems } from '../settings/resolve.js';
import type { LearnerName, LwprOptions, SettingChanges, Settings } from '../settings/types.js';
import { AutoLearner, hasLostState } from './auto/auto-learner.js';
import { ClassicLearner, type SharedClassic } from './classic/classic-learner.js';
import { KernelBuilder } from './classic/kernel-builder.js';
import type { Learner, SharedLearner } from './learner.js';

const KINDS = { classic: ClassicLearner, auto: AutoLearner } satisfies Record<LearnerName, unknown>;

/** The method by which this release teaches such a model. The same method and samples give the same bits. */
export function methodOf({ learner }: Pick<Settings, 'learner'>): number {
  return KINDS[learner].method;
}

/** @param settings They must have been checked. */
export function emptyLearner(settings: Settings, namesNoLearner = false): Learner {
  return Object.assign(KINDS[settings.learner].create(settings), { namesNoLearner });
}

/** A new model. Throws if the options are not valid. */
export function createLearner(options: LwprOptions): Learner {
  return emptyLearner(resolveSettings(options), !impliedLearner(options));
}

/**
 * Changes a model's settings, and returns it. If they choose another learner, it returns a new model instead.
 * @param settings What the changes give, if that is known already.
 */
export function withSettings(
  learner: Learner,
  changes: SettingChanges,
  settings = learner.settingsAfter(changes),
): Learner {
  if (settings.learner !== learner.settings.learner) return emptyLearner(settings);
  if (impliedLearner(changes)) learner.namesNoLearner = false;
  learner.applySettings(settings);
  return learner;
}

/** A learner on the memory of another thread's. */
export function attachLearner(shared: SharedLearner): Learner {
  if (shared.settings.learner === 'auto') return AutoLearner.attach(shared);
  return ClassicLearner.attach(shared as SharedClassic);
}

const LOST_STATE =
  "the file has an auto model's fields without its state, so it opens as a classic model: " +
  'predict with cutoff 0, do not teach it, and keep it out of control loops. Only a binary file written here keeps the state';

export interface LearnerReader {
  push(chunk: Uint8Array): void;
  end(): { learner: Learner; warnings: string[] };
}

/**
 * Opens a model file chunk by chunk.
 * @param size The file's size, if it is known. It lets a wrong count be refused early.
 */
export function learnerReader(size?: number, limits?: DimensionLimits): LearnerReader {
  let builder: KernelBuilder;
  const parser = modelParser(
    {
      begin(dimensions) {
        if (limits) checkDimensions(dimensions, limits);
        builder = new KernelBuilder(dimensions);
      },
      add: (output, field) => builder.add(output, field),
    },
    size,
  );
  return {
    push: (chunk) => parser.push(chunk),
    end() {
      const { header, state, limits: stored, warnings } = parser.end();
      if (state) return { learner: AutoLearner.fromFile(header, state), warnings };
      const learner = ClassicLearner.fromFile(header, builder);
      if (stored)
        withSettings(learner, { outputLimits: JSON.parse(stored.settings) as number[][] });
      if (hasLostState(learner.settings)) warnings.push(LOST_STATE);
      for (const problem of settingProblems(learner.settings))
        warnings.push(`kept a setting that a new model would refuse: ${problem}`);
      return { learner, warnings };
    },
  };
}

/** The same for a file that is in memory. */
export function readLearner(file: Uint8Array): { learner: Learner; warnings: string[] } {
  const reader = learnerReader(file.length);
  reader.push(file);
  return reader.end();
}
