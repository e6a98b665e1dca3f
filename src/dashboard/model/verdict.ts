// Says in a few words how an output is doing. docs/dashboard.md lists the verdicts.

import type { HistoryPoint } from '../../lwpr/history.js';
import { figure, percent, whole } from '../format.js';
import type { ModelState } from './state.js';

export type Verdict = [tone: 'good' | 'warning' | 'bad' | 'note', text: string];

const SAMPLES_TO_JUDGE = 100;
/** Before this many samples, the earliest and worst predictions still count toward the recent error. */
const SETTLED_SAMPLES = 2048;
const WORSE = 3;
/** A higher factor for the last 128 samples, since so few give a noisy error. */
const SUDDENLY_WORSE = 5;
const RESTING_VARIANCE = 0.01;
const EXPLAINED_NMSE = 0.5;
const GOOD_NMSE = 0.25;
/** Below this a model is good, however much better it once was. */
const SMALL_NMSE = 0.01;
/** Errors below this differ by rounding and chance, and matter to nobody. */
const NEGLIGIBLE_NMSE = 1e-6;

interface Reading {
  nData: number;
  nmse: number;
  variance: number;
}

function times(ratio: number): string {
  return ratio > 1000 ? 'Over 1,000×' : `${whole(Number(ratio.toPrecision(2)))}×`;
}

function readingsOf(points: HistoryPoint[], output: number): Reading[] {
  return points.flatMap(({ nData, nmse: { [output]: nmse }, rmse: { [output]: rmse } }) =>
    nData >= SAMPLES_TO_JUDGE && nmse && rmse ? [{ nData, nmse, variance: rmse ** 2 / nmse }] : [],
  );
}

/**
 * The factor by which the error has risen. A rise in nMSE that only comes from a smaller variance does not
 * count.
 */
function riseBetween(before: Reading, after: Reading): number {
  const ratio = after.nmse / Math.max(before.nmse, NEGLIGIBLE_NMSE);
  return ratio * Math.min(1, after.variance / before.variance);
}

/** How much worse the model is than at its best, if that is enough to matter. */
function declineOf(readings: Reading[]): Verdict | undefined {
  const now = readings.at(-1);
  if (!now || now.nmse <= SMALL_NMSE) return undefined;
  const rises = readings.map((before) => riseBetween(before, now));
  const rise = Math.max(...rises);
  if (rise < WORSE) return undefined;
  const { nData } = readings[rises.findLastIndex((one) => one > rise / (WORSE / 2))];
  return ['warning', `${times(rise)} worse since sample ${whole(nData)}`];
}

/**
 * Whether the nMSE is high only because the output has nearly stopped varying. The earlier variance counts only
 * where the model explained it, since one wild value gives a large variance too.
 */
function isAtRest(readings: Reading[]): boolean {
  const now = readings.at(-1);
  if (!now || now.nmse < GOOD_NMSE) return false;
  return readings.some(
    ({ nmse, variance }) => nmse < EXPLAINED_NMSE && now.variance < RESTING_VARIANCE * variance,
  );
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
  const readings = readingsOf(history.points, output);
  const decline = declineOf(readings);
  if (decline) return decline;
  if (isAtRest(readings)) return ['note', 'At rest: go by the RMSE'];

  const isSettled = model.nData > SETTLED_SAMPLES;
  const latest = history.points.at(-1)?.latestNmse[output] ?? nmse;
  if (nmse > 0.9)
    return isSettled
      ? ['bad', 'No better than the mean']
      : ['warning', 'No better than the mean yet'];
  if (latest > Math.max(SUDDENLY_WORSE * nmse, SMALL_NMSE))
    return ['warning', `Worse on the last 128: ${figure(latest)}`];
  if (covered < 0.9) return ['warning', 'Many samples are not covered'];
  const tone = nmse < GOOD_NMSE ? 'good' : 'warning';
  if (line !== null && line > 1.1 * nmse && line > NEGLIGIBLE_NMSE)
    return [tone, `${times(line / nmse)} better than a line`];
  if (line !== null && isSettled && nmse > SMALL_NMSE) return ['warning', 'No better than a line'];
  return [tone, `Explains ${percent(1 - nmse)} of the variance`];
}
