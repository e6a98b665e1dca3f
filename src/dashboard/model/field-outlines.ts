// Where receptive fields cut a plane of two inputs.

import type { ModelInfo } from '../../client/types.js';
import type { ReceptiveField } from '../../lwpr/receptive-fields.js';
import { steps } from './viewpoint.js';

/** The q at which an activation has halved. */
const HALF_WIDTH = { gaussian: 2 * Math.LN2, bisquare: 4 * (1 - Math.SQRT1_2) };

export interface Outline {
  points: [number, number][];
  /** The field's largest activation in the plane. */
  peak: number;
}

/** Where the field falls to half of its peak, in the plane through `point`. */
export function outlineOf(
  { c, D }: ReceptiveField,
  { settings }: ModelInfo,
  [a, b]: number[],
  point: number[],
): Outline[] {
  const d = point.map((value, j) => (j === a || j === b ? 0 : value / settings.normIn[j] - c[j]));
  const Dd = D.map((row) => row.reduce((sum, entry, j) => sum + entry * d[j], 0));
  const determinant = D[a][a] * D[b][b] - D[a][b] ** 2;
  if (!(determinant > 0 && D[a][a] > 0)) return [];
  // The peak lies off the centre when the metric is tilted.
  const shift = [
    (D[a][b] * Dd[b] - D[b][b] * Dd[a]) / determinant,
    (D[a][b] * Dd[a] - D[a][a] * Dd[b]) / determinant,
  ];
  const q = d.reduce((sum, value, j) => sum + value * Dd[j], shift[0] * Dd[a] + shift[1] * Dd[b]);
  const peak = settings.kernel === 'gaussian' ? Math.exp(-q / 2) : Math.max(0, 1 - q / 4) ** 2;
  if (peak < 0.02) return [];

  // A circle, through the inverse of the plane's Cholesky factor
  const radius = Math.sqrt(HALF_WIDTH[settings.kernel]);
  const points = steps([0, 2 * Math.PI], 48).map((angle): [number, number] => {
    const up = radius * Math.sin(angle) * Math.sqrt(D[a][a] / determinant);
    const across = (radius * Math.cos(angle)) / Math.sqrt(D[a][a]) - (D[a][b] / D[a][a]) * up;
    return [
      (c[a] + shift[0] + across) * settings.normIn[a],
      (c[b] + shift[1] + up) * settings.normIn[b],
    ];
  });
  return [{ points, peak }];
}
