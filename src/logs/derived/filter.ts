// The first two derivatives at one row, from a polynomial that is fitted to the rows around it.
// It is Savitzky and Golay's filter, for steps that need not be even.

/** Bounds the work for a row, whatever the window and the times are. */
export const MAX_REACH = 500;
/** With this many distinct times on each side, a quartic still smooths. */
const MIN_NEIGHBOURS = 3;
/** The narrowest window, in even steps. The weights fall to 0 at its edge. */
export const MIN_WINDOW_STEPS = MIN_NEIGHBOURS + 1;
const DEGREE = 4;
/** A quartic swings widely at the end of its rows. */
const DEGREE_AT_ENDS = 2;
/** A polynomial this much smaller than the one before it is only rounding, for lack of distinct times. */
const LEAST_NORM_RATIO = 1e-8;

/** Some rows of one run. */
export interface Signals {
  times: number[];
  /** For each row, the value of each signal. */
  values: Float64Array[];
}

/** The rows that one fit takes. */
export interface Span {
  centre: number;
  first: number;
  last: number;
  /** The seconds from the centre at which the weights reach 0. */
  halfWidth: number;
  /** Whether the rows end before the window does, on that side. */
  isCutBefore: boolean;
  isCutAfter: boolean;
}

function neighbourDistance(times: number[], centre: number, way: 1 | -1): [number, number] {
  let [distance, found] = [0, 0];
  for (let n = 1; n <= MAX_REACH && found < MIN_NEIGHBOURS; n++) {
    const next = way * (times[centre + way * n] - times[centre]);
    if (Number.isNaN(next)) break;
    if (next > distance) [distance, found] = [next, found + 1];
  }
  return [distance, found];
}

/** @param window The least half-width. It grows where rows are sparse. */
export function spanAround(times: number[], centre: number, window: number): Span {
  const sides = ([-1, 1] as const).map((way) => neighbourDistance(times, centre, way));
  const needed = (Math.max(sides[0][0], sides[1][0]) * MIN_WINDOW_STEPS) / MIN_NEIGHBOURS;
  const halfWidth = Math.max(window, needed);
  const [first, last] = [-1, 1].map((way) => {
    let n = 0;
    while (n < MAX_REACH && way * (times[centre + way * (n + 1)] - times[centre]) < halfWidth) n++;
    return centre + way * n;
  });
  // A side that reaches most of the window does not count as cut: a further row would have had almost no
  // weight.
  const isCut = (edge: number, end: number, [, found]: number[]): boolean =>
    edge === end &&
    Math.abs(edge - centre) < MAX_REACH &&
    (found < MIN_NEIGHBOURS || Math.abs(times[edge] - times[centre]) < 0.7 * window);
  const isCutBefore = isCut(first, 0, sides[0]);
  const isCutAfter = isCut(last, times.length - 1, sides[1]);
  return { centre, first, last, halfWidth, isCutBefore, isCutAfter };
}

/**
 * What each row of the span adds to the slope and to the curvature. The fit goes by polynomials that are
 * orthogonal on these times, so there are no equations to solve (Forsythe, 1957).
 */
function coefficientsOf(times: number[], span: Span): [Float64Array, Float64Array] {
  const { centre, first, last, halfWidth } = span;
  const count = last - first + 1;
  const [u, weights, slope, curvature, ...polynomials] = Array.from(
    { length: 6 },
    () => new Float64Array(count),
  );
  for (let i = 0; i < count; i++) {
    u[i] = (times[first + i] - times[centre]) / halfWidth;
    weights[i] = Math.max(1 - u[i] * u[i], 0);
  }
  let [before, now] = [polynomials[0], polynomials[1].fill(1)];
  // The value, slope and curvature at the centre, of those two polynomials.
  let [atBefore, at] = [
    [0, 0, 0],
    [1, 0, 0],
  ];
  let normBefore = 0;
  const degree = span.isCutBefore || span.isCutAfter ? DEGREE_AT_ENDS : DEGREE;
  for (let k = 0; k <= degree; k++) {
    let [norm, moment] = [0, 0];
    for (let i = 0; i < count; i++) {
      const square = weights[i] * now[i] * now[i];
      norm += square;
      moment += square * u[i];
    }
    if (!(norm > LEAST_NORM_RATIO * normBefore)) break;
    const [shift, share] = [moment / norm, k ? norm / normBefore : 0];
    for (let i = 0; i < count; i++) {
      const part = (weights[i] * now[i]) / norm;
      slope[i] += (part * at[1]) / halfWidth;
      curvature[i] += (part * at[2]) / halfWidth ** 2;
      before[i] = (u[i] - shift) * now[i] - share * before[i];
    }
    const atNext = at.map((one, d) => (d ? d * at[d - 1] : 0) - shift * one - share * atBefore[d]);
    [before, now, atBefore, at, normBefore] = [now, before, at, atNext, norm];
  }
  return [slope, curvature];
}

/** The first derivative of each of the first `count` signals, and then the second of each. */
export function derivativesIn({ times, values }: Signals, span: Span, count: number): Float64Array {
  const [slope, curvature] = coefficientsOf(times, span);
  const derivatives = new Float64Array(2 * count);
  const centre = values[span.centre];
  for (let i = 0; i < slope.length; i++) {
    const row = values[span.first + i];
    for (let j = 0; j < count; j++) {
      // Subtracting the centre gives exactly 0 for a joint at rest, and keeps a large offset from costing
      // digits.
      const difference = row[j] - centre[j];
      derivatives[j] += slope[i] * difference;
      derivatives[count + j] += curvature[i] * difference;
    }
  }
  return derivatives;
}
