// The points of a learning curve, thinned to a limit. The result depends only on the points added.
//
// The samples are divided into stretches, and each stretch keeps its worst point, so that a short fault
// stays visible. When there are too many points, the stretches become twice as long. Early ones stay short.

import type { HistoryPoint } from '../../lwpr/history.js';

/** One less than a reply's 2,000 points, since the reply adds one for the model as it is now. */
const MAX_POINTS = 1999;
/** A model with many outputs keeps fewer points, which bounds its checkpoints. */
const MAX_FIGURES = 32 * MAX_POINTS;
const MIN_POINTS = 250;
/** A sample count doubles at most 53 times, and the stretches before the first doubling count too. */
const DOUBLINGS = 55;

export interface StoredCurve {
  points: HistoryPoint[];
  longestStretch: number;
}

function powerOfTwoUpTo(limit: number): number {
  let power = 1;
  while (2 * power <= limit) power *= 2;
  return power;
}

/** The largest factor by which one of a point's errors exceeds the other's, so that an accurate output counts too. */
function excess(point: HistoryPoint, other: HistoryPoint): number {
  const errorOf = ({ nmse, latestNmse }: HistoryPoint, output: number): number =>
    (nmse[output] ?? 0) + (latestNmse[output] ?? 0);
  return Math.max(
    ...point.nmse.map((_, output) => errorOf(point, output) / errorOf(other, output) || 0),
  );
}

export class Curve {
  /** A point is never changed, so copies of the list may share them. */
  points: HistoryPoint[];
  private longestStretch: number;

  constructor(stored?: StoredCurve) {
    this.points = [...(stored?.points ?? [])];
    this.longestStretch = stored?.longestStretch ?? 1;
  }

  get stored(): StoredCurve {
    return { points: [...this.points], longestStretch: this.longestStretch };
  }

  add(point: HistoryPoint): void {
    const allowed = Math.floor(MAX_FIGURES / point.nmse.length);
    const maxPoints = Math.max(MIN_POINTS, Math.min(MAX_POINTS, allowed));
    const stretchesPerDoubling = powerOfTwoUpTo(maxPoints / DOUBLINGS);
    this.append(point, stretchesPerDoubling);
    while (this.points.length > maxPoints) {
      this.longestStretch *= 2;
      for (const earlier of this.points.splice(0)) this.append(earlier, stretchesPerDoubling);
    }
  }

  private append(point: HistoryPoint, stretchesPerDoubling: number): void {
    const { points } = this;
    const length = powerOfTwoUpTo(
      Math.min(this.longestStretch, point.nData / stretchesPerDoubling),
    );
    const last = points.at(-1);
    if (!last || last.nData < point.nData - (point.nData % length)) points.push(point);
    else if (excess(point, last) >= excess(last, point)) points[points.length - 1] = point;
  }
}
