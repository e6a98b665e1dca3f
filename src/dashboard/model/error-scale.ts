// The logarithmic scale on which an nMSE is plotted.

import type { HistoryPoint } from '../../lwpr/history.js';
import type { Range } from '../charts/axes.js';

export type Errors = (number | null)[];

/** The first predictions are guesses, and may be off by any amount. They do not set the scale. */
const GUESSED_SHARE = 0.005;
const MAX_GUESSES = 100;

/** A logarithmic axis has no place for 0, nor for hundreds of decades. */
export function plottable(nmse: number | null | undefined): number | null {
  return typeof nmse === 'number' ? Math.min(Math.max(nmse, 1e-12), 1e9) : null;
}

/** @param curves Each has an error for each point. */
export function errorRange(points: HistoryPoint[], curves: Errors[]): Range {
  const guesses = Math.min(MAX_GUESSES, GUESSED_SHARE * (points.at(-1)?.nData ?? 0));
  const errors = curves.flatMap((curve) => curve.filter((_, i) => points[i].nData > guesses));
  const known = errors.filter((error) => error !== null);
  return known.length ? [Math.min(...known) / 1.25, Math.max(...known) * 1.25] : [0.001, 1];
}
