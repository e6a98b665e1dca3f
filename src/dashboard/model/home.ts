// Where inputs are held until the user moves them.

import type { ModelInfo, PredictReply } from '../../client/types.js';
import type { ReceptiveField } from '../../lwpr/receptive-fields.js';
import { call, modelPath } from '../api.js';

export function centreOf({ c }: ReceptiveField, { settings }: ModelInfo): number[] {
  return c.map((value, j) => value * settings.normIn[j]);
}

/**
 * The mean, if the model covers it. A robot that moves along a loop is never at its mean, so the field
 * nearest to that comes next. A point that was used before is preferred, so that the plots keep still.
 */
export async function homeOf(
  model: ModelInfo,
  output: number,
  fields: ReceptiveField[],
  before?: number[],
): Promise<number[]> {
  const { id, meanX, varX } = model;
  const centres = fields.map((field) => centreOf(field, model));
  const distances = centres.map((centre) =>
    centre.reduce((sum, value, j) => sum + ((value - meanX[j]) ** 2 / varX[j] || 0), 0),
  );
  const nearest = centres.at(distances.indexOf(Math.min(...distances)));
  if (!nearest) return meanX;
  const x = [meanX, ...(before?.length === meanX.length ? [before] : []), nearest];
  const { covered } = await call<PredictReply<number[][]>>('POST', modelPath(id, '/predict'), {
    x,
  });
  return x.find((_, i) => covered[i][output]) ?? meanX;
}
