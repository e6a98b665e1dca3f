// The options of an update or a prediction. This is the one place that checks them.

import { checkChoice, checkKeys, checkNumber, mustBe } from './checks.js';
import type { Sample, Samples } from './samples.js';
import { SOURCE_RULE, UNNAMED_SOURCE, isSourceName } from './sources.js';

export const OPERATIONS = ['update', 'predict'] as const;
export const UPDATE_EXTRAS = ['y', 'maxW'] as const;
export const PREDICT_EXTRAS = ['conf', 'maxW', 'jacobian', 'confJacobian', 'hessian'] as const;
/** Rows of numbers have a `covered` column only on request, so the service takes that name too. */
export const SERVICE_PREDICT_EXTRAS = [...PREDICT_EXTRAS, 'covered'] as const;
export const DEFAULT_CUTOFF = 0.001;
export const CUTOFF_RANGE = { minimum: 0, maximum: 1 };
export const MIN_N_DATA_RANGE = { type: 'integer', minimum: 0 } as const;

export type Operation = (typeof OPERATIONS)[number];
export type UpdateExtra = (typeof UPDATE_EXTRAS)[number];
export type PredictExtra = (typeof PREDICT_EXTRAS)[number];
export type ResultName = UpdateExtra | PredictExtra | 'covered';

/** Says who teaches or asks. */
export interface SourceOption {
  /**
   * An auto model adds to a prediction what this source has just taught it. A classic model ignores it.
   * It has 1 to 64 letters, digits or any of `._:/@-`.
   */
  source?: string | undefined;
}

/** The options of an update. */
export interface UpdateOptions extends SourceOption {
  /** What to report for each sample. Both by default. */
  include?: readonly UpdateExtra[] | undefined;
}

/** The options of a prediction. */
export interface PredictOptions extends SourceOption {
  /** A field contributes when its activation is above this. 0.001 by default. */
  cutoff?: number | undefined;
  /** What to compute besides `y` and `covered`. Nothing by default. */
  include?: readonly PredictExtra[] | undefined;
}

/** The options of a step. `cutoff` and `include` are those of its prediction, and `source` is of both halves. */
export interface StepOptions extends PredictOptions {
  /** Where to predict: one row of inputs or a batch, however many samples there are. By default, at x. */
  at?: Sample | Samples | undefined;
}

/** Options that were checked, with their defaults filled in. */
export interface BatchOptions {
  operation: Operation;
  /** What is computed, in the order of a JSON reply. */
  results: readonly ResultName[];
  /** What a packed or CSV row has, in its order. */
  rowResults: readonly ResultName[];
  cutoff: number;
  /** A prediction waits until the model has this many samples. */
  minNData: number;
  /** A name, or `UNNAMED_SOURCE`. */
  source: string;
}

export function checkSource(source: unknown): string {
  if (source === undefined) return UNNAMED_SOURCE;
  if (isSourceName(source)) return source;
  throw mustBe('source', source, SOURCE_RULE);
}

/** Returns the names in the order of `choices`. */
function checkInclude<Name>(include: unknown, choices: readonly Name[]): Name[] {
  if (!Array.isArray(include)) throw mustBe('include', include, 'a list');
  include.forEach((name, i) => checkChoice(`include[${i}]`, name, choices));
  return choices.filter((name) => include.includes(name));
}

export function checkUpdateOptions(given: UpdateOptions): BatchOptions {
  checkKeys('options', given, ['include', 'source']);
  const { include } = given;
  const source = checkSource(given.source);
  const results = include === undefined ? UPDATE_EXTRAS : checkInclude(include, UPDATE_EXTRAS);
  return { operation: 'update', results, rowResults: results, cutoff: 0, minNData: 0, source };
}

/** @param caller The service also takes `minNData`, and `covered` in `include`. */
export function checkPredictOptions(
  given: { cutoff?: unknown; include?: unknown; minNData?: unknown; source?: unknown },
  caller: 'library' | 'service' = 'library',
): BatchOptions {
  const isService = caller === 'service';
  checkKeys(
    'options',
    given,
    isService ? ['cutoff', 'include', 'minNData', 'source'] : ['cutoff', 'include', 'source'],
  );
  const { cutoff = DEFAULT_CUTOFF, include = [], minNData = 0 } = given;
  const extras = checkInclude(include, isService ? SERVICE_PREDICT_EXTRAS : PREDICT_EXTRAS);
  return {
    operation: 'predict',
    results: ['y', 'covered', ...extras.filter((name) => name !== 'covered')],
    rowResults: ['y', ...extras],
    cutoff: checkNumber('cutoff', cutoff, CUTOFF_RANGE),
    minNData: checkNumber('minNData', minNData, MIN_N_DATA_RANGE),
    source: checkSource(given.source),
  };
}
