// A model's settings and counts, as the service and the command line report them.

import type { Progress } from './progress.js';
import type { Settings } from './settings/types.js';
import type { SourceSummary } from './sources.js';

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
  /** Of an auto model: the sources that it remembers, the latest to teach first. */
  sources?: SourceSummary[];
  /** Advice in plain words, when the settings do not suit the data. */
  hints: string[];
}

/** A model as the service describes it. */
export interface ModelDescription extends ModelSummary {
  /** The model's id. */
  id: string;
}

/** Those that every learner has. */
export const SUMMARY_MEMBERS = [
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
  const { relevance, sources } = model;
  const members = Object.fromEntries(SUMMARY_MEMBERS.map((member) => [member, model[member]]));
  return {
    ...members,
    ...(relevance && { relevance }),
    ...(sources && { sources }),
  } as ModelSummary;
}
