// Predictor files on the user's disk.

import { existsSync, statSync } from 'node:fs';
import { LwprError, invalidFile } from '../../base/errors.js';
import { isPredictor } from '../../formats/model/predictor.js';
import type { Learner } from '../../lwpr/engine/learner.js';
import { startOfFile, writeWhole } from './model-files.js';
import { STANDARD_STREAM } from '../data/data-files.js';
import { write } from '../terminal.js';

async function holdsPredictorOrNothing(path: string): Promise<boolean> {
  if (!statSync(path).isFile()) return false;
  const start = await startOfFile(path);
  return !start.length || isPredictor(start);
}

/** It never replaces a model, since a predictor cannot be turned back into one. */
export async function savePredictor(
  model: Learner,
  path: string,
  mayReplace: boolean,
): Promise<void> {
  if (path === STANDARD_STREAM) return write(model.toPredictor());
  if (existsSync(path)) {
    if (!(await holdsPredictorOrNothing(path)))
      throw invalidFile(
        `${path} is not a predictor; choose another name, since even --force replaces only a predictor with one`,
      );
    if (!mayReplace)
      throw new LwprError('LWPR_MODEL_EXISTS', `${path} exists already; add --force to replace it`);
  }
  await writeWhole(path, model.toPredictor());
}
