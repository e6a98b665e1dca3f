// What a search tells its caller. The client's public types include these.

import type { LwprOptions } from '../lwpr/settings/types.js';

export interface TrialResult {
  /** The settings that were tried. */
  settings: LwprOptions;
  /** The number of shuffled passes over the rows after which it was at its best. */
  epochs: number;
  /** For each output, on the held-out rows. Null if those are constant, or nearly so. */
  nmse: (number | null)[];
  /** The root mean squared error on the same rows, in each output's own units. */
  rmse?: (number | null)[];
  /** The number of receptive fields of each output. */
  fields: number[];
}

export interface Report {
  /** Whether the search still runs. */
  status: 'running' | 'done' | 'failed';
  /** The share of the budget that is spent. */
  progress: number;
  /** Which rows were held out: random ones, the last, or the last whole runs. */
  holdOut?: 'random' | 'last' | 'runs';
  /** The nMSE of a least-squares line on the held-out rows, for comparison. */
  linearNmse: (number | null)[];
  /** Every trial so far, with only the settings that the search varies. */
  trials: (Omit<TrialResult, 'settings'> & { settings: object; dropped: boolean })[];
  /** The best trial so far. Its settings are valid for a new model. */
  best?: TrialResult;
  /** Remarks in plain words, such as that LWPR is no better than a line. */
  notes: string[];
  /** With `skipBadRows`, the rows of a table that were skipped. */
  badRows?: number;
}

export type TuningReport = { id: string } & Report;

/** A search, as a list has it. */
export type TuningSummary = Pick<TuningReport, 'id' | 'status' | 'progress'>;
