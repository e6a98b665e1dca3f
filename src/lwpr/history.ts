// What the service remembers of how a model has learned.

import type { Progress } from './progress.js';

/** A model's progress and size, as they were just after a sample. */
export interface HistoryPoint extends Progress {
  /** The number of that sample. */
  nData: number;
  /** The number of receptive fields of each output. */
  fields: number[];
  /** The root of the same mean squared error, in each output's own units. This and the next two have four digits. */
  rmse: (number | null)[];
  /** Of an auto model: the nMSE of a least-squares line that learns the same samples. */
  lineNmse: (number | null)[];
  /** Like `nmse`, but with only the errors of the last 128 samples. It is noisier, and does not lag. */
  latestNmse: (number | null)[];
}

export const MARK_KINDS = ['rebuild', 'refit', 'settings', 'restore', 'import'] as const;

/** Something that changed a model, other than a sample. */
export interface HistoryMark {
  /** The samples that the model had learned just after it. */
  nData: number;
  /** A `rebuild` is one that an auto model made by itself, and a `refit` one that was asked for. */
  kind: (typeof MARK_KINDS)[number];
  /** The settings that changed, or the snapshot that was restored. */
  names?: string[];
  /** Of a restore or an import: when it was, in ISO 8601. */
  time?: string;
}

/** A model's learning curve. */
export interface ModelHistory {
  /** At most 2,000, by rising `nData`. */
  points: HistoryPoint[];
  /** At most 500, the oldest first. */
  marks: HistoryMark[];
}

/** A sample's outputs, and what the model predicted before it learned them. */
export interface RecentSample {
  /** The number of the sample. */
  nData: number;
  /** The value of each output. */
  actual: number[];
  /** The prediction for each output. */
  predicted: number[];
}

/** How well a model is doing now. Each figure is null until there is data for it. */
export interface RecentErrors extends Progress {
  /** The root mean squared error, in each output's own units. */
  rmse: (number | null)[];
  /** Of an auto model: the nMSE of a least-squares line that learns the same samples. */
  lineNmse: (number | null)[];
  /** The last 300 that were predicted, the oldest first. A classic model predicts one in eight. */
  samples: RecentSample[];
}
