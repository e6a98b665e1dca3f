// Chooses how widely the filter smooths. Noise makes a narrow window's result change as it widens, and blurring
// does so for a wide one. The best lies where the result changes least (Tikhonov's quasi-optimality).

import { MAX_REACH, MIN_WINDOW_STEPS, derivativesIn, spanAround, type Signals } from './filter.js';

const WIDENING = 1.5;
const MAX_TRIED_ROWS = 600;
/** The rows at a run's ends are not learned, so the window must be a small part of it. */
const MAX_SHARE_OF_RUN = 1 / 8;
/**
 * The narrowest window wins whose squared change is negligible, or within this factor of the smallest
 * change.
 */
const TOLERANCE = 1.5;
const NEGLIGIBLE_CHANGE = 1e-3;
/** A signal that changes more than this at every width is noise, as from a joint at rest. */
const NOISE_CHANGE = 0.25;

function candidatesFor(runs: Signals[], step: number): number[] {
  const longest = runs.reduce((most, { times }) => Math.max(most, times.length), 0);
  const most = Math.min(MAX_REACH, WIDENING * MAX_SHARE_OF_RUN * longest);
  const windows = [MIN_WINDOW_STEPS * step];
  for (let steps = WIDENING * MIN_WINDOW_STEPS; steps <= most; steps *= WIDENING)
    windows.push(steps * step);
  return windows;
}

/** For each signal and each window but the last: how much the next window changes the second derivative. */
function changesOf(runs: Signals[], windows: number[], count: number): number[][] {
  const stride = Math.ceil(runs.reduce((sum, { times }) => sum + times.length, 0) / MAX_TRIED_ROWS);
  const zeros = (): number[][] => Array.from({ length: count }, () => windows.slice(1).fill(0));
  const [differences, sizes] = [zeros(), zeros()];
  for (const run of runs) {
    for (let row = stride >> 1; row < run.times.length; row += stride) {
      const spans = windows.map((window) => spanAround(run.times, row, window));
      if (spans.some((span) => span.isCutBefore || span.isCutAfter)) continue;
      const results = spans.map((span) => derivativesIn(run, span, count).subarray(count));
      results.slice(1).forEach((wider, w) =>
        wider.forEach((value, j) => {
          differences[j][w] += (results[w][j] - value) ** 2;
          sizes[j][w] += value ** 2;
        }),
      );
    }
  }
  return differences.map((list, j) => list.map((sum, w) => sum / (sum + sizes[j][w])));
}

/**
 * One half-width in seconds for the first `count` signals, so that they are all filtered alike. It is the
 * narrowest that any of them asks for: learning averages noise out, but cannot bring back what was blurred.
 */
export function chooseWindow(runs: Signals[], count: number, step: number): number {
  const windows = candidatesFor(runs, step);
  const choices = changesOf(runs, windows, count).flatMap((changes) => {
    const least = Math.min(...changes);
    const enough = Math.max(TOLERANCE * least, NEGLIGIBLE_CHANGE);
    return least < NOISE_CHANGE ? [changes.findIndex((change) => change <= enough)] : [];
  });
  return Number(windows[choices.length ? Math.min(...choices) : 0].toPrecision(3));
}
