// Plain advice for a model whose settings do not suit its data.

import { SAMPLES_TO_JUDGE_FIT, SAMPLES_TO_JUDGE_GROWTH, hintsOfOutputs, named } from '../hints.js';
import type { RecentProgress } from '../progress.js';
import type { Settings } from '../../settings/types.js';

export interface Evidence {
  settings: Settings;
  nData: number;
  varX: number[];
  fields: number[];
  recent: RecentProgress[];
}

function outputHint({ settings, fields, recent }: Evidence, output: number): string | undefined {
  const { samples, nmse, covered, needingFields, fieldsRefused } = recent[output];
  if (samples >= SAMPLES_TO_JUDGE_GROWTH && needingFields > 0.5 && !fieldsRefused) {
    return "most samples create a new field: set normIn to the inputs' spread, or lower initD";
  }
  if (fieldsRefused && fields[output] >= settings.maxFields) {
    return 'samples need new fields, and maxFields forbids them: raise maxFields, or lower initD';
  }
  if (samples < SAMPLES_TO_JUDGE_FIT || covered === null) return undefined;
  if (covered < 0.5 && 1 / (1 - settings.initLambda) <= 2 * settings.nIn) {
    return 'fields forget faster than they can become trustworthy: raise initLambda';
  }
  if (covered < 0.5) {
    return 'most samples fall where no field has seen enough data to predict: lower initD, or keep teaching';
  }
  if (nmse === null || nmse < 0.5) return undefined;
  if (fields[output] <= 3) {
    return "a few wide fields cover all samples and fit them badly: set normIn to the inputs' spread, or raise initD";
  }
  return nmse > 0.9
    ? 'predictions are no better than the mean: y may be noise or lack an input, or initD is far off'
    : undefined;
}

function scaleHint({ settings, recent }: Evidence, output: number): string | undefined {
  const { samples, spread } = recent[output];
  const matters = settings.updateD && samples >= SAMPLES_TO_JUDGE_FIT && spread > 1e-9;
  return matters && (spread > 30 || spread < 0.01)
    ? "y is far from unit scale, which sets the pace at which fields change shape: set normOut to the outputs' spread"
    : undefined;
}

/** One input that spans far more field widths than another decides alone where fields go. */
function inputHints({ settings, nData, varX }: Evidence): string[] {
  if (nData < SAMPLES_TO_JUDGE_GROWTH) return [];
  // initD is left out, because a small entry there is how a user says that an input is linear.
  const spreads = varX.map((variance, j) => Math.sqrt(variance) / Math.abs(settings.normIn[j]));
  const widths = spreads.map((spread, j) => spread * Math.sqrt(settings.initD[j][j]));
  const [widestSpread, widest] = [Math.max(...spreads), Math.max(...widths)];
  const drowned = varX.flatMap((_, j) =>
    spreads[j] > 0 && spreads[j] < widestSpread / 100 && widths[j] < widest / 100 ? [j] : [],
  );
  if (!drowned.length) return [];
  return [
    `some inputs vary over 100 times less than others, and count for little: set normIn to the inputs' spread (${named('input', drowned, settings.inputs)})`,
  ];
}

export function hintsFor(evidence: Evidence): string[] {
  const hints = hintsOfOutputs(evidence.settings, (output) => [
    outputHint(evidence, output),
    scaleHint(evidence, output),
  ]);
  hints.push(...inputHints(evidence));
  return hints.length
    ? [...hints, 'lwpr tune, or POST /tunings, finds settings from a sample of your data']
    : [];
}
