// Plain advice for a model whose settings do not suit its data.

import { SAMPLES_TO_JUDGE_FIT, SAMPLES_TO_JUDGE_GROWTH, hintsOfOutputs, named } from '../hints.js';
import { MAX_VALUE } from '../../checks.js';
import type { RecentProgress } from '../progress.js';
import type { Settings } from '../../settings/types.js';

export interface Evidence {
  settings: Settings;
  nData: number;
  varX: number[];
  fields: number[];
  recent: RecentProgress[];
}

/** Whether an output has predicted 0 for most recent samples, for lack of a field that it can trust. */
export function coversLittle({ samples, covered }: RecentProgress): boolean {
  return samples >= SAMPLES_TO_JUDGE_GROWTH && covered !== null && covered < 0.25;
}

function outputHint({ settings, fields, recent }: Evidence, output: number): string | undefined {
  const { samples, nmse, covered, needingFields, fieldsRefused } = recent[output];
  if (samples >= SAMPLES_TO_JUDGE_GROWTH && needingFields > 0.5 && !fieldsRefused) {
    return "most samples create a new field: the fields are too narrow for the inputs' spread";
  }
  if (fieldsRefused && fields[output] >= settings.maxFields) {
    return 'samples need new fields, and maxFields forbids them: raise maxFields, or lower initD';
  }
  if (covered === null || (samples < SAMPLES_TO_JUDGE_FIT && !coversLittle(recent[output])))
    return undefined;
  if (covered < 0.5 && 1 / (1 - settings.initLambda) <= 2 * settings.nIn) {
    return 'fields forget faster than they can become trustworthy: raise initLambda';
  }
  if (covered < 0.5) {
    return 'most samples fall where no field has seen enough data to predict: lower initD, or keep teaching';
  }
  if (nmse === null || nmse < 0.5) return undefined;
  if (fields[output] <= 3) {
    return "a few wide fields cover all samples and fit them badly: they are too wide for the inputs' spread";
  }
  return nmse > 0.9
    ? 'predictions are no better than the mean: y may be noise or lack an input, or initD is far off'
    : undefined;
}

function scaleHint({ settings, recent }: Evidence, output: number): string | undefined {
  const { samples, spread } = recent[output];
  const matters = settings.updateD && samples >= SAMPLES_TO_JUDGE_FIT && spread > 1e-9;
  return matters && (spread > 30 || spread < 0.01)
    ? "y is far from unit scale, which sets the pace at which fields change shape: normOut should be the outputs' spread"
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
    `some inputs vary over 100 times less than others, and count for little: normIn should be the inputs' spread (${named('input', drowned, settings)})`,
  ];
}

/** For inputs of unit spread, most samples activate several fields when initD is this value divided by nIn. */
const WORKING_METRIC = 4;
/** A hint lists at most this many norms, to stay readable. */
const MAX_LISTED_NORMS = 64;

function remedies({ settings, varX, recent }: Evidence): string[] {
  const norm = (spread: number): number =>
    spread >= 1e-50 && spread <= MAX_VALUE ? Number(spread.toPrecision(2)) : 1;
  const normIn = varX.map((variance) => norm(Math.sqrt(variance)));
  const normOut = recent.map(({ spread }, k) => norm(spread * Math.abs(settings.normOut[k])));
  const initD = norm(WORKING_METRIC / settings.nIn);
  const values =
    normIn.length + normOut.length > MAX_LISTED_NORMS
      ? `initD ${initD}, the square roots of varX as normIn, and the outputs' deviations as normOut`
      : JSON.stringify({ normIn, normOut, initD });
  return [
    'a new model with {"learner":"auto"} needs no settings, and finds all this by itself',
    `norms cannot change once a model has data, so a classic one must be created anew: start from ${values}`,
    'lwpr tune, or POST /tunings, finds classic settings from a sample of your data',
  ];
}

export function hintsFor(evidence: Evidence): string[] {
  const hints = hintsOfOutputs(evidence.settings, (output) => [
    outputHint(evidence, output),
    scaleHint(evidence, output),
  ]);
  hints.push(...inputHints(evidence));
  return hints.length ? [...hints, ...remedies(evidence)] : [];
}
