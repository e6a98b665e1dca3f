// Makes learners. This is the only file that knows which kinds there are.

import { modelParser } from '../../formats/model/files.js';
import { checkDimensions, type DimensionLimits } from '../../limits.js';
import { settingProblems } from '../settings/resolve.js';
import type { Settings } from '../settings/types.js';
import { ClassicLearner, type SharedClassic } from './classic/classic-learner.js';
import { KernelBuilder } from './classic/kernel-builder.js';
import type { Learner, SharedLearner } from './learner.js';

/** @param settings They must have been checked. */
export function createLearner(settings: Settings): Learner {
  return ClassicLearner.create(settings);
}

/** A learner on the memory of another thread's. */
export function attachLearner(shared: SharedLearner): Learner {
  return ClassicLearner.attach(shared as SharedClassic);
}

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
      const { header, warnings } = parser.end();
      const learner = ClassicLearner.fromFile(header, builder);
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
