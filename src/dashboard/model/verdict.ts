// Says in a few words how an output is doing.

import type { HistoryPoint } from '../../lwpr/history.js';
import { figure, percent, whole } from '../format.js';
import type { ModelState } from './state.js';

export type Verdict = [tone: 'good' | 'warning' | 'bad' | 'note', text: string];

const SAMPLES_TO_JUDGE = 100;
/** Until then, the first and worst predictions still count as recent. */
const SETTLED_SAMPLES = 2048;
const WORSE = 3;
const GOOD_NMSE = 0.25;
/** Errors below this differ by rounding and chance, and matter to nobody. */
const NEGLIGIBLE_NMSE = 1e-6;

function times(ratio: number): string {
  return ratio > 1000 ? 'Over 1,000×' : `${whole(Number(ratio.toPrecision(2)))}×`;
}

/** How many times the error is above its lowest, and the last sample at which it was not yet far above. */
function rise(
  points: HistoryPoint[],
  output: number,
  now: number,
): { ratio: number; since: number } {
  const errors = points.flatMap(({ nData, nmse }) => {
    const error = nmse[output];
    return nData >= SAMPLES_TO_JUDGE && error !== null
      ? [{ nData, error: Math.max(error, NEGLIGIBLE_NMSE) }]
      : [];
  });
  const lowest = Math.min(...errors.map(({ error }) => error));
  const before = errors.findLast(({ error }) => error < (WORSE / 2) * lowest);
  return { ratio: now / lowest, since: before?.nData ?? 0 };
}

export function verdictOf({ model, history, recent }: ModelState, output: number): Verdict {
  const [nmse, covered, line] = [
    recent.nmse[output],
    recent.covered[output],
    recent.lineNmse[output],
  ];
  if (covered === null)
    return ['note', model.nData ? 'No samples since the import' : 'No samples yet'];
  if (model.nData < SAMPLES_TO_JUDGE) return ['note', 'Too early to say'];
  if (covered < 0.5) return ['bad', 'Most samples are not covered'];
  if (nmse === null) return ['note', 'The output is constant'];
  const { ratio, since } = rise(history.points, output, nmse);
  if (ratio >= WORSE) return ['warning', `${times(ratio)} worse since sample ${whole(since)}`];
  const isSettled = model.nData > SETTLED_SAMPLES;
  const latest = history.points.at(-1)?.latestNmse[output] ?? nmse;
  if (!isSettled && latest < Math.min(nmse / 2, GOOD_NMSE))
    return ['good', `Improving: ${figure(latest)} on the last 128`];
  if (nmse > 0.9)
    return isSettled
      ? ['bad', 'No better than the mean']
      : ['warning', 'No better than the mean yet'];
  if (covered < 0.9) return ['warning', 'Many samples are not covered'];
  if (line !== null && line > 1.1 * nmse)
    return ['good', `${times(line / nmse)} better than a line`];
  if (line !== null && isSettled && nmse > 0.01) return ['warning', 'No better than a line'];
  return [nmse < GOOD_NMSE ? 'good' : 'warning', `Explains ${percent(1 - nmse)} of the variance`];
}
