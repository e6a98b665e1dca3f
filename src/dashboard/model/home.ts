// Where inputs are held until the user moves them, and how far the plots reach.

import type { ModelInfo, PredictReply } from '../../client/types.js';
import type { FieldPage, ReceptiveField } from '../../lwpr/receptive-fields.js';
import { call, modelPath } from '../api.js';
import { isFlat, type Range } from '../charts/axes.js';

export interface Home {
  point: number[];
  /** For each input. */
  ranges: Range[];
}

/** Uniform data reaches 1.73 deviations, so this shows a little beyond its edge. */
const DEVIATIONS = 2.2;
/** A young field of a classic model does not cover even its own centre, so several are tried. */
const CENTRES_TRIED = 50;
/** The q at which an activation falls to the default cutoff. */
const REACH = { gaussian: 2 * Math.log(1000), bisquare: 4 * (1 - Math.sqrt(0.001)) };
const MIN_COVERED_SHARE = 0.15;

export function centreOf({ c }: ReceptiveField, { settings }: ModelInfo): number[] {
  return c.map((value, j) => value * settings.normIn[j]);
}

function dataRange({ meanX, varX, settings }: ModelInfo, input: number): Range {
  const reach = DEVIATIONS * Math.sqrt(Math.max(0, varX[input]));
  const isConstant = isFlat(meanX[input], reach);
  const shown = isConstant
    ? Math.abs(settings.normIn[input]) + 1e-6 * Math.abs(meanX[input])
    : reach;
  return [meanX[input] - shown, meanX[input] + shown];
}

/** For each input, the summed lengths over which the fields cross the line along it through the point. */
function crossedLengths(
  { settings }: ModelInfo,
  { fields, total }: FieldPage,
  point: number[],
): number[] {
  const lengths = point.map(() => 0);
  for (const { c, D } of fields) {
    const d = point.map((value, j) => value / settings.normIn[j] - c[j]);
    const Dd = D.map((row) => row.reduce((sum, entry, j) => sum + entry * d[j], 0));
    const q = d.reduce((sum, value, j) => sum + value * Dd[j], 0);
    D.forEach((row, j) => {
      const spare = REACH[settings.kernel] - q + Dd[j] ** 2 / row[j];
      if (spare > 0) lengths[j] += 2 * Math.abs(settings.normIn[j]) * Math.sqrt(spare / row[j]);
    });
  }
  return lengths.map((length) => (length * total) / fields.length);
}

/**
 * The inputs' mean, if the model covers it. Otherwise the nearest covered field centre, since a robot that
 * moves along a loop is never at its mean. A point that was used before is preferred, so that the plots keep
 * still.
 */
export async function homeOf(
  model: ModelInfo,
  output: number,
  page: FieldPage,
  before?: number[],
): Promise<Home> {
  const { id, meanX, varX } = model;
  const ranges = meanX.map((_, j) => dataRange(model, j));
  if (!page.fields.length) return { point: meanX, ranges };
  const distanceOf = (centre: number[]): number =>
    centre.reduce((sum, value, j) => sum + ((value - meanX[j]) ** 2 / varX[j] || 0), 0);
  const nearest = page.fields
    .map((field) => centreOf(field, model))
    .sort((a, b) => distanceOf(a) - distanceOf(b))
    .slice(0, CENTRES_TRIED);
  const x = [meanX, ...(before?.length === meanX.length ? [before] : []), ...nearest];
  const { covered } = await call<PredictReply<number[][]>>('POST', modelPath(id, '/predict'), {
    x,
  });
  const point = x.find((_, i) => covered[i][output]);
  if (!point) return { point: meanX, ranges };
  // Where the fields are far narrower than the data's spread, a plot over all of that would miss them.
  const lengths = crossedLengths(model, page, point);
  return {
    point,
    ranges: ranges.map(([from, to], j) =>
      lengths[j] > 0 && lengths[j] < MIN_COVERED_SHARE * (to - from)
        ? [point[j] - lengths[j], point[j] + lengths[j]]
        : [from, to],
    ),
  };
}
