// A model's settings and counts, as the service and the command line report them.

import { isDeepStrictEqual } from 'node:util';
import type { Progress } from './progress.js';
import { withoutUnset } from './settings/definitions.js';
import { storedSettings } from './settings/resolve.js';
import type { Settings } from './settings/types.js';

/** A model's settings, and what it has learned so far. */
export interface ModelSummary {
  /** The settings in full. */
  settings: Settings;
  /** The number of samples learned. */
  nData: number;
  /** The mean of each raw input. */
  meanX: number[];
  /** The variance of each raw input. */
  varX: number[];
  /** The number of receptive fields of each output. */
  fields: number[];
  /** The number of fields that each output has dropped. */
  pruned: number[];
  /** The memory that the model takes while it is loaded. */
  memoryBytes: number;
  /** How well it predicted recent samples before it learned them. */
  progress: Progress;
  /** Of an auto model: each input's share in how the outputs vary. The shares add up to 1. */
  relevance?: number[];
  /** Advice in plain words, when the settings do not suit the data. */
  hints: string[];
}

/** A model as the service describes it. */
export interface ModelDescription extends ModelSummary {
  /** The model's id. */
  id: string;
}

const MEMBERS = [
  'settings',
  'nData',
  'meanX',
  'varX',
  'fields',
  'pruned',
  'memoryBytes',
  'progress',
  'hints',
] as const;

/** Copies the members one by one, since a live model's are getters, which a spread would miss. */
export function summarize(model: ModelSummary): ModelSummary {
  const { relevance } = model;
  const members = Object.fromEntries(MEMBERS.map((member) => [member, model[member]]));
  return { ...members, ...(relevance && { relevance }) } as ModelSummary;
}

/** Leaves out unset `LATER_SETTINGS`, so that a model without them is stored as release 0.2 stores it. */
export function summaryToStore(model: ModelSummary): ModelSummary {
  return { ...summarize(model), settings: withoutUnset(model.settings, model.settings) };
}

/** A stored summary is only a cache, and is of no use if it lacks a member or a setting, as another release's may. */
export function summaryFromStored(stored: object | undefined): ModelSummary | undefined {
  if (!stored || !MEMBERS.every((member) => member in stored)) return undefined;
  const summary = stored as ModelSummary;
  const settings = storedSettings(summary.settings);
  const isComplete = isDeepStrictEqual(
    withoutUnset(summary.settings, settings),
    withoutUnset(settings, settings),
  );
  return isComplete ? { ...summary, settings } : undefined;
}
